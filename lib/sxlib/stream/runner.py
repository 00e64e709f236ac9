"""The one place where threads are started."""

import collections
import os
from collections.abc import Callable, Generator, Iterable
from typing import Any, TypeVar

Chunk = TypeVar("Chunk")
Result = TypeVar("Result")

_END: Any = object()


def default_threads() -> int:
    """Return ``OMP_NUM_THREADS`` if it is set, else the number of cores that this process may use."""
    asked = os.environ.get("OMP_NUM_THREADS", "").partition(",")[0].strip()
    if asked.isdecimal() and int(asked) > 0:
        return int(asked)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def run(
    function: Callable[[Chunk], Result], chunks: Iterable[Chunk], threads: int | None = None
) -> Generator[tuple[Chunk, Result], None, None]:
    """Yield each chunk with the function's result for it, in order, with few chunks in memory.

    If reading a chunk fails, the results before it are yielded first.
    """
    threads = threads or default_threads()
    if threads == 1:
        yield from ((chunk, function(chunk)) for chunk in chunks)
        return
    pool = _LazyPool(threads)
    try:
        yield from in_order(lambda chunk: pool.submit(function, chunk).result, chunks, 2 * threads, function)
    finally:
        pool.close()


def in_order(
    submit: Callable[[Chunk], Callable[[], Result]],
    chunks: Iterable[Chunk],
    depth: int,
    alone: Callable[[Chunk], Result] | None = None,
) -> Generator[tuple[Chunk, Result], None, None]:
    """Keep up to `depth` chunks in flight, and yield their results in order.

    `submit` starts a chunk and returns what waits for it. Where there turns out to be a single chunk,
    `alone` is called on it instead.
    """
    waiting: collections.deque[tuple[Chunk, Callable[[], Result]]] = collections.deque()
    remaining, failure = iter(chunks), None

    def take() -> Chunk:
        nonlocal failure
        try:
            return next(remaining, _END)
        except Exception as error:
            failure = error
            return _END

    chunk = take()
    if alone is not None and chunk is not _END:
        first, chunk = chunk, take()
        if chunk is _END:
            yield first, alone(first)
        else:
            waiting.append((first, submit(first)))
        del first
    while chunk is not _END:
        waiting.append((chunk, submit(chunk)))
        if len(waiting) >= depth:
            chunk, collect = waiting.popleft()
            yield chunk, collect()
        chunk = take()
    while waiting:
        chunk, collect = waiting.popleft()
        yield chunk, collect()
    if failure is not None:
        raise failure


class _LazyPool:
    """Threads that cost nothing, not even an import, until they are given work."""

    def __init__(self, threads: int) -> None:
        self._threads = threads
        self._pool: Any = None

    def submit(self, function: Callable[[Chunk], Result], chunk: Chunk) -> Any:
        if self._pool is None:
            from concurrent.futures import ThreadPoolExecutor

            self._pool = ThreadPoolExecutor(self._threads)
        return self._pool.submit(function, chunk)

    def close(self) -> None:
        if self._pool is not None:
            self._pool.shutdown(wait=False, cancel_futures=True)

"""What a driver is handed: its input, its output, its threads and a voice."""

from __future__ import annotations

import contextlib
import functools
import os
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, TypeVar

from sxlib import io, plot, stream
from sxlib.errors import UsageError

from .common import Common
from .progress import Progress

if TYPE_CHECKING:
    from sxlib.io import Source, Traces, Writer

Chunk = TypeVar("Chunk")
Result = TypeVar("Result")

_READING = ("iline", "xline", "maxsamples", "maxheader", "maxunzip")


def say(name: str, message: str) -> None:
    """Print one line on stderr. Text from a file cannot break the line or steer the terminal."""
    line = "".join(c if c.isprintable() else repr(c)[1:-1] for c in message)
    if sys.stderr is not None:
        print(f"{name}: {line}", file=sys.stderr, flush=True)


class Job(contextlib.ExitStack):
    """One run of a program. What is entered into it is closed when the driver returns."""

    def __init__(self, name: str, files: Sequence[str], common: Common) -> None:
        super().__init__()
        self.name = name
        self.files = list(files)
        self.common = common
        self._sources: list[Source] = []
        self._said: set[str] = set()
        self._progress = Progress(name)
        self.callback(self._progress.clear)

    def __exit__(self, *details: Any) -> None:
        super().__exit__(*details)
        if details[0] is None:
            for source in self._sources:
                source.check()

    def warn(self, message: str) -> None:
        """Tell the user something that they need to know, once."""
        if message not in self._said:
            self._said.add(message)
            self.report(message)

    def note(self, message: str) -> None:
        """Tell the user what was chosen, under ``verbose=1``."""
        if self.common.verbose:
            self.report(message)

    def report(self, message: str) -> None:
        """Print a line on stderr, clear of the progress bar."""
        self._progress.clear()
        say(self.name, message)

    @property
    def threads(self) -> int:
        """How many threads the user allows."""
        return self.common.threads or stream.default_threads()

    @functools.cached_property
    def _cluster(self) -> stream.Cluster:
        return self.enter_context(stream.Cluster(str(self.common.scheduler), self.threads, self.warn))

    def read(self, files: Sequence[str] | None = None, **options: Any) -> Source:
        """Open the input, or other files, with `ReadOptions` given by keyword.

        Damage after the first trace ends the traces quietly and fails the job once the driver has
        returned, so whatever was whole reaches every output.
        """
        names = (self.files or ["-"]) if files is None else files
        if "-" in names and os.isatty(0):
            raise UsageError("there is no input; name a file or pipe one in, or see --help")
        shared = {name: getattr(self.common, name) for name in _READING}
        chosen = io.ReadOptions(warn=self.warn, **shared | options)
        source = self.enter_context(io.Source(names, chosen, defer=True))
        self._sources.append(source)
        return source

    def output(
        self, source: Source | None = None, per_trace: float | None = 1, to: str | None = None
    ) -> Writer:
        """Open standard output in the format that answers `source`, or in the format `to`.

        `per_trace` is the number of traces written for each one read, or None if that is not known:
        RSF states its sizes first.
        """
        if os.isatty(1):
            raise UsageError("traces are not written to a terminal; add > FILE, > /dev/null or a pipe")
        file = self.enter_context(open(1, "wb", buffering=0, closefd=False))  # noqa: SIM115
        writer = io.open_writer(
            file,
            source,
            to=to,
            endian=self.common.endian,
            per_trace=per_trace,
            warn=self.warn,
            program=self.name,
        )
        return self.enter_context(writer)

    def map(
        self, function: Callable[[Chunk], Result], chunks: Iterable[Chunk], light: bool = False
    ) -> Iterator[tuple[Chunk, Result]]:
        """Yield each chunk with its result, in order.

        The function may run on other threads or machines. So it is a module-level function, or a
        ``functools.partial`` of one, and it neither prints nor changes anything outside itself.
        `light` work, which threads would only slow by contending for the GIL, gets them only if asked.
        """
        if self.common.scheduler:
            results = self._cluster.run(function, chunks, self._sources)
        else:
            results = stream.run(function, chunks, (self.common.threads or 1) if light else self.threads)
        self.callback(results.close)
        for done, pair in enumerate(results, 1):
            source = self._sources[0] if self._sources else None
            self._progress.show(source.count if source else done, source.expected if source else None)
            yield pair

    def blocks(self, source: Source) -> Iterator[Traces]:
        """Yield the traces as they are read, showing progress: for work too light to need `map`."""
        for block in source:
            self._progress.show(source.count, source.expected)
            yield block

    def filter(
        self,
        function: Callable[[Any], Traces],
        source: Source,
        chunks: Iterable[Any] | None = None,
        *,
        per_trace: float | None = 1,
        label: str | None = None,
    ) -> None:
        """Write the traces that a function makes of each chunk, and draw input and output for ``plot=``.

        Chunks are blocks of traces unless given; a chunk that is not `Traces` has them as ``.traces``.
        `label` names the output where it is an attribute rather than seismic amplitudes.
        """
        writer = self.output(source, per_trace)
        previews = (plot.Preview(), plot.Preview()) if self.common.plot else None
        for chunk, result in self.map(function, stream.blocks(source) if chunks is None else chunks):
            writer.write(result)
            if previews:
                previews[0].add(getattr(chunk, "traces", chunk))
                previews[1].add(result)
        if previews and self.common.plot:
            after = previews[1].panel("Output", label=label or "Amplitude", signed=label is None)
            plot.save_panels(self.common.plot, [previews[0].panel("Input"), after])

"""Write traces in the format that answers the input."""

from __future__ import annotations

import os
import warnings
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from sxlib.arrays import Array
from sxlib.errors import UsageError
from sxlib.files import create

from .bytestream import widen_pipe
from .headers import copy_headers
from .opened import BLOCK_BYTES
from .su import encode_su
from .timeaxis import MOST_SAMPLES, stamp_time_axis
from .traces import Traces

if TYPE_CHECKING:
    from .source import Source


class Writer:
    """Takes blocks of traces. Use it as a context manager: some formats have work to do at the end."""

    def __init__(self, file: Any) -> None:
        self._file = file
        widen_pipe(file)

    def write(self, traces: Traces) -> None:
        """Append traces."""
        raise NotImplementedError

    def _put(self, content: Array | bytes) -> None:
        view = memoryview(content).cast("B")  # type: ignore[arg-type]
        while view:
            view = view[self._file.write(view) :]

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *details: object) -> None:
        self._file.flush()


class SuWriter(Writer):
    """The SU stream. `recount` zeroes ``ntr``, for when the number of traces is not the input's."""

    def __init__(self, file: Any, order: str, recount: bool, warn: Callable[[str], None]) -> None:
        super().__init__(file)
        self._order = order
        self._recount = recount
        self._warn = warn

    def write(self, traces: Traces) -> None:
        if traces.ns > MOST_SAMPLES:
            traces = self._segments(traces)
        headers = copy_headers(traces.headers)
        stamp_time_axis(headers, traces.ns, traces.dt, traces.start)
        if self._recount:
            headers["ntr"] = 0
        step = max(1, BLOCK_BYTES // (4 * traces.ns))
        for i in range(0, len(traces), step):
            self._put(encode_su(headers[i : i + step], traces.samples[i : i + step], self._order))

    def _segments(self, traces: Traces) -> Traces:
        count = -(-traces.ns // MOST_SAMPLES)
        length = -(-traces.ns // count)
        self._warn(
            f"SU holds at most {MOST_SAMPLES} samples a trace, so each of {traces.ns} is written as "
            f"{count} consecutive segments of {length}, padded with zeros; RSF keeps them whole"
        )
        self._recount = True
        padded = np.pad(traces.samples, ((0, 0), (0, count * length - traces.ns)))
        cut = traces.expand(padded.reshape(len(traces), count, length))
        return cut.replace(start=cut.start + np.tile(np.arange(count) * length * traces.dt, len(traces)))


def output_order(source: Source | None, endian: str | None) -> str:
    """Return the byte order of SU output: `endian`, else SU input's, else ``SX_ENDIAN``, else big."""
    if endian is None and source is not None and source.opened.format == "su":
        return source.opened.order
    order = (endian or os.environ.get("SX_ENDIAN") or "big").lower()
    if order not in ("big", "little"):
        raise UsageError(
            f"{'endian' if endian else 'SX_ENDIAN'}={order} is not a byte order; use big or little"
        )
    return order


def open_writer(
    file: Any,
    source: Source | None = None,
    *,
    endian: str | None = None,
    per_trace: float = 1,
    warn: Callable[[str], None] = warnings.warn,
) -> Writer:
    """Return a writer on a binary file, for `per_trace` traces to each one of `source`."""
    return SuWriter(file, output_order(source, endian), per_trace != 1, warn)


def write(path: str | os.PathLike[str], traces: Traces, endian: str | None = None) -> None:
    """Save traces as an SU file."""
    with create(path) as file, open_writer(file, endian=endian) as writer:
        writer.write(traces)

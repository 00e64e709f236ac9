"""Write traces in the format that answers the input."""

from __future__ import annotations

import os
import sys
import warnings
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from sxlib.errors import UsageError
from sxlib.files import create

from .formats.sink import Writer, segments
from .headers import copy_headers, header_bytes
from .timeaxis import MOST_SAMPLES, stamp_time_axis
from .traces import Traces

if TYPE_CHECKING:
    from .source import Source

_BY_SUFFIX = {".sgy": "segy", ".segy": "segy", ".rsf": "rsf", ".npy": "npy"}


class SuWriter(Writer):
    """The SU stream. `recount` zeroes ``ntr``, for when the number of traces is not the input's."""

    def __init__(self, file: Any, order: str, recount: bool, warn: Callable[[str], None]) -> None:
        super().__init__(file)
        self._order = order
        self._recount = recount
        self._warn = warn

    def write(self, traces: Traces) -> None:
        if not len(traces):
            return
        if traces.ns > MOST_SAMPLES:
            traces, self._recount = segments(traces, MOST_SAMPLES, "SU", self._warn), True
        headers = copy_headers(traces.headers)
        stamp_time_axis(headers, traces.ns, traces.dt, traces.start)
        if self._recount:
            headers["ntr"] = 0
        self._put_records(header_bytes(headers, self._order), traces.samples, self._order)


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
    to: str | None = None,
    endian: str | None = None,
    per_trace: float | None = 1,
    warn: Callable[[str], None] = warnings.warn,
    program: str = "sxlib",
) -> Writer:
    """Return a writer on a binary file.

    Parameters
    ----------
    to
        "su", "segy", "rsf" or "npy". By default RSF answers RSF, and SU all else.
    per_trace
        How many traces will be written for each one of `source`, or None if that is not known.
    program
        The name to leave in RSF's history.
    """
    opened = source.opened if source else None
    to = to or ("rsf" if opened and opened.format == "rsf" else "su")
    if to == "su":
        return SuWriter(file, output_order(source, endian), per_trace != 1, warn)
    if to == "segy":
        from .formats.segy_writer import SegyWriter

        return SegyWriter(file, endian or "big", opened, warn)
    from .formats.array_writers import NpyWriter, RsfWriter

    if to == "npy":
        return NpyWriter(file, endian or sys.byteorder, source, per_trace, warn)
    if to != "rsf":
        raise UsageError(f"to={to} is not a format that is written; use su, segy, rsf or npy")
    order = endian or (opened.order if opened and opened.format == "rsf" else sys.byteorder)
    writer = RsfWriter(file, order, source, per_trace, warn)
    writer.program = program
    return writer


def format_of(path: str | os.PathLike[str]) -> str:
    """Return the format that the name of an output asks for."""
    return _BY_SUFFIX.get(os.path.splitext(path)[1].lower(), "su")


def write(path: str | os.PathLike[str], traces: Traces, endian: str | None = None) -> None:
    """Save traces as SEG-Y (``.sgy``, ``.segy``), RSF (``.rsf``) or an array (``.npy``), and else as SU."""
    with create(path) as file, open_writer(file, to=format_of(path), endian=endian) as writer:
        writer.write(traces)

"""Write SEG-Y with IEEE samples, to a file or a pipe."""

import struct
from collections.abc import Callable
from typing import Any

import numpy as np

from sxlib import __version__
from sxlib.arrays import Array, Floats
from sxlib.io.headers import copy_headers, header_word
from sxlib.io.lines import are_swapped
from sxlib.io.timeaxis import MOST_SAMPLES, stamp_time_axis
from sxlib.io.traces import Traces

from .opened import Opened
from .segy_header import FILE_HEADER_BYTES, TEXT_BYTES, TIME_SCALAR, time_units, trace_header_bytes
from .sink import Writer, check_sampling, segments

_IEEE = 5
# Some readers take the count of samples as signed, and round lengths give start times that 16 bits can hold.
_SEGMENT, _ROUND = 32000, 1000
_SCALED_TIMES = ("sut", "gut", "sstat", "gstat", "tstat", "laga", "lagb", "muts", "mute")
_SCALARS = (-10000, -1000, -100, -10, 1, 10, 100, 1000, 10000)
_REVISION_0_WORDS = "3i24h"  # bytes 3201-3260


class SegyWriter(Writer):
    """Revision 1, which every reader knows.

    The text header of SEG-Y input is kept, with the binary header's words about the survey.
    """

    def __init__(self, file: Any, order: str, opened: Opened | None, warn: Callable[[str], None]) -> None:
        super().__init__(file)
        self._order = order
        self._opened = opened
        self._warn = warn
        self._sampling: tuple[int, float] | None = None
        self._unswap = False

    def write(self, traces: Traces) -> None:
        if not len(traces):
            return
        if traces.ns > MOST_SAMPLES:
            traces = segments(traces, _SEGMENT, "SEG-Y", self._warn, _ROUND)
        if self._sampling is None:
            self._sampling = traces.ns, traces.dt
            self._put(self._file_header(traces))
            self._unswap = bool(self._opened and self._opened.format == "su" and are_swapped(traces.headers))
            if self._unswap:
                self._warn("bytes 181-200 are byte-swapped, as segyread leaves them; they are put right")
        check_sampling("SEG-Y", traces, *self._sampling)
        headers = copy_headers(traces.headers)
        for key in ("cdpx", "cdpy", "iline", "xline", "sp") if self._unswap else ():
            header_word(headers, key).byteswap(inplace=True)
        stamp_time_axis(headers, traces.ns, traces.dt, traces.start)
        if not _scale_delays(headers, traces.start):
            self._warn("SEG-Y cannot hold the start time of some traces; they have the nearest that it can")
        self._put_records(trace_header_bytes(headers, self._order), traces.samples, self._order)

    def _file_header(self, traces: Traces) -> bytes:
        mark = ">" if self._order == "big" else "<"
        head = bytearray(FILE_HEADER_BYTES)
        if self._opened and self._opened.format == "segy":
            head[:TEXT_BYTES] = self._opened.header[:TEXT_BYTES]
            theirs = ">" if self._opened.order == "big" else "<"
            words = struct.unpack_from(theirs + _REVISION_0_WORDS, self._opened.header, TEXT_BYTES)
            struct.pack_into(mark + _REVISION_0_WORDS, head, TEXT_BYTES, *words)
        else:
            head[:TEXT_BYTES] = _text_header(traces)
        micro = traces.dt * 1e6
        whole = round(micro) if round(micro) <= 0xFFFF else 0
        exact = abs(micro - whole) < 1e-6
        if not exact:
            self._warn(f"SEG-Y's usual word cannot hold dt of {traces.dt:g} s; other software may misread it")
        for byte, kind, value in (
            (3217, "H", whole),
            (3221, "H", traces.ns),
            (3225, "h", _IEEE),
            (3273, "d", 0.0 if exact else micro),
            (3297, "i", 0x01020304 if mark == "<" else 0),
            (3501, "h", 0x0100),
            (3503, "h", 1),
        ):
            struct.pack_into(mark + kind, head, byte - 1, value)
        return bytes(head)


def _text_header(traces: Traces) -> bytes:
    cards = {
        1: f"WRITTEN BY SX {__version__}",
        2: f"SAMPLES PER TRACE {traces.ns}, INTERVAL {traces.dt:.9g} S, FIRST AT {traces.start[0]:.9g} S",
        3: "SAMPLE FORMAT 4-BYTE IEEE FLOATING POINT",
        4: "FIELD RECORD IN BYTES 9-12, CHANNEL 13-16, INLINE 189-192, CROSSLINE 193-196",
        39: "SEG Y REV1",
        40: "END TEXTUAL HEADER",
    }
    return "".join(f"C{n:2} {cards.get(n, '')}".upper().ljust(80)[:80] for n in range(1, 41)).encode("cp037")


def _scale_delays(headers: Array, start: Floats) -> bool:
    """State start times with the scalar of byte 215, and tell whether they are all exact.

    The scalar changes only where the start needs it, and then the other times are rescaled with it.
    """
    scalars = headers["unass"][:, TIME_SCALAR]
    if not scalars.any() and np.array_equal(headers["delrt"] / 1e3, start):
        return True
    times, over = time_units(headers)
    milliseconds = np.array([start * 1e3, *(headers[key] * times / over for key in _SCALED_TIMES)])
    todo = np.ones(len(headers), bool)
    for exact, choices in ((True, (None, 1, *_SCALARS[3::-1], *_SCALARS[5:])), (False, _SCALARS)):
        for scalar in choices:
            stored = milliseconds * (
                over / times if scalar is None else -scalar if scalar < 0 else 1 / scalar
            )
            whole = np.rint(stored.clip(-32768, 32767))
            fits = todo & (np.abs(stored - whole) <= (1e-3 if exact else 0.5)).all(axis=0)
            for key, row in zip(("delrt", *_SCALED_TIMES), whole, strict=True):
                headers[key][fits] = row[fits]
            if scalar is not None:
                scalars[fits] = scalar
            todo &= ~fits
            if not todo.any():
                return exact
    return False

"""Inline and crossline numbers: where they are kept, and whether they make a regular cube."""

import numpy as np

from sxlib.arrays import Array, Ints

from .formats.layout import ordered
from .formats.opened import Axis, Opened
from .formats.segy_header import trace_header_bytes
from .headers import copy_headers, header_bytes, header_key, header_word
from .options import ReadOptions
from .traces import Traces

_LINES = ("iline", "xline")
# SU keeps the floats d2 and f2 in these bytes, and those read as far larger integers.
_LARGEST_LINE = 1 << 24


def are_swapped(headers: Array) -> bool:
    """Tell whether bytes 181-200 are in the other byte order, as SU's ``segyread`` leaves them."""
    lines = np.stack([header_word(headers, key) for key in _LINES])
    # Round floats also end in zero bytes, but their first byte is one of a few, and they do not vary.
    floats = (np.abs(lines.view(np.float32)) > 1e-4) & (np.abs(lines.view(np.float32)) < 1e6) | (lines == 0)
    constant = (lines == lines[:, :1]).all()
    return bool(lines.all() and not (lines & 0xFFFF).any() and not (constant and floats.all()))


def line_numbers(headers: Array) -> tuple[Ints, Ints] | None:
    """Return the inline and crossline numbers, put right if ``segyread`` swapped them, or None if unset."""
    lines = np.stack([header_word(headers, key) for key in _LINES])
    lines = (lines.byteswap() if are_swapped(headers) else lines).astype(np.int64)
    return (lines[0], lines[1]) if 0 < np.abs(lines).max() < _LARGEST_LINE else None


def remap(traces: Traces, opened: Opened, options: ReadOptions) -> Traces:
    """Return the traces with the words that ``iline=`` and ``xline=`` name copied into bytes 189 and 193."""
    # A word at any byte has the file's order, whatever SU keeps there.
    order = opened.order
    raw = (trace_header_bytes if opened.format == "segy" else header_bytes)(traces.headers, order)
    headers = copy_headers(traces.headers)
    for name in _LINES:
        if key := getattr(options, name):
            kind, at = header_key(key)
            words = np.ascontiguousarray(raw[:, at : at + kind.itemsize]).view(ordered(kind.name, order))[
                :, 0
            ]
            if opened.format == "su" and at >= 180 and kind == np.int32 and not (words & 0xFFFF).any():
                words = words.byteswap()
            with np.errstate(invalid="ignore"):
                header_word(headers, name)[:] = words
    return traces.replace(headers=headers)


class Grid:
    """Finds out, in constant memory, whether a stream of traces fills a regular cube in order."""

    def __init__(self) -> None:
        self._count = 0
        self._regular = True
        self._origin = self._along = self._across = np.zeros(2, np.int64)
        self._length = 0  # of a line, once the second has begun

    def add(self, headers: Array) -> None:
        """Take note of the next traces."""
        lines = line_numbers(headers) if self._regular else None
        if lines is None:
            self._regular = False
            return
        pairs = np.stack(lines, axis=1)
        index = np.arange(self._count, self._count + len(pairs))
        if not self._count:
            self._origin = pairs[0]
        pairs = pairs - self._origin
        if self._count <= 1 < self._count + len(pairs):
            self._along = pairs[1 - self._count]
        self._count += len(pairs)
        if not self._length:
            turned = (pairs != index[:, None] * self._along).any(axis=1)
            if not turned.any():
                return
            self._length, self._across = int(index[turned.argmax()]), pairs[turned.argmax()]
        line, place = np.divmod(index[:, None], self._length)
        self._regular = bool((pairs == line * self._across + place * self._along).all())

    def axes(self) -> tuple[Axis, ...]:
        """Return the cube's two axes, the faster first, or none if the traces so far are not a cube."""
        steps = np.array([self._along, self._across])
        fast = int(self._along[1] != 0)
        square = np.count_nonzero(steps) == 2 and steps[0, fast] and steps[1, 1 - fast]
        if not (self._regular and self._length and square and self._count % self._length == 0):
            return ()
        return tuple(
            Axis(n, int(self._origin[word]), int(step[word]), ("Inline", "Crossline")[word])
            for n, word, step in zip(
                (self._length, self._count // self._length), (fast, 1 - fast), steps, strict=True
            )
        )

"""Find out whether a stream is a 2-D line or a cube, and where each trace lies in it."""

from __future__ import annotations

import collections
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from sxlib.arrays import Ints
from sxlib.errors import DataError
from sxlib.io.headers import header_word
from sxlib.io.traces import Traces

# The headers are judged on a few lines, or on as much of one long line as is fair to hold.
_ENOUGH_TRACES, _ENOUGH_LINES = 256, 4
_MOST_TRACES, _MOST_SAMPLES = 12_000, 1 << 24
_LARGEST_NUMBER = 1 << 27  # the bits of any everyday float read as a larger integer


@dataclass(frozen=True)
class Geometry:
    """How the traces of a stream are laid out.

    Attributes
    ----------
    kind
        A 2-D "line", a "grid" of `n2` traces to the inline, or a cube numbered in its "headers".
    slow
        The number that changes least often: 0 for the inline, 1 for the crossline.
    steps
        The increments of the inline and crossline numbers.
    descending
        The slow number falls along the stream.
    swapped
        The header words have their bytes reversed, as SU's ``segyread`` leaves them.
    n3
        Inlines to the cube, where a grid holds several cubes; else 0.
    """

    kind: Literal["line", "grid", "headers"] = "line"
    slow: int = 1
    steps: tuple[int, int] = (1, 1)
    descending: bool = False
    swapped: bool = False
    n2: int = 0
    n3: int = 0

    def numbers(self, traces: Traces, before: int) -> Ints:
        """Return the inline and crossline numbers, (2, traces), of traces that follow `before` others."""
        if self.kind == "headers":
            return _words(traces, self.swapped)
        place = np.arange(before, before + len(traces))
        return 1 + np.array(np.divmod(place, self.n2) if self.kind == "grid" else (0 * place, place))

    def __str__(self) -> str:
        if self.kind == "line":
            return "a 2-D line"
        if self.kind == "grid":
            return f"a cube of {self.n2} traces to the inline"
        order = ("inline", "crossline")[self.slow]
        return f"a cube sorted by {order}, numbered in steps of {self.steps[0]} and {self.steps[1]}"


def unsorted(trace: int, inline: int, crossline: int) -> DataError:
    """Return the error for a trace that is out of its place."""
    return DataError(
        f"trace {trace} (inline {inline}, crossline {crossline}) is out of order; sort by inline and "
        "crossline, as with sxconvert FILE | susort d2 f2 > sorted.su (SU's names for bytes 189 and 193), "
        "or name the right header words with iline= and xline=, or give n2="
    )


def find_geometry(
    blocks: Iterator[Traces], warn: Callable[[str], None]
) -> tuple[Geometry, collections.deque[Traces]]:
    """Judge the headers at the start of a stream; also return the blocks that this took from it."""
    taken: collections.deque[Traces] = collections.deque()
    words, count = np.zeros((2, 0), np.int64), _ENOUGH_TRACES
    while True:
        while words.shape[1] < count and (block := next(blocks, None)) is not None:
            taken.append(block)
            words = np.concatenate([words, _words(block, False)], axis=1)
        changes = np.count_nonzero(np.diff(words[:, :count]), axis=1)
        if words.shape[1] < count or not changes.any() or changes.min() >= _ENOUGH_LINES:
            break
        most = min(_MOST_TRACES, _MOST_SAMPLES // taken[0].ns)
        if count >= most:
            break
        count = min(count + count // 2, most)
    return _judge(words[:, :count], warn), taken


def _words(traces: Traces, swapped: bool) -> Ints:
    words = np.array([header_word(traces.headers, key) for key in ("iline", "xline")])
    return (words.byteswap() if swapped else words).astype(np.int64)


def _judge(words: Ints, warn: Callable[[str], None]) -> Geometry:
    if not np.diff(words).any(axis=1).all():
        return Geometry()
    reverse = words.astype(np.int32).byteswap().astype(np.int64)
    swapped = bool(np.abs(reverse).max() < np.abs(words).max())
    numbers = reverse if swapped else words
    moves = np.diff(numbers)
    monotonic = [(each >= 0).all() or (each <= 0).all() for each in moves]
    if np.abs(numbers).max() >= _LARGEST_NUMBER:
        return Geometry()
    if 2 * np.count_nonzero(moves.any(axis=0)) <= moves.shape[1]:
        warn("several traces share each inline and crossline, so they are taken as one 2-D line")
        return Geometry()
    steps = np.gcd.reduce(moves, axis=1)
    if all(monotonic) or _is_path(numbers // steps[:, None]):
        return Geometry()
    slow = int(np.argmin(np.count_nonzero(moves, axis=1)))
    strides = moves[slow][moves[slow] != 0]
    if not monotonic[slow]:
        if swapped and _are_floats(words):
            return Geometry()
        place = int(np.argmax(moves[slow] * np.sign(strides[0]) < 0)) + 1
        raise unsorted(place + 1, *numbers[:, place])
    steps[slow] = np.abs(strides).min()
    return Geometry("headers", slow, (int(steps[0]), int(steps[1])), bool(strides[0] < 0), swapped)


def _is_path(cells: Ints) -> bool:
    """Tell whether the traces wander across a survey, never leaping and never filling a square."""
    if 4 * np.abs(np.diff(cells)).max() > np.ptp(cells, axis=1).max():
        return False
    held = set(zip(*cells.tolist(), strict=True))
    return not any({(i + 1, j), (i, j + 1), (i + 1, j + 1)} <= held for i, j in held)


def _are_floats(words: Ints) -> bool:
    size = np.abs(words.astype(np.int32).view(np.float32)[words != 0])
    return bool(((size > 1e-6) & (size < 1e9)).all())

"""Find tracks of high score across the levels, of any slope and curvature, by dynamic programming.

The state is a time and a slope. Keeping the slope is free and bending costs, so the work grows only
in proportion to the number of levels, where a scan of hyperbolas would grow with its cube.
"""

from __future__ import annotations

import math

import numpy as np

from sxlib.arrays import Floats, Ints
from sxlib.jit import kernel

_BEND = np.float32(1.0)  # cost of changing the slope by one sample per level, in units of the score
_NEVER = np.float32(-1e30)
_TILE = 2048
_MOST_REACH = 3000  # samples of moveout, which keeps the table of a track to 150 MB


@kernel(fastmath=True)
def _advance(totals: Floats, score: Floats, carry: Floats, out: Floats) -> None:
    """Extend the best tracks, (slopes, times), by one level.

    The slope may fall by one or rise by any amount, since the moveout of a point source is convex.
    """
    slopes, count = totals.shape
    carry[:] = _NEVER
    for slope in range(slopes):
        same, steeper = totals[slope], totals[min(slope + 1, slopes - 1)]
        for i in range(count):
            carry[i] = max(carry[i] - _BEND, same[i])
        shift = slope - slopes // 2
        begin, end = max(shift, 0), count + min(shift, 0)
        out[slope, :begin] = _NEVER
        out[slope, end:] = _NEVER
        here, gains = out[slope, begin:end], score[begin:end]
        risen, fallen = carry[begin - shift :], steeper[begin - shift :]
        for i in range(len(here)):
            here[i] = max(risen[i], fallen[i] - _BEND) + gains[i]


@kernel
def _sweep(score: Floats, first: int, carry: Floats, totals: Floats, best: Floats) -> None:
    """Find the best track to each time of the last level, over the samples from `first` that fit `totals`.

    `totals` is (levels, slopes, times), or has two levels that are used in turn.
    """
    kept, slopes, count = totals.shape
    for slope in range(slopes):
        row, values = totals[0, slope], score[0, first:]
        for i in range(count):
            row[i] = values[i]
    for level in range(1, len(score)):
        _advance(totals[(level - 1) % kept], score[level, first:], carry, totals[level % kept])
    best[:] = _NEVER
    for slope in range(slopes):
        row = totals[(len(score) - 1) % kept, slope]
        for i in range(count):
            best[i] = max(best[i], row[i])


@kernel
def _trace_back(totals: Floats, time: int, track: Ints) -> None:
    levels, slopes, _ = totals.shape
    slope = np.argmax(totals[levels - 1, :, time])
    for level in range(levels - 1, 0, -1):
        track[level] = time
        time -= slope - slopes // 2
        most, choice = _NEVER, slope
        for earlier in range(min(slope + 2, slopes)):
            value = totals[level - 1, earlier, time] - _BEND * abs(slope - earlier)
            if value > most:
                most, choice = value, earlier
        slope = choice
    track[0] = time


def best_totals(score: Floats, steepest: int) -> Floats:
    """Return the total of the best track that ends at each sample of the last level."""
    levels, count = score.shape
    reach = steepest * (levels - 1)
    size = min(count, _TILE + 4 * reach)
    totals, rows = np.empty((2, 2 * steepest + 1, size), np.float32), np.empty((2, size), np.float32)
    best, done = np.empty(count, np.float32), 0
    while done < count:
        first = min(max(done - reach, 0), count - size)
        _sweep(score, first, rows[0], totals, rows[1])
        end = count if first + size == count else first + size - reach
        best[done:end], done = rows[1, done - first : end - first], end
    return best


def tracks(score: Floats, steepest: int) -> list[Ints]:
    """Return the tracks that stand out of a (levels, samples) score, as a sample for each level.

    The bar is low: noise passes it every few thousand samples. A track that has been taken is
    blanked, so that its neighbours cannot borrow from it.
    """
    levels, count = score.shape
    steepest = min(steepest, count - 1, max(_MOST_REACH // levels, 1))
    least = 4.6 * math.sqrt(levels) + 0.45 * levels
    best = best_totals(score, steepest)
    ends = 1 + np.flatnonzero((best[1:-1] > least) & (best[1:-1] >= best[:-2]) & (best[1:-1] > best[2:]))
    score, reach = score.copy(), steepest * (levels - 1) + 1
    size = min(count, 2 * reach + 1)
    totals, rows = np.empty((levels, 2 * steepest + 1, size), np.float32), np.empty((2, size), np.float32)
    found = []
    for end in ends[np.argsort(-best[ends], kind="stable")].tolist():
        first = min(max(end - reach, 0), count - size)
        _sweep(score, first, rows[0], totals, rows[1])
        if rows[1, end - first] > least:
            track = np.empty(levels, np.int64)
            _trace_back(totals, end - first, track)
            found.append(track + first)
            around = np.clip(found[-1][:, None] + np.arange(-3, 4), 0, count - 1)
            score[np.arange(levels)[:, None], around] = -1
    return found

"""The line of first breaks across a gather: the best path through the evidence."""

import numpy as np

from sxlib.arrays import Floats, Ints
from sxlib.jit import kernel

from .evidence import CELLS
from .median import running_median

_JUMP = 7.0  # the most that one step can cost, as between receiver lines: about two traces' evidence


@kernel(fastmath=True)
def _best_path(score: Floats, shift: Ints, stiffness: Floats, total: Floats, path: Ints) -> None:
    """Maximise the scores less ``min(stiffness * |step - shift|, _JUMP)`` for each step."""
    traces, count = score.shape
    for c in range(count):
        total[0, c] = score[0, c]
    for row in range(1, traces):
        last, now, slope = total[row - 1], total[row], np.float32(stiffness[row])
        path[row - 1] = np.argmax(last)
        best = last[path[row - 1]]
        now[:] = best - np.float32(_JUMP)
        for source in range(count):  # only cells that beat a jump from the best one can be stepped from
            if last[source] > best - np.float32(_JUMP):
                reach, aim = int((last[source] - best + _JUMP) / slope), source + shift[row]
                for c in range(max(aim - reach, 0), min(aim + reach + 1, count)):
                    now[np.uintp(c)] = max(now[np.uintp(c)], last[source] - slope * np.float32(abs(c - aim)))
        for c in range(count):
            now[c] += score[row, c] - best
    path[traces - 1] = np.argmax(total[traces - 1])
    for row in range(traces - 1, 0, -1):
        last, aim, reach = total[row - 1], path[row] - shift[row], int(_JUMP / stiffness[row])
        best = last[path[row - 1]] - _JUMP
        for c in range(max(aim - reach, 0), min(aim + reach + 1, count)):
            if last[c] - stiffness[row] * abs(c - aim) > best:
                best, path[row - 1] = last[c] - stiffness[row] * abs(c - aim), c


def track(score: Floats, places: Ints, delay: Floats) -> Ints:
    """Return the cell of the first break on each trace.

    `places` are the traces' positions in the gather, and `delay` their start times in cells.
    """
    path = score.argmax(axis=1)
    if len(score) < 3:
        return path
    total, gaps = np.empty_like(score), places[1:] - places[:-1]
    shift, stiffness = np.zeros(len(score), int), np.ones(len(score))
    for attempt in range(2):
        times = path + delay
        dips = (times[1:] - times[:-1]) / gaps
        expected = running_median(dips, 3) if attempt else 0 * dips
        scatter = np.sort(np.abs(dips - expected))[len(dips) // 2]
        stiffness[1:] = 0.8 / ((max(scatter, 0.25 * CELLS) + 0.5 * np.abs(expected)) * gaps)
        shift[1:] = np.rint(expected * gaps - delay[1:] + delay[:-1])
        _best_path(score, shift, stiffness, total, path)
    return path

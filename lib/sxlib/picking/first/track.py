"""The line of first breaks across a gather: the best path through the evidence."""

import numpy as np

from sxlib.arrays import Floats, Ints
from sxlib.dsp.medians import running_median
from sxlib.jit import kernel

from .evidence import SAMPLES

_FLOOR = 1e-4  # the least chance granted to any sample, so that one trace cannot hold the path
_JUMP = 7.0  # the most that one step can cost, as between receiver lines: less than one sure trace's evidence
_SCATTER = SAMPLES / 4  # the least departure from the local dip that is taken as usual, and costs about 1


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


def track(chance: Floats, places: Ints) -> Ints:
    """Return the sample of the first break on each trace, whose positions in the gather are `places`.

    The path keeps near the local dip, which a first pass takes from the likeliest samples.
    """
    path = chance.argmax(axis=1)
    if len(chance) < 3:
        return path
    score, gaps = np.log(chance + np.float32(_FLOOR)), np.diff(places)
    total, shift, stiffness = np.empty_like(score), np.zeros(len(score), int), np.ones(len(score))
    for _ in range(2):
        dips = np.diff(path) / gaps
        expected = running_median(dips, 3)
        scatter = np.sort(np.abs(dips - expected))[len(dips) // 2]
        stiffness[1:] = 1 / ((max(scatter, _SCATTER) + np.abs(expected) / 2) * gaps)
        shift[1:] = np.rint(expected * gaps)
        before = path.copy()
        _best_path(score, shift, stiffness, total, path)
        if np.abs(path - before).max() <= _SCATTER:
            break
    return path

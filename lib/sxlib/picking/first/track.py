"""The line of first breaks across a gather: the best path through the evidence."""

import numpy as np

from sxlib.arrays import Floats, Ints
from sxlib.jit import kernel

from .evidence import CELLS
from .median import running_median

_JUMP = 7.0  # the most that one step can cost, as between receiver lines: about two traces' evidence


@kernel(fastmath=True)
def _best_path(score: Floats, shift: Ints, stiffness: Floats, jump: float, work: Floats, path: Ints) -> None:
    """Maximise the scores, which are overwritten, less ``min(stiffness * |step - shift|, jump)`` a step."""
    traces, count = score.shape
    for row in range(1, traces):
        last, slope, best = score[row - 1], np.float32(stiffness[row]), np.float32(-1e30)
        for c in range(count):
            best = max(best, last[c])
            work[c] = last[c]
        reach = np.float32(-1e30)
        for c in range(count):
            reach = max(reach, last[c] + slope * np.float32(c))
            work[c] = reach - slope * np.float32(c)
        reach = np.float32(-1e30)
        for c in range(count - 1, -1, -1):
            reach = max(reach, last[np.uintp(c)] - slope * np.float32(c))
            work[np.uintp(c)] = max(work[np.uintp(c)], reach + slope * np.float32(c))
        for c in range(count):
            source = np.uintp(min(max(c - shift[row], 0), count - 1))
            score[row, c] += max(work[source] - best, np.float32(-jump))
    path[traces - 1] = np.argmax(score[traces - 1])
    for row in range(traces - 1, 0, -1):
        last, slope = score[row - 1], np.float32(stiffness[row])
        aim = min(max(path[row] - shift[row], 0), count - 1)
        for c in range(count):
            work[c] = last[c] - min(slope * np.float32(abs(c - aim)), np.float32(jump))
        path[row - 1] = np.argmax(work)


def track(score: Floats, places: Ints, delay: Floats) -> Ints:
    """Return the cell of the first break on each trace.

    `places` are the traces' positions in the gather, and `delay` their start times in cells.
    """
    path = score.argmax(axis=1)
    if len(score) < 3:
        return path
    work, gaps = np.empty(score.shape[1], np.float32), np.diff(places)
    expected: Floats = np.zeros(len(gaps))
    for _ in range(2):
        steps = np.diff(path + delay) / gaps
        scatter = np.sort(np.abs(steps - expected))[len(steps) // 2]
        leeway = (np.maximum(scatter, 0.25 * CELLS) + 0.5 * np.abs(expected)) * gaps
        shift = np.rint(np.append(0, expected * gaps - np.diff(delay))).astype(int)
        _best_path(score.copy(), shift, np.append(0, 0.8 / leeway), _JUMP, work, path)
        expected = running_median(np.diff(path + delay) / gaps, 3)
    return path

"""Carry traces past their ends by linear prediction, so that splines and filters have something to hold."""

import numpy as np

from sxlib.arrays import Floats
from sxlib.dsp.filters import fast_length
from sxlib.jit import kernel

_ORDER = 12
_DAMPING = 1e-10  # keeps the filter from fitting rounding error
#: Columns of scratch that `predict` needs, whatever the length of the trace.
LEAST_WORK = _ORDER + 1


@kernel(inline=True)
def margin(ns: int) -> int:
    """Return how many samples are predicted beyond an end."""
    return min(ns // 2, 16 + ns // 16)


@kernel(fastmath=True)
def _burg(forward: Floats, backward: Floats, taps: Floats) -> None:
    """Fit a stable prediction-error filter by Burg's method to the samples, given twice and used up."""
    size, floor = len(forward), 0.0
    taps[:] = 0.0
    taps[0] = 1.0
    for order in range(1, len(taps)):
        ahead, cross, energy = forward[order:], 0.0, 0.0
        for i in range(size - order):
            cross += ahead[i] * backward[i]
            energy += ahead[i] * ahead[i] + backward[i] * backward[i]
        floor = max(floor, _DAMPING * energy)
        if energy <= floor:
            return
        reflection = -2 * cross / (energy + floor)
        for i in range(size - order):
            ahead[i], backward[i] = ahead[i] + reflection * backward[i], backward[i] + reflection * ahead[i]
        for i in range(order // 2 + 1):
            low, high = taps[i], taps[order - i]
            taps[i], taps[order - i] = low + reflection * high, high + reflection * low


@kernel(fastmath=True)
def predict(line: Floats, edge: int, step: int, known: int, count: int, work: Floats) -> None:
    """Fill `count` samples from ``line[edge]`` on, in the direction `step`, from up to `known` before it.

    `work` is float64, with three rows as long as `known` and as `LEAST_WORK`.
    """
    size = min(known, 3 * count)
    forward, backward, taps = work[0, :size], work[1, :size], work[2, : min(_ORDER, size // 3) + 1]
    level = 0.0
    for i in range(size):
        forward[i] = line[edge - step * (i + 1)]
        level += forward[i] / size
    for i in range(size):
        backward[i] = forward[i] = forward[i] - level
    _burg(forward, backward, taps)
    for i in range(count):
        place, value = edge + step * i, level
        for lag in range(len(taps) - 1, 0, -1):
            value -= taps[np.uintp(lag)] * (line[np.uintp(place - step * lag)] - level)
        line[place] = value


@kernel(fastmath=True)
def _extend(rows: Floats, peaks: Floats, fade: Floats, work: Floats, out: Floats) -> None:
    ns, count = rows.shape[1], len(fade)
    for row in range(len(rows)):
        line, own, scale = out[row], out[row, count:], 1 / np.float64(peaks[row]) if peaks[row] > 0 else 0.0
        for i in range(ns):
            own[i] = rows[row, i] * scale
        for edge, step in ((count - 1, -1), (count + ns, 1)):
            if count and line[edge - step] != 0:  # a mute stays one
                predict(line, edge, step, ns, count, work)
                for i in range(count):
                    line[edge + step * i] *= fade[i]


def extended(rows: Floats, peaks: Floats) -> tuple[Floats, slice]:
    """Return rows over their peaks, with a fading prediction at each end, and the slice of their own samples.

    Zeros follow, up to a length that suits the FFT.
    """
    ns = rows.shape[1]
    count = min(ns // 2, 16 + ns // 10)
    fade = np.cos(np.linspace(0, np.pi / 2, count + 2)[1:-1]) ** 2
    out = np.zeros((len(rows), fast_length(ns + 2 * count + 16)), np.float32)
    _extend(rows, peaks, fade, np.empty((3, ns + LEAST_WORK)), out)
    return out, slice(count, count + ns)

"""Remove spikes, steps and short dropouts, which no seismometer could have recorded."""

import numpy as np

from sxlib.arrays import Floats
from sxlib.jit import kernel

_WIDTH = 5  # second differences that a spike of three samples disturbs
_AROUND = 16


@kernel(inline=True)
def _bend(slopes: Floats, i: int) -> float:
    return abs(slopes[np.uintp(i)] - slopes[np.uintp(i - 1)])


@kernel
def _calm(slopes: Floats, begin: int, end: int, limit: float) -> bool:
    for i in range(max(begin, 2), min(end, len(slopes))):  # noqa: SIM110
        if _bend(slopes, i) >= limit:
            return False
    return True


@kernel
def _is_lone(slopes: Floats, i: int, usual: float) -> bool:
    """Tell whether one sample alone is far out of line, which it can be even beside other spikes."""
    if i < _AROUND or i + 2 >= len(slopes):
        return False
    return abs(slopes[i]) > 8 * max(
        usual, abs(slopes[i] + slopes[i + 1]), abs(slopes[i - 1]), abs(slopes[i + 2])
    )


@kernel
def deglitch(trace: Floats, contrast: float, out: Floats) -> int:
    """Copy live samples, less the first, to float64 `out` without their glitches. Return how many it had.

    A glitch bends the trace `contrast` times as sharply as anything just before it or, unlike an
    arrival, just after it. It is bridged by a straight line, and a step that it leaves is closed.
    """
    ns, usual, count = len(trace), 0.0, 0
    out[0] = 0
    for i in range(1, ns):
        out[i] = np.float64(trace[i]) - trace[i - 1]
    for i in range(2, ns):
        if _bend(out, i) > contrast * usual and _is_lone(out, i, usual):
            out[i] = out[i + 1] = (out[i] + out[i + 1]) / 2
            count += 1
        elif _bend(out, i) > contrast * usual:
            end = i + 1
            while end < ns and out[end] == 0:  # a dropout holds one value, then jumps back
                end += 1
            end = min(end + _WIDTH - 1, ns)
            limit = 0.0
            for j in range(i, end):
                limit = max(limit, _bend(out, j) / contrast)
            if _calm(out, end, end + _AROUND, limit) and _calm(out, i - _AROUND, i, limit):
                slope, around = out[i:end].sum() / (end - i), (out[i - 1] + out[min(end, ns - 1)]) / 2
                out[i:end] = slope if abs(slope - around) * (end - i) < limit else around
                count += 1
        usual += (_bend(out, i) - usual) / _AROUND
    for i in range(1, ns):
        out[i] += out[i - 1]
    return count

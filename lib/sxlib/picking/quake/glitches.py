"""Remove spikes, steps and short dropouts, which no seismometer could have recorded."""

import numpy as np

from sxlib.arrays import Floats
from sxlib.jit import kernel

_WIDTH = 5  # second differences that a spike of three samples disturbs
_AROUND = 16
_CONTRAST = 4.0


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
def deglitch(trace: Floats, out: Floats) -> None:
    """Copy live samples, less the first, to float64 `out` without their glitches.

    A glitch bends the trace far more sharply than anything just before it or, unlike an arrival,
    just after it. The slope is interpolated across it, which also closes any step.
    """
    ns, usual = len(trace), 0.0
    out[0] = 0
    for i in range(1, ns):
        out[i] = np.float64(trace[i]) - trace[i - 1]
    for i in range(2, ns):
        if _bend(out, i) > _CONTRAST * usual:
            end = i + 1
            while end < ns and out[end] == 0:  # a dropout holds one value, then jumps back
                end += 1
            end = min(end + _WIDTH - 1, ns)
            limit = 0.0
            for j in range(i, end):
                limit = max(limit, _bend(out, j) / _CONTRAST)
            if _calm(out, end, end + _AROUND, limit) and _calm(out, i - _AROUND, i, limit):
                while end > i + 1 and _bend(out, end - 1) < limit:
                    end -= 1
                first, last = out[i - 1], out[end - 1] if end < ns else out[i - 1]
                for j in range(i, end):
                    out[j] = first + (last - first) * (j - i + 1) / (end - i)
        usual += (_bend(out, i) - usual) / _AROUND
    for i in range(1, ns):
        out[i] += out[i - 1]

"""Hump repair (Battista et al., 2007, as Reyes Ramos, 2009, describes it)."""

import math

from sxlib.arrays import Floats
from sxlib.jit import kernel


@kernel
def _bridge(values: Floats, start: float, first: float, stop: float, last: float) -> None:
    """Replace the samples between two extrema by the cubic that is level at both."""
    for i in range(math.ceil(start), math.floor(stop) + 1):
        u = (i - start) / (stop - start)
        values[i] = first + (last - first) * u * u * (3 - 2 * u)


@kernel
def repair_humps(values: Floats, upper: Floats, maxima: int, lower: Floats, minima: int) -> None:
    """Redraw the data between maxima whose spacing is two standard deviations from the mean spacing.

    A long spacing hides a shoulder, so both of its flanks are redrawn. A short one holds a riding wave,
    so the flank from the higher maximum is redrawn across it. Spacings within a quarter of the mean
    are left alone, however regular the rest.
    """
    if maxima < 4:
        return
    peak, height, trough, depth = upper[0], upper[1], lower[0], lower[1]
    mean, squares = (peak[maxima] - peak[1]) / (maxima - 1), 0.0
    for k in range(1, maxima):
        squares += (peak[k + 1] - peak[k] - mean) ** 2
    limit = max(2 * math.sqrt(squares / (maxima - 1)), 0.25 * mean)
    lead = 1 if trough[1] < peak[1] else 0
    for k in range(1, maxima):
        excess, j = peak[k + 1] - peak[k] - mean, k + lead  # minimum j lies between maxima k and k + 1
        if excess > limit:
            _bridge(values, peak[k], height[k], trough[j], depth[j])
            _bridge(values, trough[j], depth[j], peak[k + 1], height[k + 1])
        elif excess < -limit and height[k] >= height[k + 1] and j < minima:
            _bridge(values, peak[k], height[k], trough[j + 1], depth[j + 1])
        elif excess < -limit and height[k] < height[k + 1] and j > 1:
            _bridge(values, trough[j - 1], depth[j - 1], peak[k + 1], height[k + 1])

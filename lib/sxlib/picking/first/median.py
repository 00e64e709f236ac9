"""Medians, which no mispick can drag."""

import numpy as np

from sxlib.arrays import Floats
from sxlib.jit import kernel


@kernel
def middle(values: Floats) -> float:
    """Return the upper median of values that are not NaN, and reorder them (Hoare's selection)."""
    low, high, k = 0, len(values) - 1, len(values) // 2
    while low < high:
        pivot, i, j = values[k], low, high
        while i <= j:
            while values[i] < pivot:
                i += 1
            while pivot < values[j]:
                j -= 1
            if i <= j:
                values[i], values[j] = values[j], values[i]
                i, j = i + 1, j - 1
        low, high = (i if j < k else low), (j if k < i else high)
    return values[k]


@kernel(brief=True)
def slide_median(values: Floats, window: Floats, out: Floats) -> None:
    """Take medians over as many values as `window` holds, an odd number, mirrored at the ends."""
    last, radius = len(values) - 1, len(window) // 2
    for i in range(last + 1):
        for k in range(len(window)):
            window[k] = values[max(last - abs(last - abs(i + k - radius)), 0)]
        out[i] = middle(window)


def running_median(values: Floats, radius: int) -> Floats:
    """Return the median of each value and `radius` neighbours on either side."""
    out = np.empty(len(values))
    slide_median(np.ascontiguousarray(values, float), np.empty(2 * radius + 1), out)
    return out

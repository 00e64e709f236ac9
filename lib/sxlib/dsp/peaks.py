"""Local maxima, and where they lie between the samples."""

import numpy as np

from sxlib.arrays import Floats, Ints


def maxima(values: Floats, least: float) -> Ints:
    """Return the local maxima of a row that are over `least`. Of a flat top, the last sample counts."""
    inner = values[1:-1]
    return 1 + np.flatnonzero((inner > least) & (inner >= values[:-2]) & (inner > values[2:]))


def vertex(before: Floats, peak: Floats, after: Floats, least_bend: float) -> Floats:
    """Return how many samples after `peak` the parabola through three samples has its top."""
    return 0.5 * (after - before) / np.maximum(2 * peak - before - after, least_bend)

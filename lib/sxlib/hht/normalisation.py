"""Split a mode into an envelope and a carrier of unit amplitude, as Bedrosian's (1963) theorem asks."""

import math

import numpy as np

from sxlib.arrays import Floats, Ints
from sxlib.jit import kernel

from .envelopes import add_spline, find_extrema


@kernel
def _envelopes(sizes: Floats, knots: Floats, places: Ints, out: Floats) -> None:
    ns, crests = sizes.shape[1], knots[0]
    for row in range(len(sizes)):
        count, envelope = find_extrema(sizes[row], places, crests, knots[1])[0], out[row]
        if count == 0:
            continue
        crests[0, 0], crests[1, 0] = 0.0, max(crests[1, 1], sizes[row, 0])
        crests[0, count + 1], crests[1, count + 1] = ns - 1, max(crests[1, count], sizes[row, ns - 1])
        add_spline(crests, count + 2, 1.0, envelope)
        for k in range(count + 1):  # between very unequal crests a spline swings wide, even below zero
            low, high = min(crests[1, k], crests[1, k + 1]), max(crests[1, k], crests[1, k + 1])
            for i in range(math.ceil(crests[0, k]), math.floor(crests[0, k + 1]) + 1):
                envelope[i] = min(max(envelope[i], 0.8 * low), 1.25 * high)


def crest_envelope(rows: Floats) -> Floats:
    """Return the spline through the crests of each row's absolute value; it is never below that value."""
    sizes = np.abs(rows, dtype=np.float64)
    ns = sizes.shape[1]
    out = np.zeros_like(sizes)
    _envelopes(sizes, np.empty((2, 4, ns + 2)), np.empty(ns, np.int64), out)
    return np.maximum(out, sizes)

"""Split a mode into an envelope and a carrier of unit amplitude, as Bedrosian's (1963) theorem asks."""

import math

import numpy as np

from sxlib.arrays import Floats, Ints
from sxlib.jit import kernel

from .envelopes import add_spline, find_extrema


@kernel
def _envelopes(rows: Floats, knots: Floats, places: Ints, out: Floats) -> None:
    ns, upper, lower, crests = rows.shape[1], knots[0], knots[1], knots[2]
    for row in range(len(rows)):
        maxima, minima = find_extrema(rows[row], places, upper, lower)
        count, envelope = maxima + minima, out[row]
        if count == 0:
            continue
        first = 0 if minima == 0 or (maxima > 0 and upper[0, 1] < lower[0, 1]) else 1
        for k in range(count):  # maxima and minima alternate
            side = knots[(first + k) % 2]
            crests[0, k + 1], crests[1, k + 1] = side[0, k // 2 + 1], abs(side[1, k // 2 + 1])
        crests[0, 0], crests[1, 0] = 0.0, max(crests[1, 1], abs(rows[row, 0]))
        crests[0, count + 1], crests[1, count + 1] = ns - 1, max(crests[1, count], abs(rows[row, ns - 1]))
        add_spline(crests, count + 2, 1.0, envelope)
        for k in range(count + 1):  # between very unequal crests a spline swings wide, even below zero
            low, high = min(crests[1, k], crests[1, k + 1]), max(crests[1, k], crests[1, k + 1])
            for i in range(math.ceil(crests[0, k]), math.floor(crests[0, k + 1]) + 1):
                envelope[i] = min(max(envelope[i], 0.8 * low), 1.25 * high)


def crest_envelope(rows: Floats) -> Floats:
    """Return the spline through the crests of each row's absolute value; it is never below that value."""
    wide, ns = rows.astype(np.float64), rows.shape[1]
    out = np.zeros_like(wide)
    _envelopes(wide, np.empty((3, 4, ns + 2)), np.empty(ns, np.int64), out)
    return np.maximum(out, np.abs(wide))

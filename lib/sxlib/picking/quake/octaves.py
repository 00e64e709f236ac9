"""STA/LTA in every octave, each on its own time scale.

Octave 0 is the upper half of the spectrum. The lower half is decimated by two and treated in the
same way, so windows hold the same number of periods in every octave, and all of them together cost
twice as much as the first.
"""

import math

import numpy as np

from sxlib.arrays import Floats, Ints
from sxlib.dsp.windows import window_sums
from sxlib.jit import kernel

from .causal import check_band, section
from .stretches import Band

#: The windows, in samples of the octave; a period is about three.
SHORT, LONG = 40, 480
_LEAST_LONG = 1536  # samples of the record: high frequencies also need some seconds of noise
_SETTLE = 16
_WARM = 2 * SHORT


def watched(dt: float, band: Band) -> range:
    """Return the octaves that a band in Hz touches.

    With no band they reach down to the microseisms, and there are six to nine of them.
    """
    count = min(max(math.ceil(math.log2(0.8 / dt)), 6), 9)
    if not band:
        return range(count)
    check_band(*band, dt)
    top, bottom = (math.log2(0.5 / max(corner * dt, 1e-9)) for corner in band[::-1])
    first = min(max(round(top), 0), 11)
    return range(first, min(max(round(bottom) if band[0] else count, first + 1), 12))


@kernel(fastmath=True)
def _split(values: Floats, skip: int, energy: Floats) -> None:
    """Square the upper half of the spectrum, and move every other sample of the lower half to the front."""
    h0, h1, ha1, ha2 = section(0.25, 1)
    l0, l1, la1, la2 = section(0.25, 0)
    level = values[0]
    x1 = x2 = p1 = p2 = q1 = q2 = r1 = r2 = s1 = s2 = 0.0
    for i in range(len(values)):
        x = values[i] - level
        p = h0 * (x + x2) + h1 * x1 - ha2 * p2 - ha1 * p1
        q = h0 * (p + p2) + h1 * p1 - ha2 * q2 - ha1 * q1
        r = l0 * (x + x2) + l1 * x1 - la2 * r2 - la1 * r1
        s = l0 * (r + r2) + l1 * r1 - la2 * s2 - la1 * s1
        x1, x2, p1, p2, q1, q2, r1, r2, s1, s2 = x, x1, p, p1, q, q1, r, r1, s, s1
        energy[i] = q * q
        values[np.uintp(max(i - skip, 0) >> 1)] = s


@kernel(fastmath=True)
def filter_octaves(
    motion: Floats, rows: Ints, first: int, begin: int, top: int, bottom: int, out: Floats
) -> None:
    """Fill `out` with the octaves `top` to `bottom` of some rows from sample `begin`, filtered from `first`.

    Four poles on the low side hold back the microseisms.
    """
    a0, a1, aa1, aa2 = section(0.25 / (1 << bottom), 1)
    b0, b1, ba1, ba2 = section(0.125 / (1 << bottom), 1)
    c0, c1, ca1, ca2 = section(0.5 / (1 << max(top, 1)), 0)
    for row in range(len(rows)):
        values, level = motion[rows[row], first : begin + out.shape[1]], motion[rows[row], first]
        x1 = x2 = p1 = p2 = q1 = q2 = r1 = r2 = 0.0
        for i in range(len(values)):
            x = values[i] - level
            p = a0 * (x + x2) + a1 * x1 - aa2 * p2 - aa1 * p1
            q = b0 * (p + p2) + b1 * p1 - ba2 * q2 - ba1 * q1
            r = c0 * (q + q2) + c1 * q1 - ca2 * r2 - ca1 * r1
            x1, x2, p1, p2, q1, q2, r1, r2 = x, x1, p, p1, q, q1, r, r1
            out[row, np.uintp(max(first + i - begin, 0))] = r if top else q


@kernel
def add_ratios(
    values: Floats, first: int, weight: float, work: Floats, sums: Floats, weights: Floats, starts: Ints
) -> None:
    """Add one live stretch's weighted ratios to those of the other components. `values` is destroyed.

    The stretch starts at sample `first`; octave ``k`` lies in `sums` and `weights` from ``starts[k]``.
    """
    count = len(values)
    for octave in range(len(starts) - 1):
        if count < _SETTLE + _WARM + SHORT + 2:
            break
        skip = first & 1
        _split(values[:count], skip, work[0])
        energy, short, long = work[0, _SETTLE:count], work[1], work[2]
        length = min(max(LONG, _LEAST_LONG >> octave), len(energy))
        window_sums(energy, SHORT, short)
        window_sums(energy, length, long[length:])
        total = 0.0
        for i in range(length):
            long[i] = total * length / max(i, 1)
            total += energy[i]
        place = starts[octave] + first + _SETTLE + SHORT - 1
        into, counted = sums[place:], weights[place:]
        for i in range(_WARM, len(energy) - SHORT + 1):
            j = np.uintp(i)
            into[j] += weight * min(short[j] * (length / SHORT) / (long[j] + 1e-300), 1e12)
            counted[j] += weight
        first, count = (first + skip) >> 1, (count - skip) >> 1

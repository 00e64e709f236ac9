"""The objective of multi-window coherence: the semblances of nine windows along one plane.

The eight lateral windows are as large as the central one and share its edge traces, so windows of
3 x 3 span 7 x 7. Along a 2-D line there are three.
"""

from typing import Any

import numpy as np

from sxlib.arrays import Floats, Ints
from sxlib.jit import kernel

from .windows import LENGTH, WIDTH, locate

#: One point of the cube, as kernels hand it on; see the first line of `semblances`.
Site = tuple[Any, ...]


def members(offsets: Floats, reach: tuple[int, int]) -> Ints:
    """Return, for each window, which traces of the whole span it holds."""
    x, y = offsets
    inlines, crosslines = (sorted({-2 * side, 0, 2 * side}) for side in reach)
    inside = [(abs(y - i) <= reach[0]) & (abs(x - j) <= reach[1]) for i in inlines for j in crosslines]
    return np.array([np.flatnonzero(each) for each in inside])


def normalisers(neighbours: Ints, windows: Ints) -> Floats:
    """Return, for each centre and window, one over its live traces; or 0 if it is too empty to judge a dip."""
    live = (neighbours[:, windows] > 0).sum(axis=2)
    enough = np.minimum(live[:, [len(windows) // 2]], windows.shape[1] // 2 + 1)
    return np.ascontiguousarray((live >= enough) / np.maximum(live, 1))


@kernel(fastmath=True)
def semblances(site: Site, p: float, q: float, out: Floats) -> None:
    """Set the semblance of each window along a dip."""
    bank, traces, offsets, layout, sample, windows, weights, aligned = site
    width, length = np.uintp(layout[WIDTH]), layout[LENGTH]
    for j in range(len(traces)):
        start, blend = locate(layout, traces[j], sample, p * offsets[0, j] + q * offsets[1, j])
        power = np.float32(0)
        for k in range(length):
            at = np.uintp(start + k)
            value = bank[at] + np.float32(blend) * (bank[at + width] - bank[at])
            aligned[j, k] = value
            power += value * value
        aligned[j, -1] = power
    for window in range(len(windows)):
        energy, power = np.float32(0), np.float32(0)
        for m in range(windows.shape[1]):
            power += aligned[np.uintp(windows[window, m]), -1]
        for k in range(0, length, 4):
            a = b = c = d = np.float32(0)
            for m in range(windows.shape[1]):
                j = np.uintp(windows[window, m])
                a += aligned[j, np.uintp(k)]
                b += aligned[j, np.uintp(k + 1)]
                c += aligned[j, np.uintp(k + 2)]
                d += aligned[j, np.uintp(k + 3)]
            energy += a * a + b * b + c * c + d * d
        out[window] = weights[window] * energy / power if power > 0 else 0.0

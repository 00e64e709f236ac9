"""Choose the slowness that parts surface waves from body waves."""

import numpy as np

from sxlib.arrays import Floats
from sxlib.dsp.hilbert import hilbert_transform

# No surface wave outruns the shear waves of the firm ground, whose P waves make the first arrivals.
_P_OVER_S = 2.0
_LEVELS = (1e-6, 1e-5, 1e-4, 1e-3)  # of a station's largest energy: the first arrival is sought at each
_ABOVE_NOISE = 30.0  # times the energy of a station's quietest times
_QUIETEST = 0.03  # the share of times that count as such
_SLOWEST_OVER_CUT = 6.0  # the strongest waves are taken to be at most this much slower than the cut
_SAME_WAVE = 0.45  # an onset with this share of the strongest wave's slowness may be that wave's own
_RAYLEIGH = 0.6  # the `quadrature` above which a first arrival is itself ground roll
_MOST_STATIONS = 48


def quadrature(gather: Floats) -> float:
    """Return how closely a horizontal follows the vertical a quarter of a cycle away: 1 for an ellipse."""
    if gather.shape[1] < 2:
        return 0.0
    some = gather[:: 1 + len(gather) // 16]
    size = np.linalg.norm(some, axis=2)
    products = np.einsum("st,sct->sc", hilbert_transform(some[:, 0]), some[:, 1:])
    scale = size[:, :1] * size[:, 1:]
    return float(np.median((np.abs(products) / np.where(scale > 0, scale, 1)).max(axis=1)))


def _slope(distances: Floats, times: Floats) -> float:
    """Return the median slope between pairs of stations that are well apart (Theil, 1950)."""
    distances, times = (values[:: 1 + len(values) // _MOST_STATIONS] for values in (distances, times))
    apart = distances[:, None] - distances
    used = apart > 0.25 * np.ptp(distances)
    return float(np.median((times[:, None] - times)[used] / apart[used])) if used.any() else 0.0


def surface_cut(gather: Floats, energy: Floats, times: Floats, distances: Floats) -> float:
    """Return the least slowness of the surface waves, in seconds per unit of distance, or 0.

    `energy` is that of the gather, as (stations, times), summed over about half a period.
    """
    order = np.argsort(distances)
    order = order[energy[order].any(axis=1)]
    energy, distances = energy[order], distances[order]
    noise = np.sort(energy, axis=1)[:, int(_QUIETEST * energy.shape[1]), None]
    peak = energy.max(axis=1, keepdims=True)
    near, far = slice(max(len(order) // 3, 4)), slice(len(order) // 2, None)
    strongest = _slope(distances[near], times[energy.argmax(axis=1)][near])
    levels = (np.clip(_ABOVE_NOISE * noise, level * peak, 0.25 * peak) for level in _LEVELS)
    slopes = sorted(_slope(distances[far], times[np.argmax(energy > level, axis=1)][far]) for level in levels)
    slopes = [slope for slope in slopes if slope < _SAME_WAVE * strongest] or slopes
    first = slopes[
        len(slopes) // 2
    ]  # too steep a slope leaves ground roll, but too flat a one takes reflections
    if quadrature(gather[order[far]]) > _RAYLEIGH:
        first = min(first, strongest / (2 * _P_OVER_S))
    return max(_P_OVER_S * first, strongest / _SLOWEST_OVER_CUT, 0.0)

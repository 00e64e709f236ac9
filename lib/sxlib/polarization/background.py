"""Predict the power of the body waves inside the ground-roll band from the frequencies above it."""

import numpy as np

from sxlib.arrays import Floats
from sxlib.dsp.smooth import box_smooth

from .motion import shares
from .separation import TINY

_QUANTILE = 0.35  # under one half, since ground roll only ever adds power
_CROSS_TALK = 1e-3  # of a station's power, on its quietest component
_FLOOR = 1e-4  # of a station's mean power, at its quietest time
_MOST_CELLS = 2000


def body_wave_power(power: Floats, surface: Floats) -> Floats:
    """Return the power to expect without ground roll at the lowest frequencies.

    Parameters
    ----------
    power
        Short-time power, (stations, components, frames, frequencies), with at least two above the band.
    surface
        The share of surface-wave motion in each cell of the band, (stations, frames, bins).

    Notes
    -----
    The prediction is a level for each station, component and frame, times a spectrum for each component.
    The level is read above the band, so it follows gain, spreading and single arrivals. The spectrum is a
    low quantile of power over level, in which strong arrivals weigh most and plain ellipses least.
    """
    bins = surface.shape[2]
    power = box_smooth(power, 1, axis=2)
    middle = (bins + power.shape[3]) // 2
    lower, upper = (_floored(part.mean(axis=3)) for part in (power[..., bins:middle], power[..., middle:]))
    # The lower half may still hold ground roll, and either may hold hum: trust the quieter.
    tilt = _typical((lower.sum(axis=1) / upper.sum(axis=1))[..., None], shares(upper.sum(axis=1)[..., None]))
    level = np.minimum(lower, 2 * tilt * upper)
    weights = shares(level.sum(axis=1)[..., None]) * np.interp(surface, [0.7, 0.9], [1, 0.01])
    spectra = np.stack(
        [_typical(power[:, c, :, :bins] / level[:, c, :, None], weights) for c in range(power.shape[1])]
    )
    return level[..., None] * spectra[:, None] + TINY


def _floored(level: Floats) -> Floats:
    total = level.sum(axis=1, keepdims=True)
    return level + _CROSS_TALK * total + _FLOOR * total.mean(axis=2, keepdims=True) + TINY


def _typical(ratios: Floats, weights: Floats) -> Floats:
    """Return the weighted quantile of each column of (stations, frames, columns)."""
    step = -(-ratios[..., 0].size // _MOST_CELLS)
    ratios, weights = (a[::step].reshape(-1, a.shape[2]).T for a in (ratios, weights))
    order = np.argsort(ratios, axis=1)
    ranked, weights = (np.take_along_axis(a, order, axis=1) for a in (ratios, weights))
    sums = np.cumsum(weights * (ranked > 0), axis=1, dtype=float)  # dead traces have no say
    return ranked[np.arange(len(ranked)), np.argmax(sums > _QUANTILE * sums[:, -1:], axis=1)]

"""Predict the power of the body waves inside the ground-roll band from the frequencies above it."""

import numpy as np

from sxlib.arrays import Floats
from sxlib.dsp.smooth import box_smooth

from .separation import TINY

_QUANTILE = 0.35  # under one half, since ground roll only ever adds power
_CROSS_TALK = 1e-3  # of a station's power, on its quietest component
_FLOOR = 1e-4  # of a station's mean power, at its quietest time
_MOST_CELLS = 2000


def body_wave_power(power: Floats, bins: int) -> Floats:
    """Return the power to expect without ground roll in the lowest `bins` frequencies.

    Parameters
    ----------
    power
        Short-time power, (stations, components, frames, frequencies), with at least two above `bins`.

    Notes
    -----
    The prediction is a level for each station, component and frame, times a spectrum for each component.
    The level is read above the band, so it follows gain, spreading and single arrivals. The spectrum is a
    low quantile of power over level, in which strong body waves weigh most.
    """
    power = box_smooth(power, 1, axis=2)
    middle = (bins + power.shape[3]) // 2
    lower, upper = (_floored(part.mean(axis=3)) for part in (power[..., bins:middle], power[..., middle:]))
    # The lower half may still hold ground roll, and either may hold hum: trust the quieter.
    tilt = _typical((lower.sum(axis=1) / upper.sum(axis=1))[..., None], upper.sum(axis=1))
    level = np.minimum(lower, 2 * tilt * upper)
    weights = level.sum(axis=1)
    spectra = np.stack(
        [_typical(power[:, c, :, :bins] / level[:, c, :, None], weights) for c in range(power.shape[1])]
    )
    return level[..., None] * spectra[:, None] + TINY


def _floored(level: Floats) -> Floats:
    total = level.sum(axis=1, keepdims=True)
    return level + _CROSS_TALK * total + _FLOOR * total.mean(axis=2, keepdims=True) + TINY


def _typical(ratios: Floats, weights: Floats) -> Floats:
    """Return the weighted quantile of each column of (stations, frames, columns), stations weighing alike."""
    step = -(-weights.size // _MOST_CELLS)
    ratios, weights = ratios[::step], weights[::step]
    ratios = ratios.reshape(weights.size, -1).T
    shares = (weights / weights.sum(axis=1, keepdims=True)).ravel()
    order = np.argsort(ratios, axis=1)
    ranked = np.take_along_axis(ratios, order, axis=1)
    sums = np.cumsum(shares[order] * (ranked > 0), axis=1, dtype=float)  # dead traces have no say
    return ranked[np.arange(len(ranked)), np.argmax(sums > _QUANTILE * sums[:, -1:], axis=1)]

"""Curves through arrival times."""

from __future__ import annotations

import numpy as np

from sxlib.arrays import Floats

# Trial travel times to the nearest level, as multiples of the moveout. The longest is as good as a parabola.
_TRAVEL = 0.1 * 2.0 ** np.arange(10)[:, None]


def hyperbola(positions: Floats, times: Floats, weights: Floats, tolerance: float) -> Floats:
    """Return the hyperbola that fits the times at each position, giving little weight to outliers.

    Parameters
    ----------
    positions
        Of the levels along the array, from -1 to 1.
    tolerance
        The misfit in seconds at which a time's weight is halved.

    Notes
    -----
    In a uniform medium ``(t - t0)**2`` is a quadratic in position. That is a linear fit for each of
    some trial origin times ``t0``.
    """
    powers = positions[:, None] ** np.arange(3)
    span = np.ptp(times) + tolerance
    origin = times.min() - span * _TRAVEL
    travel = (times - origin) / span
    weights = weights / max(weights.max(), 1e-30) + 1e-6
    # A wrong end of the array would hold a fit that started from it, so some start without each.
    trust = 1e-4 + np.array([positions < 2, positions < 0.5, positions > -0.5])[:, None]
    for _ in range(4):
        weighted = powers.T * (weights * trust * (_TRAVEL / travel) ** 2)[..., None, :]
        terms = np.linalg.solve(weighted @ powers, weighted @ travel[..., None] ** 2)
        curves = origin + span * np.sqrt(np.maximum(powers @ terms, 0)[..., 0])
        trust = 1 / (1 + ((curves - times) / tolerance) ** 2)
    return curves.reshape(-1, len(times))[np.argmax(trust @ weights)]


def wadati_misfit(p: Floats, s: Floats, weights: Floats, least: float, most: float) -> float:
    """Return the weighted mean distance in seconds of S times from a line in the P times.

    The slope of that line is Vp/Vs, and is held between `least` and `most`.
    """
    weights = weights / weights.sum()
    p, s = p - weights @ p, s - weights @ s
    ratio = min(max(weights @ (p * s) / max(weights @ (p * p), 1e-30), least), most)
    return float(weights @ np.abs(s - ratio * p))

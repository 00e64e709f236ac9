"""What the direction of ground motion says of a wave. Components are up and two horizontals."""

from __future__ import annotations

import math

import numpy as np

from sxlib.arrays import Floats

from .onsets import Onsets

_VP = (2000.0, 7500.0)  # m/s: the range of rocks that are monitored


def _directions(onsets: Onsets) -> tuple[Floats, Floats]:
    """Return each level's unit vector of motion, and a weight that is zero unless it has every component."""
    size = np.sqrt((onsets.motion**2).sum(axis=1, keepdims=True))
    return onsets.motion / np.where(size > 0, size, 1), onsets.power / (100 + onsets.power)


def azimuth(p: Onsets, depths: Floats) -> tuple[float, float]:
    """Return the direction of the source, from the first horizontal toward the second, and its scatter.

    Both are in degrees; the scatter is between the levels, less what noise explains.

    A P wave moves the ground along its ray, which gives a line. The moveout says whether the wave is
    rising or sinking at each level, and so which end of the line it came from.
    """
    unit, weights = _directions(p)
    weights = weights * p.voters[:, 1:].all(axis=1)
    if not weights.any():
        return math.nan, math.nan
    horizontal = unit[:, 1] + 1j * unit[:, 2]
    line = np.exp(0.5j * np.angle(weights @ horizontal**2))
    toward = weights @ (unit[:, 0] * (horizontal / line).real * np.gradient(p.curve, depths))
    across = weights @ ((horizontal / line).imag ** 2 - 3 / (1 + p.power))
    scatter = math.asin(math.sqrt(max(across, 0) / max(weights @ np.abs(horizontal) ** 2, 1e-30)))
    return math.degrees(np.angle(line if toward >= 0 else -line)) % 360, math.degrees(scatter)


def moves_like_p(onsets: Onsets, depths: Floats) -> bool:
    """Tell whether an arrival could be a P wave, from the levels' depths in metres.

    For P the vertical share of the motion is the cosine of the ray's angle from the vertical, which
    is Vp times the slowness along the well.
    """
    unit, weights = _directions(onsets)
    weights = weights * onsets.voters.all(axis=1)
    if not weights.any():
        return True
    weights = weights / weights.sum()
    vertical, slowness = np.abs(unit[:, 0]), np.abs(np.gradient(onsets.curve, depths))
    vp = np.clip(weights @ (vertical * slowness) / max(weights @ slowness**2, 1e-30), *_VP)
    allowed = 0.1**2 + 1.5 / (weights @ onsets.power)
    return bool(weights @ (vertical - vp * slowness) ** 2 < allowed)

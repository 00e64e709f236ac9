"""Local skewness and kurtosis from local correlations (Fomel and van der Baan, 2014)."""

from functools import partial

import numpy as np

from sxlib.arrays import Floats

from .moments import node_means, rotated_powers
from .plan import Plan
from .shaping import smooth_columns, smooth_ratio

_LANES = 64  # problems solved side by side; they should fit in the cache


def _measure(square: Floats, cube: Floats, fourth: Floats, plan: Plan) -> Floats:
    """Return the signed measure from the powers of rotated traces, shaped (nodes, problems)."""
    radius, eps = min(max(1, round(plan.radius / plan.step)), plan.nodes), plan.settings.stabilizer
    # Dividing by the constant needs no solver: the matrix of eq. 3.7 is then the identity.
    flat = np.abs(smooth_ratio(square, fourth, radius) * smooth_columns(square, radius))
    if plan.settings.measure == "kurtosis":
        return square.any(axis=0) / (flat + eps)
    forward, back = smooth_ratio(cube, square, radius), smooth_ratio(cube, fourth, radius)
    return np.copysign(np.sqrt(np.abs(forward * back)), forward) / (np.sqrt(flat) + eps)


def local_scan(rows: Floats, angles: Floats, plan: Plan) -> Floats:
    """Return the measure of `normalized` traces rotated by each angle in degrees: (traces, angles, nodes).

    Notes
    -----
    Local skewness is ``c[s², s] / (c[s², 1] + eps)`` and local kurtosis is ``1 / (c[s², 1]² + eps)``. The
    square of the local correlation c[a, b] is the product of the smooth ratios a / b and b / a
    (Lo, 2022, eqs. 3.6 to 3.8 and 4.1).

    The ratios are smooth, so they are solved for at the nodes alone, eight or more to the radius. A long
    triangle is exactly a short one (`node_means`) followed by a triangle over the nodes.
    """
    powers = rotated_powers(rows, angles, (2, 3, 4), partial(node_means, plan=plan))
    problems = [power.reshape(-1, plan.nodes) for power in powers]
    scan = np.empty_like(problems[0])
    for first in range(0, len(scan), _LANES):
        batch = slice(first, first + _LANES)
        square, cube, fourth = (np.ascontiguousarray(power[batch].T) for power in problems)
        scan[batch] = _measure(square, cube, fourth, plan).T
    return scan.reshape(powers[0].shape)

"""Local skewness and kurtosis from local correlations (Fomel and van der Baan, 2014)."""

import numpy as np

from sxlib.arrays import Floats, Ints
from sxlib.dsp.hilbert import hilbert_transform

from .plan import Plan
from .shaping import smooth_columns, smooth_ratio

_LANES = 32  # problems solved side by side


def _measure(s: Floats, plan: Plan, times: slice | Ints) -> Floats:
    """Return the signed measure of each column at these samples."""
    radius = plan.radius
    square = s * s
    cube, fourth = square * s, square * square
    # Dividing by the constant needs no solver: the matrix of eq. 3.7 is then the identity.
    flat = np.abs(
        smooth_ratio(square, fourth, radius, plan.settings.iterations) * smooth_columns(square, radius)
    )[times]
    if plan.settings.measure == "kurtosis":
        return (square.any(axis=0) / (flat + plan.settings.eps)).astype(np.float32)
    forward, back = (
        smooth_ratio(cube, power, radius, plan.settings.iterations)[times] for power in (square, fourth)
    )
    return np.copysign(np.sqrt(np.abs(forward * back)), forward) / (np.sqrt(flat) + plan.settings.eps)


def local_scan(rows: Floats, angles: Floats, plan: Plan, times: slice | Ints = slice(None)) -> Floats:
    """Return the measure of `normalized` traces rotated by each angle in degrees: (traces, angles, times).

    Notes
    -----
    Local skewness is ``c[s², s] / (c[s², 1] + eps)`` and local kurtosis is ``1 / (c[s², 1]² + eps)``. The
    square of the local correlation c[a, b] is the product of the smooth ratios a / b and b / a
    (Lo, 2022, eqs. 3.6 to 3.8 and 4.1).
    """
    quadrature = hilbert_transform(rows)
    cos, sin = (part(np.radians(angles)).astype(np.float32) for part in (np.cos, np.sin))
    trace, angle = np.divmod(np.arange(len(rows) * len(angles)), len(angles))
    scans = []
    for first in range(0, len(trace), _LANES):
        # The last batch is filled up, so that every problem goes through the same machine instructions.
        batch = np.minimum(np.arange(first, first + _LANES), len(trace) - 1)
        rotated = (
            rows[trace[batch]] * cos[angle[batch], None] + quadrature[trace[batch]] * sin[angle[batch], None]
        )
        rotated *= np.abs(rotated) > 1e-5  # smaller samples have subnormal powers, which are slow
        scans.append(_measure(np.ascontiguousarray(rotated.T), plan, times).T)
    return np.concatenate(scans)[: len(trace)].reshape(len(rows), len(angles), -1)

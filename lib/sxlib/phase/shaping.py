"""Smooth division by shaping regularisation (Fomel, 2007), for many problems side by side.

Arrays are (samples, problems), so that each step of the solver runs along the problems in vector registers.
"""

import numpy as np

from sxlib.arrays import Floats
from sxlib.jit import kernel

_TOLERANCE, _MOST_PASSES = 1e-5, 100


@kernel(fastmath=True)
def _triangle(values: Floats, radius: int, sums: Floats, out: Floats) -> None:
    """Smooth down the columns with two boxes of `radius` samples, mirrored at the ends."""
    ns, lanes = values.shape
    ahead, behind, total, scale = sums[0], sums[1], sums[2], 1 / (radius * radius)
    sums[:] = 0
    # The result changes from one sample to the next by the box ahead less the box behind.
    for lag in range(radius):
        row, near, far = values[lag], radius - lag, max(radius - lag - 1, 0)
        for lane in range(lanes):
            ahead[lane] += row[lane]
            behind[lane] += row[lane]
            total[lane] += (near + far) * row[lane]
    for i in range(ns):
        late, early = i + radius, i - radius
        entering, leaving = values[min(late, 2 * ns - 1 - late)], values[max(early, -1 - early)]
        here, target = values[i], out[i]
        for lane in range(lanes):
            target[lane] = total[lane] * scale
        for lane in range(lanes):
            ahead[lane] += entering[lane] - 2 * here[lane] + leaving[lane]
            total[lane] += ahead[lane] - behind[lane]


@kernel(fastmath=True)
def _dots(first: Floats, second: Floats, out: Floats) -> None:
    out[:] = 0
    for i in range(len(first)):
        left, right = first[i], second[i]
        for lane in range(len(out)):
            out[lane] += left[lane] * right[lane]


@kernel(fastmath=True)
def _conjugate_gradients(
    excess: Floats, residual: Floats, radius: int, work: Floats, sums: Floats, out: Floats
) -> None:
    """Solve ``(S⁻¹ + diag(excess)) out = residual``, with S as the preconditioner.

    The direction is built both smoothed and unsmoothed, so S is never inverted.
    """
    ns, lanes = excess.shape
    smooth, direction, rough = work[0], work[1], work[2]
    size, last, least, share, bend = work[3, 0], work[3, 1], work[3, 2], work[3, 3], work[3, 4]
    for done in range(_MOST_PASSES):
        _triangle(residual, radius, sums, smooth)
        _dots(residual, smooth, size)
        unsolved = 0
        for lane in range(lanes):
            least[lane] = _TOLERANCE**2 * size[lane] + 1e-100 if done == 0 else least[lane]
            share[lane] = size[lane] / last[lane] if last[lane] > least[lane] else 0
            last[lane], bend[lane] = size[lane], 0
            unsolved += size[lane] > least[lane]
        if not unsolved:
            break
        for i in range(ns):
            p, u, z, r, d = direction[i], rough[i], smooth[i], residual[i], excess[i]
            for lane in range(lanes):
                p[lane] = z[lane] + share[lane] * p[lane]
            for lane in range(lanes):
                u[lane] = r[lane] + share[lane] * u[lane]
            for lane in range(lanes):
                bend[lane] += p[lane] * (u[lane] + d[lane] * p[lane])
        for lane in range(lanes):
            share[lane] = size[lane] / bend[lane] if size[lane] > least[lane] and bend[lane] > 0 else 0
        for i in range(ns):
            p, u, x, r, d = direction[i], rough[i], out[i], residual[i], excess[i]
            for lane in range(lanes):
                x[lane] += share[lane] * p[lane]
            for lane in range(lanes):
                r[lane] -= share[lane] * (u[lane] + d[lane] * p[lane])


def smooth_columns(values: Floats, radius: int) -> Floats:
    """Apply S, a triangle of 2 `radius` - 1 samples. The radius must not exceed the length."""
    out = np.empty_like(values)
    _triangle(values, radius, np.empty((3, values.shape[1])), out)
    return out


def smooth_ratio(product: Floats, square: Floats, radius: int) -> Floats:
    """Return the smooth c for which ``a c`` is nearest b, given ``a b`` and ``a²`` as columns.

    Notes
    -----
    ``c = [λ² I + S (AᵀA - λ² I)]⁻¹ S Aᵀb``, with A the diagonal matrix of a and λ² the mean of a².
    """
    ns, lanes = square.shape
    mean = np.einsum("ij->j", square) / ns
    scale = 1 / np.where(mean > 1e-60, mean, np.inf)
    out, work = np.zeros_like(square), np.zeros((4, max(ns, 5), lanes))
    _conjugate_gradients(square * scale - 1, product * scale, radius, work, np.empty((3, lanes)), out)
    return out

"""The largest eigenvalue of many small covariance matrices at once, one to each lane of a vector.

Power iteration stalls where two eigenvalues are close, which is just where coherence is low. So each
matrix is made tridiagonal by Householder's reflections, and Laguerre's method descends on the top root.
"""

import math

import numpy as np

from sxlib.arrays import Floats
from sxlib.jit import kernel

#: Matrices to a batch: enough to pay for starting each loop, few enough to stay in the cache.
LANES = 256

_ZERO, _ONE = np.float32(0), np.float32(1)
_TOLERANCE = np.float32(3e-6)
_MOST_STEPS = 40


def scratch(order: int) -> tuple[Floats, Floats]:
    """Return room for a batch of matrices, and the work space that `largest_share` needs for them."""
    lanes = LANES + 8  # rows a power of two apart would evict each other
    return np.zeros((packed(order, 0), lanes), np.float32), np.zeros((order + 7, lanes), np.float32)


def packed(i: int, j: int) -> int:
    """Return the row of a batch that holds element (i, j), for j up to i."""
    return i * (i + 1) // 2 + j


place = kernel(inline=True)(packed)


@kernel
def _normalise(a: Floats, order: int, count: int, gain: Floats) -> None:
    gain[:] = 0
    for i in range(order):
        diagonal = a[place(i, i)]
        for n in range(count):
            gain[n] += diagonal[n]
    for n in range(count):
        gain[n] = _ONE / gain[n] if gain[n] > np.float32(1e-36) else _ZERO
    for row in range(place(order, 0)):
        for n in range(count):
            a[row, n] *= gain[n]


@kernel
def _reflect(a: Floats, m: int, count: int, work: Floats) -> None:
    """Clear row `m` left of its subdiagonal element, and leave that element's square in its place."""
    v, w, norm, beta, bend = a[place(m, 0) :], work[3:], work[0], work[1], work[2]
    norm[:] = 0
    bend[:] = 0
    for i in range(m):
        for n in range(count):
            norm[n] += v[i, n] * v[i, n]
    for n in range(count):
        last = v[m - 1, n]
        alpha = np.float32(math.copysign(math.sqrt(norm[n]), last))
        beta[n] = _ONE / (norm[n] + alpha * last) if norm[n] > np.float32(1e-14) else _ZERO
        v[m - 1, n] = last + alpha
    for i in range(m):
        row, vi, wi = a[place(i, 0) :], v[i], w[i]
        for n in range(count):
            wi[n] = row[i, n] * vi[n]
        for j in range(i):
            for n in range(count):
                element, left, right = row[j, n], v[j, n], vi[n]
                wi[n] += element * left
                w[j, n] += element * right
    for i in range(m):
        for n in range(count):
            bend[n] += v[i, n] * w[i, n]
    for n in range(count):
        bend[n] *= np.float32(0.5) * beta[n]
    for i in range(m):
        row, vi, wi = a[place(i, 0) :], v[i], w[i]
        for n in range(count):
            wi[n] = beta[n] * (wi[n] - bend[n] * vi[n])
        for j in range(i + 1):
            for n in range(count):
                row[j, n] -= vi[n] * w[j, n] + wi[n] * v[j, n]
    for n in range(count):
        v[m - 1, n] = norm[n]


@kernel
def _descend(a: Floats, order: int, count: int, work: Floats, x: Floats) -> int:
    """Take one of Laguerre's steps down from `x`; return how many lanes are still short of the root."""
    inverse, first, second, g, h, moving = work[0], work[1], work[2], work[3], work[4], work[5]
    for n in range(count):
        r = _ONE / (x[n] - a[0, n])
        inverse[n], first[n], second[n], g[n], h[n] = r, r, _ZERO, r, r * r
    for i in range(1, order):  # the pivots of x - A, with their first two derivatives over themselves
        diagonal, square = a[place(i, i)], a[place(i, i - 1)]
        for n in range(count):
            t, before = square[n] * inverse[n], first[n]
            r = _ONE / (x[n] - diagonal[n] - t)
            slope, curve = (_ONE + t * before) * r, t * (second[n] - (before + before) * before) * r
            inverse[n], first[n], second[n] = r, slope, curve
            g[n] += slope
            h[n] += slope * slope - curve
    degree, left = np.float32(order), np.int32(0)
    for n in range(count):
        root = np.float32(math.sqrt(max((degree - _ONE) * (degree * h[n] - g[n] * g[n]), _ZERO)))
        step = degree / (g[n] + root)
        sound = (moving[n] > _ZERO) & (g[n] > _ZERO) & (step > _ZERO)
        short = sound & (g[n] / h[n] - step > _TOLERANCE)  # the root is no further off than g / h
        x[n] -= step if sound else _ZERO
        moving[n] = _ONE if short else _ZERO
        left = np.int32(left + short)
    return left


@kernel
def largest_share(a: Floats, order: int, count: int, work: Floats) -> None:
    """Set ``work[-1]`` to each matrix's largest eigenvalue over its trace, or 0. This destroys `a`."""
    x, moving = work[-1], work[5]
    _normalise(a, order, count, x)
    for m in range(order - 1, 0, -1):
        _reflect(a, m, count, work)
    for n in range(count):
        x[n] = a[0, n] * a[0, n]
    for i in range(1, order):
        diagonal, square = a[place(i, i)], a[place(i, i - 1)]
        for n in range(count):
            x[n] += diagonal[n] * diagonal[n] + (square[n] + square[n])
    for n in range(count):
        moving[n] = x[n]
        x[n] = np.float32(math.sqrt(x[n])) * np.float32(1.000002)  # no eigenvalue passes Frobenius's norm
    for _ in range(_MOST_STEPS):
        if not _descend(a, order, count, work, x):
            break
    for n in range(count):
        x[n] = min(x[n], _ONE)

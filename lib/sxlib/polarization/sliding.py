"""The singular values and eigenimages of a window that slides sample by sample.

They come from the eigenvalues and eigenvectors of W'W, whose sums are updated as the window moves.
"""

import math
from typing import Literal, get_args

import numpy as np

from sxlib.arrays import Floats
from sxlib.dsp.eigen import eigenvalues2, eigenvalues3, eigenvector2, eigenvector3
from sxlib.jit import kernel

Detector = Literal["area", "weighted", "difference"]

_AREA, _WEIGHTED = 0, 1
_LARGEST = float(np.finfo(np.float32).max)


@kernel
def _covariances(x: Floats, y: Floats, z: Floats, length: int, out: Floats) -> None:
    """Fill the six rows of `out` with the upper triangle of W'W, for each window W of `length` samples."""
    xx = xy = xz = yy = yz = zz = 0.0
    for i in range(out.shape[1] + length - 1):
        a, b, c = np.float64(x[i]), np.float64(y[i]), np.float64(z[i])
        xx, xy, xz, yy, yz, zz = xx + a * a, xy + a * b, xz + a * c, yy + b * b, yz + b * c, zz + c * c
        if i >= length - 1:
            j = np.uintp(i - length + 1)
            out[0, j], out[1, j], out[2, j], out[3, j], out[4, j], out[5, j] = xx, xy, xz, yy, yz, zz
            a, b, c = np.float64(x[j]), np.float64(y[j]), np.float64(z[j])
            xx, xy, xz, yy, yz, zz = xx - a * a, xy - a * b, xz - a * c, yy - b * b, yz - b * c, zz - c * c


@kernel
def _squares3(sums: Floats, out: Floats) -> None:
    for i in range(sums.shape[1]):
        out[0, i], out[1, i], out[2, i] = eigenvalues3(
            sums[0, i], sums[1, i], sums[2, i], sums[3, i], sums[4, i], sums[5, i]
        )


@kernel
def _directions3(sums: Floats, values: Floats, out: Floats) -> None:
    for i in range(sums.shape[1]):
        out[0, i], out[1, i], out[2, i] = eigenvector3(
            sums[0, i], sums[1, i], sums[2, i], sums[3, i], sums[4, i], sums[5, i], values[i]
        )


@kernel
def _solve2(sums: Floats, squares: Floats, directions: Floats) -> None:
    for i in range(sums.shape[1]):
        squares[0, i], squares[1, i] = eigenvalues2(sums[0, i], sums[1, i], sums[3, i])
        directions[0, i], directions[1, i] = eigenvector2(sums[0, i], sums[1, i], sums[3, i])


@kernel
def _attribute(squares: Floats, detector: int, out: Floats) -> None:
    for i in range(len(out)):
        first = math.sqrt(max(squares[0, i], 0.0))
        second = math.sqrt(max(squares[1, i], 0.0))
        third = math.sqrt(max(squares[2, i], 0.0))
        value = (first - third) * (second - third)
        if detector == _WEIGHTED:
            value = math.sqrt(abs(value * (first + third) * (second + third)))
        elif detector != _AREA:
            value = first - second
        out[i] = min(abs(value), _LARGEST)


@kernel
def _project(
    station: Floats, first: int, directions: Floats, whole: float, part: float, sizes: Floats, out: Floats
) -> None:
    """Set `out` to `whole` times the station from sample `first` on, plus `part` times its projection."""
    sizes[:] = 0
    for c in range(len(out)):
        trace = station[c, first:]
        for i in range(len(sizes)):
            sizes[i] += directions[c, i] * trace[i]
    for c in range(len(out)):
        trace = station[c, first:]
        for i in range(len(sizes)):
            out[c, i] = whole * trace[i] + part * sizes[i] * directions[c, i]


@kernel
def _slide(
    low: Floats,
    first: int,
    half: int,
    rank: int,
    detector: int,
    work: Floats,
    images: Floats,
    attribute: Floats,
) -> None:
    nc, begin = low.shape[1], first - half
    sums, squares, directions, sizes = work[:6], work[6:9], work[9:12], work[12]
    # One eigenimage is a projection; two of three are the data less the last; all are the data.
    whole, part = (1.0, 0.0) if rank >= nc else (0.0, 1.0) if rank == 1 else (1.0, -1.0)
    for s in range(len(low)):
        _covariances(low[s, 0, begin:], low[s, 1, begin:], low[s, nc - 1, begin:], 2 * half + 1, sums)
        if nc == 2:
            _solve2(sums, squares, directions)
        else:
            _squares3(sums, squares)
            if rank < 3:
                _directions3(sums, squares[0 if rank == 1 else 2], directions)
        _attribute(squares, detector, attribute[s])
        _project(low[s], first, directions, whole, part, sizes, images[s])


def sliding_svd(
    low: Floats, first: int, half: int, rank: int, detector: Detector, images: Floats, attribute: Floats
) -> None:
    """Analyse the windows of ``2 * half + 1`` samples that are centred on sample `first` and those after.

    Parameters
    ----------
    low
        (stations, components, samples), long enough to hold every window.
    images
        Receives the sum of each window's first `rank` eigenimages at its centre.
    attribute
        Receives the `detector` as (stations, windows); "weighted" is not yet divided by the frequency.
    """
    work = np.zeros((13, attribute.shape[1]))
    _slide(low, first, half, min(rank, 3), get_args(Detector).index(detector), work, images, attribute)

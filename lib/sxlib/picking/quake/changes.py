"""Find the sample at which a window changes: roughly by its energy, then exactly by its spectrum."""

import math
from typing import NamedTuple

import numpy as np

from sxlib.arrays import Floats
from sxlib.dsp.windows import window_sums
from sxlib.jit import kernel
from sxlib.picking.aic import akaike_curve

_WHITE = (
    1e-4  # noise added to the models, over the arrival's energy, so that they do not whiten without limit
)
_ORDER = 8


class Rise(NamedTuple):
    """A step up in energy: its sample, mean after over mean before, and the fall in Akaike's criterion."""

    place: int
    ratio: float
    gain: float


def running_mean(energy: Floats, length: int) -> Floats:
    """Return the mean of the `length` samples from each on, where they all exist; else the one mean."""
    length = min(length, len(energy))
    sums = np.empty(len(energy) - length + 1)
    window_sums(np.ascontiguousarray(energy), length, sums)
    return sums / length


@kernel
def _best_rise(energy: Floats, work: Floats) -> tuple[int, float, float]:
    count, zeros, totals, curve = len(energy), work[0], work[1], work[2]
    for i in range(count):
        totals[i + 1] = totals[i] + energy[i]
    akaike_curve(zeros, totals, 1e-12, curve)
    place, ratio, least = 0, 1.0, 0.0
    for i in range(count):
        if curve[i] < least and 0 < totals[i] * count < totals[count] * i:
            place, ratio, least = i, (totals[count] / totals[i] - 1) * i / (count - i), curve[i]
    return place, ratio, -least


def best_rise(energy: Floats) -> Rise:
    """Return the likeliest step up in contiguous float64 values; its ratio is 1 if there is none."""
    return Rise(*_best_rise(energy, np.zeros((3, len(energy) + 1)))) if len(energy) > 8 else Rise(0, 1.0, 0.0)


@kernel(fastmath=True)
def _fit(rows: Floats, white: float, matrix: Floats, whitener: Floats) -> None:
    """Find by least squares the prediction-error filter whose output has unit variance."""
    count = rows.shape[1] - _ORDER
    for j in range(_ORDER + 1):  # Cholesky's factor of the covariance of the lags
        for k in range(j + 1):
            total = 0.0
            for row in range(len(rows)):
                for i in range(count):
                    total += rows[row, np.uintp(i + j)] * rows[row, np.uintp(i + k)]
            total /= count * len(rows)
            for i in range(k):
                total -= matrix[j, i] * matrix[k, i]
            matrix[j, k] = math.sqrt(max(total, 0.0) + white) if j == k else total / matrix[k, k]
    for j in range(_ORDER, -1, -1):  # the last row of its inverse
        total = 1.0 if j == _ORDER else 0.0
        for k in range(j + 1, _ORDER + 1):
            total -= whitener[k] * matrix[k, j]
        whitener[j] = total / matrix[j, j]


@kernel
def _split_costs(rows: Floats, guess: int, margin: int, first: int, work: Floats, curve: Floats) -> None:
    """Add to `curve` the cost (-2 log likelihood) of a split at each sample from `first` on."""
    white, whitener = 1e-300, work[_ORDER + 1]
    for i in range(guess, rows.shape[1]):
        white += _WHITE * rows[0, i] ** 2 / (rows.shape[1] - guess)
    for sign, begin, end in ((1, 0, guess - margin), (-1, guess - _ORDER, rows.shape[1])):
        _fit(rows[:, begin:end], white, work, whitener)
        total, fixed = 0.0, -2 * math.log(whitener[_ORDER])
        for k in range(_ORDER + 1):
            fixed += white * whitener[k] ** 2
        for i in range(len(curve)):
            curve[i] += sign * total
            total += fixed
            for row in range(len(rows)):
                error = 0.0
                for k in range(_ORDER + 1):
                    error += whitener[k] * rows[row, first + i + k - _ORDER]
                total += error * error / len(rows)


@kernel
def _best_split(
    rows: Floats, guess: int, margin: int, first: int, work: Floats, curve: Floats
) -> tuple[int, float]:
    _split_costs(rows, guess, margin, first, work, curve)
    best, total, moment = int(np.argmin(curve)), 0.0, 0.0
    for i in range(len(curve)):
        weight = math.exp((curve[best] - curve[i]) / 4)  # tempered: the models are fitted, not known
        total += weight
        moment += weight * (i - best) ** 2
    return first + best, math.sqrt(moment / total)


def refine(rows: Floats, guess: int, reach: int) -> tuple[int, float]:
    """Return the sample within `reach` of a guess where one process gives way to another, and its spread.

    An autoregressive model is fitted on each side of the guess, and the split is put where the two
    together are likeliest. So a change of frequency counts as well as
    one of amplitude, and no filter delays the onset.
    """
    count, margin = rows.shape[1], max(reach // 16, 1)
    if guess - margin < 3 * _ORDER or count - guess < 2 * _ORDER:
        return guess, reach / 8
    first = max(guess - reach, 2 * _ORDER)
    curve, work = np.zeros(min(guess + reach, count - _ORDER) - first), np.empty((_ORDER + 2, _ORDER + 1))
    return _best_split(np.ascontiguousarray(rows), guess, margin, first, work, curve)

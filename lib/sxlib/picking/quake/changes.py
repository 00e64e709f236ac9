"""Find the sample at which a window changes: roughly by its energy, then exactly by its spectrum."""

from typing import NamedTuple

import numpy as np

from sxlib.arrays import Floats
from sxlib.dsp.windows import window_sums
from sxlib.jit import kernel
from sxlib.picking.aic import akaike_curve

#: What is this much weaker in energy than the arrival is taken for noise. The anti-alias filters
#: of most digitisers are zero-phase, and ring at about this level ahead of a sharp onset.
FLOOR = 1e-3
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


def best_rise(energy: Floats) -> Rise:
    """Return the likeliest step up; its ratio is 1 if there is none."""
    count = len(energy)
    totals, curve = np.zeros(count + 1), np.empty(count)
    if count > 8:
        np.cumsum(energy, out=totals[1:])
        akaike_curve(np.zeros(count + 1), totals, 1e-12, curve)
        curve[totals[:-1] * count >= totals[-1] * np.arange(count)] = 0
        place = int(curve.argmin())
        if curve[place] < 0 < totals[place]:
            ratio = (totals[-1] / totals[place] - 1) * place / (count - place)
            return Rise(place, ratio, -curve[place])
    return Rise(0, 1.0, 0.0)


@kernel(fastmath=True)
def _covariance(rows: Floats, begin: int, end: int, out: Floats) -> None:
    count = end - begin - _ORDER
    for j in range(_ORDER + 1):
        for k in range(j + 1):
            total = 0.0
            for row in range(len(rows)):
                first, second = rows[row, begin + j :], rows[row, begin + k :]
                for i in range(count):
                    total += first[i] * second[i]
            out[j, k] = out[k, j] = total / (count * len(rows))


def refine(rows: Floats, guess: int, reach: int) -> tuple[int, float]:
    """Return the sample within `reach` of a guess where one process gives way to another, and its spread.

    An autoregressive model is fitted on each side of the guess, and the split is put where the two
    together are likeliest (Takanami and Kitagawa, 1988). So a change of frequency counts as well as
    one of amplitude, and no filter delays the onset.
    """
    count, margin = rows.shape[1], max(reach // 8, 1)
    if guess - margin < 3 * _ORDER or count - guess < 2 * _ORDER or not rows[:, guess:].any():
        return guess, reach / 4
    rows = np.ascontiguousarray(rows / np.sqrt(np.mean(rows[:, guess:] ** 2)))
    covariances = np.empty((2, _ORDER + 1, _ORDER + 1))
    _covariance(rows, 0, guess - margin, covariances[0])
    _covariance(rows, guess - _ORDER, count, covariances[1])
    first, costs = max(guess - reach, _ORDER), []
    part = rows[:, first - _ORDER : guess + reach]
    for precision in np.linalg.inv(covariances + FLOOR * np.eye(_ORDER + 1))[:, -1]:
        whitener = precision / np.sqrt(precision[-1])
        errors = sum(np.correlate(row, whitener) ** 2 for row in part) / len(rows)
        costs.append(errors + FLOOR * (whitener @ whitener) - np.log(precision[-1]))
    curve = np.cumsum(np.append(0, costs[0] - costs[1]))[:-1]
    best = int(curve.argmin())
    weights = np.exp((curve[best] - curve) / 4)
    return first + best, float(np.sqrt(weights @ (np.arange(len(curve)) - best) ** 2 / weights.sum()))

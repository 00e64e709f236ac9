"""What the readings prove: one angle and its error bar, and whether the angle varies.

Every place may show the same beds, so the evidence is counted as the reflections of one place.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from sxlib.arrays import Floats, distinct

from .events import LEAST_DOUBT
from .readings import Readings

#: Degrees. With a wider error bar, a rotation is about as likely to harm good data as to mend bad data.
WIDEST_ERROR = 20.0

# These were set on 900 generated zero-phase sections, of six kinds of reflectivity.
_PRIOR = 4  # reflections that the variance suggested by asymmetry counts for, beside the measured scatter
_MOST_REFLECTIONS = 12  # beds share habits, such as fining upward, whose effect no count averages out
_BEYOND_DOUBT = 7.0  # log likelihood ratio; zero-phase beds reach it in under 1% of sections
_PER_TERM = 2.0  # what each further term of a curve must add to that ratio
_MOST_TERMS = 6
_SLOPES = np.radians(np.arange(-360, 361, 10))  # trial changes of θ from the first reflection to the last


@dataclass(frozen=True)
class Verdict:
    """What is known of the phase of a section.

    Attributes
    ----------
    angle, error
        θ and the half-width of its 95% confidence interval, in degrees. An error of 90 allows any angle.
        Where θ varies, they are its mean and the error of the curve.
    reflections
        How many independent reflections the estimate rests on.
    varies, in_time
        Whether θ varies beyond doubt, and whether it does so in time and not only along the line.
    """

    angle: float = 0.0
    error: float = 90.0
    reflections: float = 0.0
    varies: bool = False
    in_time: bool = False

    @property
    def determined(self) -> bool:
        """Whether the estimate is good enough to apply."""
        return self.error <= WIDEST_ERROR


def _curve_residuals(sample: Floats, doubled: Floats, weight: Floats) -> Floats:
    """Return the residuals of one place's 2θ about polynomials in time of 1, 2, ... terms."""
    spread = np.sqrt(np.cov(sample, aweights=weight + 1e-30, ddof=0)) + 1
    time = np.clip((sample - np.average(sample, weights=weight + 1e-30)) / (math.sqrt(3) * spread), -1.3, 1.3)
    phasors = weight * np.exp(1j * doubled)
    sums = (phasors * np.exp(-1j * np.outer(_SLOPES, time))).sum(axis=1)
    best = np.argmax(np.abs(sums))
    curve, residuals = np.angle(sums[best]) + _SLOPES[best] * time, [doubled - np.angle(phasors.sum())]
    for terms in range(2, _MOST_TERMS + 1):
        basis = np.vander(time, terms) * np.sqrt(weight)[:, None]
        for _ in range(3):
            step = np.linalg.lstsq(basis, np.sqrt(weight) * np.sin(doubled - curve), rcond=1e-4)[0]
            curve = curve + np.polyval(step, time)
        residuals.append(doubled - curve)
    return np.array(residuals)


def _half_width(readings: Readings, residuals: Floats, count: float, terms: int, doubt: float) -> float:
    """Return the error bar, in degrees, of a curve of so many terms fitted to `count` reflections."""
    freedom = _PRIOR + count - terms
    scatter = np.average(np.sin(residuals) ** 2, weights=readings.weight**2)
    variance = (_PRIOR * min(doubt, 0.5) + count * scatter) / freedom  # 0.5 is that of a random angle
    student = 1.96 + 2.4 / freedom + 3 / freedom**2  # Student's t at 95%, within 1% from 4 degrees of freedom
    across = student * math.sqrt(variance * (terms / count + 1 / _MOST_REFLECTIONS))
    along = np.average(np.cos(residuals), weights=readings.weight)
    return math.degrees(math.asin(across / along)) / 2 if across < along else 90.0


def weigh(readings: Readings) -> Verdict:
    """Choose between one angle, an angle for each place, and a curve in time for each place."""
    weight, doubled = readings.weight, readings.doubled
    if not weight.any():
        return Verdict()
    count = float(np.sum(np.bincount(readings.place, weight) ** 2) / np.sum(weight**2))
    doubt = float(np.average(readings.doubt, weights=weight**2)) + LEAST_DOUBT
    # Among many overlapping reflections, one or two are symmetric by luck and then outweigh the rest.
    doubt = max(doubt, float(np.average(readings.doubt, weights=readings.standing)) / count**2)
    mean = float(np.angle(np.sum(weight * np.exp(1j * doubled))))
    places = (readings.place == place for place in distinct(readings.place))
    curves = np.hstack([_curve_residuals(readings.sample[k], doubled[k], weight[k]) for k in places])
    residuals, terms = np.vstack([doubled - mean, curves]), np.r_[1, 1 : _MOST_TERMS + 1]
    terms = terms[terms <= max(count / 2, min(round(count) - 1, 2), 1)]  # a line needs three reflections
    misfits = _PRIOR * doubt + count * np.average(2 - 2 * np.cos(residuals[: len(terms)]), 1, weight)
    ratios = (_PRIOR + count - terms) / 2 * np.log(misfits[0] / misfits)
    ratios -= _PER_TERM * np.maximum(terms - 2, 0)
    # A change along the line proves none in time.
    ratios[2:] -= _PER_TERM * (ratios[2:] < ratios[1] + _PER_TERM)
    best = int(np.argmax(ratios))
    error = _half_width(readings, residuals[best], count, terms[best], doubt)
    if ratios[best] < _BEYOND_DOUBT or error > WIDEST_ERROR:
        best, error = 0, _half_width(readings, residuals[0], count, 1, doubt)
    return Verdict(math.degrees(mean) / 2, error, count, varies=best > 0, in_time=best > 1)

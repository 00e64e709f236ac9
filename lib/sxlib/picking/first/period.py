"""The period of the first arrivals, which sets the length of every window, and the kind of source."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from sxlib.arrays import Floats, Ints
from sxlib.dsp.filters import fast_length

from .evidence import SAMPLES, grid_step, weigh
from .gather import Gather

_TRACES = 48  # neighbours that stand for a larger gather
_SHORTEST = 3.0  # samples
_FEWEST = 32  # samples of a record that are left at the coarsest scale tried
_FITS = (0.55 * SAMPLES, 2 * SAMPLES)  # periods, on a scale's own grid, that confirm that scale
_PLAIN_ODDS = 1.5  # log odds; field vibroseis mostly scores over 4, and other sources under -2
_RIVAL = 0.8  # an earlier arrival at a finer scale wins if it has this share of the best one's confidence


class Arrivals(NamedTuple):
    """What the first arrivals of a gather or a survey are like.

    Attributes
    ----------
    period
        In seconds.
    correlated
        The log odds that the source is correlated vibroseis.
    confidence
        The mean confidence of the picks that told this.
    """

    period: float
    correlated: float
    confidence: float

    @property
    def vibroseis(self) -> bool:
        """Whether the source is plainly correlated vibroseis. In doubt it is not, as most sources are not."""
        return self.correlated > _PLAIN_ODDS


def weighted_median(values: Floats, weights: Floats) -> float:
    """Return the value that has half of the weight on either side."""
    order = np.argsort(values)
    sums = np.cumsum(weights[order] + 1e-9)
    return float(values[order][np.searchsorted(sums, sums[-1] / 2)])


def period_after(gather: Gather, breaks: Ints, weights: Floats, period: float) -> float:
    """Return the period in samples that halves the power of the two cycles after the breaks, less the noise.

    The window follows the period, from a first guess, until they agree.
    """
    rows, ns = np.arange(len(breaks))[:, None], gather.samples.shape[1]
    for _ in range(4):
        after = np.arange(round(2 * period))
        places = breaks[:, None] + np.array([after, after - len(after)])[:, None]
        windows = gather.samples[rows, places.clip(0, ns - 1)] / gather.peak[:, None]
        taper = np.cos(np.pi / 2 * after / len(after)) ** 2
        windows = (windows - (windows @ taper)[..., None] / taper.sum()) * taper
        length = fast_length(4 * len(after))
        signal, noise = np.abs(np.fft.rfft(windows, length)) ** 2
        power = np.cumsum(np.maximum(signal - noise, 0.05 * signal), axis=1) + 1e-30
        share = power / power[:, -1:]
        above = (share >= 0.5).argmax(axis=1).clip(1)
        low, high = share[rows[:, 0], above - 1], share[rows[:, 0], above]
        halfway = above - 0.5 + ((0.5 - low) / np.maximum(high - low, 1e-9)).clip(0, 1)
        last, period = period, min(max(length / weighted_median(halfway, weights), _SHORTEST), ns / 4)
        if 0.9 < period / last < 1.1:
            break
    return period


def _impossible(gather: Gather, breaks: Ints, period: float) -> bool:
    """Tell whether most breaks come sooner than rock allows, or together at the shot, as crosstalk does."""
    times = np.sort(breaks + gather.delay)
    together = len(times) > 4 and times[3 * len(times) // 4] < times[len(times) // 4] + period / 8
    return bool(
        (together and times[len(times) // 2] < period) or np.mean(breaks < gather.soonest - period) > 0.5
    )


def find_arrivals(gather: Gather, dt: float, given: float | None = None) -> Arrivals:
    """Pick a gather at every scale, an octave apart, and return the arrivals of the best.

    A scale counts if the waves after its picks have the period that it assumes. Ground roll can satisfy a
    coarse scale too, so a finer one with earlier picks is preferred. A `given` period is the only scale.
    """
    middle = max(len(gather.places) - _TRACES, 0) // 2
    gather, found = gather.subset(slice(middle, middle + _TRACES)), []
    octaves = range(max(int(np.log2(gather.samples.shape[1] / _FEWEST)), 0) + 1)
    for step in [grid_step(given / dt)] if given else [1 << octave for octave in octaves]:
        evidence = weigh(gather, step, None)
        breaks, chance = evidence.likeliest()
        chance *= breaks > gather.earliest - step  # what comes before the shot is noise
        period = period_after(gather, breaks, chance**2, SAMPLES * step)
        fits = _FITS[0] * (step > 1) <= period / step <= _FITS[1] and not _impossible(gather, breaks, period)
        odds = weighted_median(evidence.correlated, chance**2)
        found.append(
            (Arrivals(given or period * dt, odds, float(chance.mean()) * (1 if fits else 0.5)), breaks)
        )
    best, latest = max(found, key=lambda pair: pair[0].confidence)
    for arrivals, breaks in found:
        if (
            arrivals.confidence > _RIVAL * best.confidence
            and dt * np.median(latest - breaks) > arrivals.period
        ):
            return arrivals
    return best


def typical(found: Iterable[Arrivals]) -> Arrivals | None:
    """Return the arrivals that most gathers agree on. A ruined gather, being unsure, has little say."""
    table = np.array(list(found)).reshape(-1, 3)
    if not len(table):
        return None
    return Arrivals(*(weighted_median(column, table[:, 2] ** 4) for column in table.T))

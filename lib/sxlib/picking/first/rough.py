"""First breaks to a fraction of a period, and how far to believe them: the best path through the evidence."""

from typing import NamedTuple

import numpy as np

from sxlib.arrays import Bools, Floats

from .evidence import SAMPLES, Evidence, grid_step, weigh
from .gather import Gather
from .track import track

_SURE, _FEW = 0.75, 0.08  # second opinions are sought where more than a few traces are less sure than this
_EARLY, _BY_THE_SOURCE = 1 / 8, 3  # a late trigger puts a few breaks this many periods too soon, or more
_OVERLAID = 0.5  # what is left of the chance of a break that such early noise runs into
_MANY = 0.25  # share of unsure traces that is worth the finest scale, which costs the most
_OTHER_SCALES = (0.7, 1.4)


class Rough(NamedTuple):
    """For each trace: its break and the spread of that in samples, the chance that the break is within
    half a period of there, and the chance that the trace shows it itself."""

    time: Floats
    spread: Floats
    chance: Floats
    visible: Floats


def _mean(first: Evidence, others: list[Evidence], rows: Bools) -> Evidence:
    """Return the first opinion, with the mean of all in some of its rows."""
    every = [first, *others]
    ends = [each.first[0] + each.step * each.chance.shape[1] for each in every]
    edges = first.first[0] + first.step * (np.arange((max(ends) - first.first[0]) // first.step + 1) - 0.5)
    so_far = np.zeros((np.count_nonzero(rows), len(edges)), np.float32)
    for each in every:
        sums = np.zeros((len(so_far), each.chance.shape[1] + 2), np.float32)
        sums[:, 1:-1] = each.chance[rows]
        sums = sums.cumsum(axis=1)
        whole, part = np.divmod(((edges - each.first[0]) / each.step + 0.5).clip(0, sums.shape[1] - 2), 1)
        so_far += sums[:, whole.astype(int)] * (1 - part) + sums[:, whole.astype(int) + 1] * part
    chance = np.zeros((len(rows), max(len(edges) - 1, first.chance.shape[1])), np.float32)
    chance[~rows, : first.chance.shape[1]] = first.chance[~rows]
    chance[rows, : len(edges) - 1] = np.diff(so_far).clip(0) / len(every)
    visible = np.where(rows, np.mean([each.visible for each in every], axis=0), first.visible)
    return first._replace(chance=chance, visible=visible)


def opinion(gather: Gather, period: float, correlated: bool) -> Evidence:
    """Return the network's evidence; where it is unsure, the mean with a mirror image and other scales."""
    step = grid_step(period)
    evidence = weigh(gather, step, correlated)
    unsure = evidence.likeliest()[1] < _SURE
    if unsure.mean() <= _FEW:
        return evidence
    rows = np.convolve(unsure, np.ones(5))[2:-2] > (len(unsure) > 4)  # runs of them, not a lone bad trace
    steps = sorted(
        {grid_step(period * scale) for scale in _OTHER_SCALES} - {step, 1 if unsure.mean() < _MANY else step}
    )
    views = [(step, True), *((other, other > step) for other in steps)] if rows.any() else []
    return _mean(
        evidence, [weigh(gather, other, correlated, mirrored, rows) for other, mirrored in views], rows
    )


def _along_path(gather: Gather, period: float, correlated: bool) -> Rough:
    evidence = opinion(gather, period, correlated)
    path, reach = track(evidence.chance, gather.places), max(round(period / evidence.step / 2), SAMPLES // 4)
    near, lags = evidence.around(path, reach) + 1e-6, np.arange(-reach, reach + 1)
    core = near * (np.abs(lags) <= SAMPLES // 4)
    shift = core @ lags / core.sum(axis=1)
    spread = np.sqrt((near * (lags - shift[:, None]) ** 2).sum(axis=1) / near.sum(axis=1))
    time = evidence.first + evidence.step * (path + shift)
    return Rough(time, evidence.step * spread, near.sum(axis=1).clip(max=1), evidence.visible)


def rough_breaks(gather: Gather, period: float, correlated: bool) -> Rough:
    """Return the breaks of a gather whose first arrivals have this period in samples.

    A break sooner than rock allows is looked for again, later. If most are, and they are not just a pulse
    at the shot instant, then the offsets or the time axis are at fault: they stay, but are not believed.
    """
    rough = _along_path(gather, period, correlated)
    fast = rough.time < gather.soonest - _EARLY * period
    if fast.sum() <= _BY_THE_SOURCE and (rough.time > gather.soonest - period).all():
        return rough
    if fast.mean() > 0.5 and np.median(rough.time + gather.delay) > period:
        return rough._replace(chance=rough.chance * ~fast)
    limit = np.maximum(gather.earliest, gather.soonest)
    later = gather._replace(
        earliest=limit + round(period / 2) * fast, begin=np.where(fast, limit, gather.begin)
    )
    rough = _along_path(later, period, correlated)
    return rough._replace(chance=rough.chance * np.where(fast, _OVERLAID, 1))

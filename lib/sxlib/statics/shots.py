"""Find shots that were fired at another place or time, and stations that rest on a few wrong picks."""

from __future__ import annotations

import numpy as np
from scipy.spatial import KDTree

from sxlib.arrays import Bools, Floats, Ints

from .arrivals import Arrivals
from .robust import LEAST_FOLD, OUTLIER, SURE_FOLD, medians, scatter
from .survey import NEAR, Survey

_LEAST_PICKS = 8  # to place a shot by
_MOST_PICKS = 150  # of a shot that the search uses
_MOST_SUSPECTS = 100
_SUSPECT = 0.08  # share of a shot's picks, beyond the survey's, that are outliers
_STEPS = 10  # on each side of the centre of a search, each of which covers four steps of the last
_LEAST_TRIGGER = 0.001  # s: the resolution of the header words
_AROUND = 5  # stations whose median delay is expected at another: two of them may be wrong
_LEAST_STRAY = 0.25  # of the median delay: the ground can change by less than this at one station


def find_moves(model: Arrivals, survey: Survey, time: Floats, limit: Floats) -> Floats:
    """Return the east and north correction of each shot in metres, which is zero for most.

    `limit` is the largest residual that each pick may have, in seconds.
    """
    wrong = np.abs(time - model.times(survey).min(axis=0)) > limit
    counts = np.bincount(survey.source, minlength=survey.shots)
    share = np.bincount(survey.source, wrong, survey.shots) / np.maximum(counts, 1)
    suspect = (share > np.median(share[counts > 0]) + _SUSPECT) & (counts >= _LEAST_PICKS)
    moves = np.zeros((survey.shots, 2))
    for shot in sorted(np.flatnonzero(suspect), key=lambda each: -share[each])[:_MOST_SUSPECTS]:
        rows = np.flatnonzero(survey.source == shot)[:: -(-counts[shot] // _MOST_PICKS)]
        moves[shot] = _move(model, survey, rows, time[rows], limit[rows])
    return moves


def _move(model: Arrivals, survey: Survey, rows: Ints, time: Floats, limit: Floats) -> Floats:
    shot, gather = survey.source[rows[0]], survey[rows]
    rays = survey.points[gather.receiver] - survey.points[shot]
    lines = []
    for refractor in model.refractors:
        delays = (survey.neighbours[0] @ refractor.delay)[shot] + refractor.delay[gather.receiver]
        lines.append(
            (delays, (refractor.along(gather) + 1e-9) / (gather.offsets + 1e-9 / refractor.slowness.mean()))
        )

    def misfits(moves: Floats) -> tuple[Floats, Floats]:
        """Return the residuals for each move, less their median, and that median."""
        offsets = np.linalg.norm(rays[:, :2] - moves[:, None], axis=2)
        waves = [delays + slowness * offsets for delays, slowness in lines]
        waves += [model.direct.times(np.hypot(offsets, rays[:, 2]))] if model.direct else []
        residuals = time - np.min(waves, axis=0)
        shift = np.median(residuals, axis=1)
        return residuals - shift[:, None], shift

    steps = np.linspace(-1, 1, 2 * _STEPS + 1)
    pattern = (
        np.stack(np.meshgrid(steps, [0] if survey.is_line else steps), axis=-1).reshape(-1, 2) @ survey.axes
    )
    best, reach, slowness = np.zeros(2), gather.offsets.max(), model.heads[0].slowness
    while reach * slowness > limit.min() / OUTLIER:
        moves, width = best + reach * pattern, limit / OUTLIER + slowness * reach / _STEPS
        best = moves[np.log1p((misfits(moves)[0] / width) ** 2).sum(axis=1).argmin()]
        reach *= 4 / _STEPS
    residuals, shifts = misfits(np.array([[0, 0], best]))
    before, after = (np.abs(residuals) > limit).sum(axis=1)
    # Picks that skip a cycle on one flank fit a moved shot too, but only with a shift as large as the move.
    explained = after <= min(before / 2, before - 3) and abs(shifts[1]) < slowness * np.hypot(*best) / 2
    return best if explained else np.zeros(2)


def find_triggers(model: Arrivals, survey: Survey, time: Floats, wave: Ints, buried: Floats) -> Floats:
    """Return how late each shot's times are in seconds, which is zero for most.

    A late shot has more delay than the receivers beside it. So has a shot on thick weathering, but
    that does not delay its direct wave. Where both can be measured, they must agree.
    """
    refracted = survey[wave == 0]
    expected, gap = refracted.neighbours
    refractor, shots = model.refractors[0], slice(survey.shots)
    beside = expected @ refractor.delay
    head = (refractor.delay - beside + np.clip(beside, 0, buried))[shots]
    head[refracted.fold[shots] < LEAST_FOLD] = np.nan
    direct = np.full(survey.shots, np.nan)
    if model.direct:
        near = survey.offsets < 0.7 * model.direct.far
        near[near] = np.abs(time[near] - refractor.times(survey[near])) > OUTLIER * refractor.scatter
        late = time[near] - model.direct.times(np.hypot(survey.offsets, survey.rises)[near])
        direct = medians(late, survey.source[near], survey.shots, 2)
    sizes = [scatter(each[np.isfinite(each)], _LEAST_TRIGGER / OUTLIER) for each in (head, direct)]
    odd_head = (np.abs(head) > OUTLIER * max(sizes[0], refractor.scatter / 2)) & (gap[shots] < NEAR)
    odd_direct = np.abs(direct) > OUTLIER * max(sizes[1], refractor.scatter / 2)
    agree = np.abs(head - direct) < np.abs(head + direct) / 3  # within a factor of two
    both = np.average([head, direct], axis=0, weights=np.power(sizes, -2.0))
    alone = odd_head & np.isnan(direct) & (refracted.fold[shots] >= SURE_FOLD)
    return np.where(agree & (odd_head | odd_direct), both, np.where(alone, head, 0))


def replace_strays(model: Arrivals, survey: Survey, wave: Ints, buried: Floats) -> Bools:
    """Give their neighbours' delay to the stations that a few picks put far from it. Tell which they are."""
    refractor, fold = model.refractors[0], survey[wave == 0].fold
    seen, stray = np.flatnonzero(fold), np.zeros(len(fold), bool)
    if len(seen) <= 2 * _AROUND:
        return stray
    places, at_surface = survey.points[seen, :2], (refractor.delay + buried)[seen]
    distance, nearest = KDTree(places).query(places, _AROUND + 1)
    others = np.where(nearest == np.arange(len(seen))[:, None], np.nan, at_surface[nearest])
    excess = at_surface - np.nanmedian(others, axis=1)
    limit = max(OUTLIER * scatter(excess, refractor.scatter), _LEAST_STRAY * float(np.median(at_surface)))
    gap = np.maximum(distance[:, 1] / (NEAR * survey.interval), 1)  # far neighbours say less
    stray[seen] = (fold[seen] < SURE_FOLD) & (np.abs(excess) > limit * gap)
    refractor.delay[stray] -= excess[stray[seen]]
    return stray

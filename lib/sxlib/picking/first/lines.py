"""The refraction model of the five-step correction: two straight lines on each flank of a shot."""

import numpy as np

from sxlib.arrays import Bools, Floats
from sxlib.jit import kernel

from .gather import Gather
from .median import middle, running_median, slide_median


@kernel
def _line(sums: Floats, begin: int, end: int) -> tuple[float, float, float]:
    """Return the intercept, slope and squared misfit of the least-squares line through a run of points."""
    n, x, t = sums[end, 0] - sums[begin, 0], sums[end, 1] - sums[begin, 1], sums[end, 2] - sums[begin, 2]
    xx = sums[end, 3] - sums[begin, 3] - x * x / n
    xt = sums[end, 4] - sums[begin, 4] - x * t / n
    tt = sums[end, 5] - sums[begin, 5] - t * t / n
    slope = xt / xx if xx > 1e-10 * sums[end, 3] else 0.0
    return (t - slope * x) / n, slope, max(tt - slope * xt, 0.0)


@kernel
def _drop_gross(x: Floats, t: Floats, kept: Bools, slack: float, work: Floats) -> None:
    """Drop picks so wrong that least squares would give them a line of their own.

    They lie far from their neighbours, or far behind the median line: first arrivals only bend ahead of it.
    """
    count = 0
    for i in range(len(x)):
        if kept[i]:
            work[0, count], work[1, count], count = x[i], t[i], count + 1
    if count < 6:
        return
    where, late, scratch, local, half = (
        work[0, :count],
        work[1, :count],
        work[2, :count],
        work[3, :count],
        count // 2,
    )
    for i in range(count - half):
        scratch[i] = (late[i + half] - late[i]) / max(where[i + half] - where[i], 1e-9)
    slope = middle(scratch[: count - half])
    for i in range(count):
        late[i] = scratch[i] = late[i] - slope * where[i]
    level = middle(scratch)
    for i in range(count):
        scratch[i] = abs(late[i] - level)
    slack += 4 * middle(scratch)
    slide_median(late, scratch[: 7 if count > 6 else 5], local)
    count = 0
    for i in range(len(x)):
        if kept[i]:
            kept[i] = late[count] - level <= slack and (count < 2 or late[count] - local[count] >= -slack)
            count += 1


@kernel
def _two_lines(x: Floats, t: Floats, kept: Bools, sums: Floats, fit: Floats) -> float:
    """Fit points in order of `x`, dropping those beyond three standard deviations until none is."""
    count = len(x)
    while True:
        sums[0] = 0
        for i in range(count):
            w, time = (1.0, t[i]) if kept[i] else (0.0, 0.0)
            for j, term in enumerate((w, w * x[i], time, w * x[i] ** 2, time * x[i], time * time)):
                sums[i + 1, j] = sums[i, j] + term
        total, split, least = sums[count, 0], count, _line(sums, 0, count)[2]
        for i in range(count):
            if kept[i] and 3 <= sums[i, 0] <= total - 3:
                misfit = _line(sums, 0, i)[2] + _line(sums, i, count)[2]
                if misfit < least:
                    split, least = i, misfit
        near, far = _line(sums, 0, split), _line(sums, split % count, count)
        sigma, dropped = max(np.sqrt(least / max(total - 2, 1)), 0.3), False
        for i in range(count):
            fit[i] = near[0] + near[1] * x[i] if i < split else far[0] + far[1] * x[i]
            if kept[i] and abs(t[i] - fit[i]) > 3 * sigma:
                kept[i], dropped = False, True
        if not dropped:
            return sigma


def flanks(gather: Gather, times: Floats) -> tuple[Floats, Bools]:
    """Return each trace's distance from the source and its side of it.

    With no offsets, distance is counted in traces from the earliest of the `times`.
    """
    if gather.offsets is not None and (gather.offsets < 0).any():
        return np.abs(gather.offsets), gather.offsets < 0
    if gather.offsets is not None:
        return gather.offsets, gather.places < gather.places[gather.offsets.argmin()]
    smooth = running_median(np.where(np.isnan(times), np.inf, times), 4)
    apex = gather.places[smooth == smooth.min()].mean()
    for end in gather.places[[0, -1]]:  # the median cannot place it nearer to an end than this
        apex = end if abs(apex - end) <= 3 else apex
    return np.abs(gather.places - apex), gather.places < apex


def fit_lines(distance: Floats, side: Bools, times: Floats, slack: float) -> tuple[Floats, Floats]:
    """Return the fitted time of each trace, and the standard deviation of its flank's picks, in samples.

    A pick within `slack` of the trend is never a gross error.
    Missing times are NaN. A flank of under six picks borrows the other's; with none at all the fit is NaN.
    """
    fit, sigma, picked = np.full(len(times), np.nan), np.full(len(times), np.nan), np.isfinite(times)
    apart = min((picked & side).sum(), (picked & ~side).sum()) >= 6
    for members in (np.flatnonzero(side), np.flatnonzero(~side)) if apart else (np.arange(len(times)),):
        order = members[np.argsort(distance[members], kind="stable")]
        if picked[order].any():
            line, sums = np.empty(len(order)), np.empty((len(order) + 1, 6))
            points = distance[order], times[order], picked[order]
            _drop_gross(*points, float(slack), np.empty((4, len(order))))
            sigma[order] = _two_lines(*points, sums, line)
            fit[order] = line
    return fit, sigma

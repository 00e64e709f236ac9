"""Join arrivals into events: each P with its S, and nothing from their codas."""

from __future__ import annotations

import dataclasses
import itertools
import math
from collections.abc import Sequence

import numpy as np

from sxlib.arrays import Floats

from .bands import Band
from .evidence import Arrival, weigh
from .moveout import wadati_misfit

#: One arrival, or a P and its S.
Group = tuple[Arrival, ...]

_VP_VS = (1.4, 2.3)
_APART = 2.0  # periods within which two arrivals are one
_FAINT = 3.0  # a score above this is a burst on one level, where a phase is too faint to be found alone
_LEAKAGE = 0.01  # amplitude, over an event's, that the filters may spread around it
_CODA = 0.3  # amplitude, over an event's, under which what follows it may be its coda


def overlaps(times: Floats, period: float, others: Sequence[Arrival]) -> bool:
    """Tell whether a curve runs with one of some arrivals, rather than beside or across it."""
    return any(
        (np.abs(times - other.times) < _APART * max(period, other.band.period)).mean() > 0.4
        for other in others
    )


def _parallel(a: Arrival, b: Arrival, weights: Floats) -> float | None:
    """Return the mean squared cosine between two arrivals' motions, over the levels with three components."""
    whole = np.count_nonzero(a.motion * b.motion, axis=1) == 3
    if not whole.any():
        return None
    u, v = a.motion[whole].astype(complex), b.motion[whole].astype(complex)
    cosines = np.abs((u * v.conj()).sum(axis=1)) ** 2 / (
        (np.abs(u) ** 2).sum(axis=1) * (np.abs(v) ** 2).sum(axis=1)
    )
    return float(weights[whole] @ cosines / weights[whole].sum())


def pair_cost(p: Arrival, s: Arrival, lag: float) -> float:
    """Return how ill two arrivals suit as the P and S of one source; infinity if they cannot be.

    S times lie on a line in the P times whose slope is Vp/Vs (Wadati's diagram), and S moves the
    ground across P. Two arrivals are two events if they have one moveout and one direction of motion,
    or if the second is neither across the first nor larger.
    """
    delay = s.times - p.times
    if not 0 < delay.mean() <= lag or (delay < 0).mean() > 0.2:
        return math.inf
    weights = np.minimum(p.weights, s.weights)
    allowed = 0.25 * max(p.band.period, s.band.period) + 0.02 * float(np.ptp(s.times))
    misfit = wadati_misfit(p.times, s.times, weights, *_VP_VS) / allowed
    as_twins = wadati_misfit(p.times, s.times, weights, 1, 1) / allowed
    parallel = _parallel(p, s, weights)
    if parallel is None:
        parallel = 0.7  # the moveout alone must tell
    elif parallel > 0.3 and s.amplitude < 1.2 * p.amplitude:
        return math.inf
    # The more alike their motions, the more clearly the moveouts must differ.
    if misfit > 1 or as_twins < misfit + 1.5 * (parallel - 0.6):
        return math.inf
    usual = wadati_misfit(p.times, s.times, weights, 1.6, 1.9) / allowed
    size = math.log(s.amplitude / (2 * p.amplitude))
    nearer_and_clearer = math.log(delay.mean() / ((1 + p.evidence) * (1 + s.evidence)))
    return 2 * (misfit + usual + parallel) + 0.3 * size**2 + nearer_and_clearer


def pair(arrivals: Sequence[Arrival], lag: float) -> list[Group]:
    """Return the arrivals in pairs, the best suited first, and then those that are left alone."""
    ordered = sorted(arrivals, key=lambda arrival: arrival.times.mean())
    means = np.array([arrival.times.mean() for arrival in ordered])
    costs = {
        (i, j): cost
        for i, end in enumerate(np.searchsorted(means, means + lag, "right").tolist())
        for j in range(i + 1, end)
        if (cost := pair_cost(ordered[i], ordered[j], lag)) < math.inf
    }
    free, pairs = set(range(len(ordered))), []
    for i, j in sorted(costs, key=costs.__getitem__):
        if {i, j} <= free:
            free -= {i, j}
            pairs.append([i, j])
    # Events from one place send their S waves in the order of their P waves.
    for outer, inner in itertools.combinations(sorted(pairs), 2):
        swapped = costs.get((outer[0], inner[1]), math.inf) + costs.get((inner[0], outer[1]), math.inf)
        if inner[1] < outer[1] and swapped < costs[outer[0], outer[1]] + costs[inner[0], inner[1]] + 2:
            outer[1], inner[1] = inner[1], outer[1]
    return [(ordered[i], ordered[j]) for i, j in pairs] + [(ordered[i],) for i in sorted(free)]


def _scan(arrival: Arrival, band: Band, lag: float, later: bool) -> list[tuple[float, Floats]]:
    """Return the best few tracks, with their totals, that could be the S (or the P) of an arrival."""
    low, high = _VP_VS if later else (1 / _VP_VS[1], 1 / _VP_VS[0])
    centre, count = arrival.times.mean() / band.step, band.score.shape[1]
    shape = arrival.times / band.step - centre
    shapes = np.linspace(low, high, min(2 + int((high - low) * np.ptp(shape)), 60))[:, None] * shape
    middles = round(centre) + np.arange(1, min(int(lag / band.step), count) + 2) * (1 if later else -1)
    totals = np.zeros((len(shapes), len(middles)), np.float32)
    for score, shifts in zip(band.score, np.rint(shapes).astype(int).T, strict=True):
        totals += np.minimum(score.take(shifts[:, None] + middles, mode="clip"), _FAINT)
    best, found = totals.max(axis=0), []
    for _ in range(3):
        at = int(np.argmax(best))
        found.append((float(best[at]), middles[at] + shapes[np.argmax(totals[:, at])]))
        best[max(at - 5, 0) : at + 6] = -np.inf
    return found


def find_partner(
    arrival: Arrival, bands: Sequence[Band], taken: Sequence[Arrival], positions: Floats, lag: float
) -> Group:
    """Look for the other phase of a lone arrival, along the few curves that it can follow."""
    trials = [
        (total, band, track, later)
        for band in bands
        if 0.45 < band.period / arrival.band.period < 2.2
        for later in (False, True)
        for total, track in _scan(arrival, band, lag, later)
        if not overlaps(track * band.step, band.period, [arrival, *taken])
    ]
    best: Group = (arrival,)
    most = 0.0
    for _, band, track, later in sorted(trials, key=lambda trial: -trial[0])[:4]:
        other = weigh(band, track, positions)
        p, s = (arrival, other) if later else (other, arrival)
        if _CODA < s.amplitude / p.amplitude < 50 and pair_cost(p, s, lag) < math.inf:
            # Far from the first phase, or moving the same way, it is likelier to be noise.
            delay = (s.times - p.times).mean() / p.band.period
            doubt = math.log(max(delay / 20, 1)) + 4 * max((_parallel(p, s, other.weights) or 0) - 0.2, 0)
            if other.evidence - doubt > most:
                most = other.evidence - doubt
                other = dataclasses.replace(other, evidence=most)
                best = (arrival, other) if later else (other, arrival)
    return best


def in_coda(group: Group, parent: Group, threshold: float) -> bool:
    """Tell whether some arrivals are better taken for echoes and conversions of a stronger event."""
    first, last, time = parent[0].times.mean(), parent[-1].times.mean(), group[0].times.mean()
    ringing = 20 * max(arrival.band.period for arrival in (*group, *parent))
    share = max(arrival.amplitude for arrival in group) / max(arrival.amplitude for arrival in parent)
    if share < _LEAKAGE and first - ringing < time < last + ringing:
        return True
    if not first < time < last + max(2 * (last - first), 20 * parent[-1].band.period):
        return False
    faint = min(arrival.evidence for arrival in group) < 2 * threshold
    stray = len(group) < len(parent)
    return (faint or stray) if share < _CODA else (faint and stray)

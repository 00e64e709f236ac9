"""Find the earthquakes on whose origin time several stations agree.

A station's P and S give an origin time, P - (S - P) / (Vp/Vs - 1), as on a Wadati diagram. Stations that
agree on it saw one earthquake, even where earthquakes overlap.
"""

import heapq
from dataclasses import dataclass, replace

import numpy as np

from sxlib.arrays import Array, Floats, Ints

#: Vp/Vs of the crust, and the scatter of S - P about what it predicts, as a share. The picks correct both.
VELOCITY_RATIO, _SCATTER = 1.73, 0.05
_LEAST_SCATTER = 0.015
_LONGEST_DELAY = 120.0  # seconds from P to S, about 1,100 km
MOST_SKIPPED = 4  # picks of other events between a station's P and its S
_SKIPPING = 0.5  # what each of them takes from the log likelihood of that pair
LIMIT = 3.5  # standard deviations by which a station's origin time may differ from the event's
NEARBY = 30.0  # seconds between the origin times that are compared
_FARTHEST = 3.0  # times the event's median S - P, beyond which a P and S must be neighbours
_CALIBRATION = 1000  # picks from which Vp/Vs is estimated


@dataclass(frozen=True)
class Arrivals:
    """Picks in order of time, and the Vp/Vs and scatter that are assumed."""

    time: Floats
    shear: Array
    station: Ints
    sigma: Floats
    ratio: float = VELOCITY_RATIO
    scatter: float = _SCATTER

    def origins(self, p: Ints, s: Ints) -> tuple[Floats, Floats]:
        """Return the origin time that each pair of picks gives, and its standard deviation."""
        delay = self.time[s] - self.time[p]
        variance = (self.ratio * self.sigma[p]) ** 2 + self.sigma[s] ** 2 + (self.scatter * delay) ** 2
        return self.time[p] - delay / (self.ratio - 1), np.sqrt(variance) / (self.ratio - 1)

    def pairs(self, most: int) -> Ints:
        """Return rows of a P, a later S at its station, and how many picks up to `most` lie between them."""
        order, rows = np.argsort(self.station, kind="stable"), []
        for skipped in range(most + 1):
            p, s = order[: -1 - skipped], order[1 + skipped :]
            delay = self.time[s] - self.time[p]
            fits = (self.station[p] == self.station[s]) & ~self.shear[p] & self.shear[s]
            rows.append(
                np.stack([p, s, np.full(len(p), skipped)], axis=1)[
                    fits & (delay > 0) & (delay < _LONGEST_DELAY)
                ]
            )
        return np.concatenate(rows)


def by_origin(network: Arrivals) -> list[Ints]:
    """Return the events that two or more stations agree on, as rows of P and S, the likeliest first."""
    pairs = network.pairs(MOST_SKIPPED)
    p, s, skipped = pairs[np.argsort(network.origins(*pairs.T[:2])[0])].T
    (origin, sigma), free = network.origins(p, s), np.ones(len(network.time), bool)
    lows, highs = origin.searchsorted(origin - NEARBY), origin.searchsorted(origin + NEARBY)
    # The more pairs a station offers each second, the less it means that one of them agrees.
    rate = np.maximum((highs - lows) / (network.station.max(initial=0) + 1), 1) / (2 * NEARBY)
    worth = -np.log(np.sqrt(2 * np.pi) * sigma * rate) - _SKIPPING * skipped
    delay = network.time[s] - network.time[p]

    def gather(seed: int) -> tuple[float, Ints]:
        """Return minus the log likelihood of the event around a pair's origin time, and its pairs."""
        near, centre = np.arange(lows[seed], highs[seed]), origin[seed]
        near = near[free[p[near]] & free[s[near]]]
        for slack in (sigma[seed], 0):
            misfit = np.abs(origin[near] - centre) / np.hypot(sigma[near], slack)
            gain = worth[near] - misfit**2 / 2
            order = np.argsort(-gain, kind="stable")
            order = order[(misfit[order] < LIMIT) & (gain[order] > 0)]
            best = order[np.unique(network.station[p[near[order]]], return_index=True)[1]]
            if len(best) < 2:
                return 0, near[:0]
            centre = np.average(origin[near[best]], weights=sigma[near[best]] ** -2.0)
        best = best[
            (skipped[near[best]] == 0) | (delay[near[best]] < _FARTHEST * np.median(delay[near[best]]))
        ]
        return float(gain[best].max() - gain[best].sum()), near[best]  # one pair only sets the time

    queue, events = [(gather(seed)[0], seed) for seed in range(len(p))], []
    heapq.heapify(queue)
    while queue and queue[0][0] < 0:
        promised, seed = heapq.heappop(queue)
        if free[p[seed]] and free[s[seed]]:
            cost, members = gather(seed)
            if cost > promised:  # another event has taken some of its picks
                heapq.heappush(queue, (cost, seed))
            else:
                events.append(np.stack([p[members], s[members]], axis=1))
                free[events[-1]] = False
    return events


def calibrated(network: Arrivals) -> Arrivals:
    """Return the network with the Vp/Vs and the scatter that its first events show."""
    columns = "time", "shear", "station", "sigma"
    for _ in range(3):
        first = replace(network, **{name: getattr(network, name)[:_CALIBRATION] for name in columns})
        times = [network.time[event] for event in by_origin(first)]
        times = [each for each in times if len(each) > max(2, max(map(len, times)) / 2)]
        if sum(map(len, times)) < 12:
            break
        p, s = np.concatenate([each - np.median(each, axis=0) for each in times]).T
        far = np.abs(p) >= max(np.median(np.abs(p)), 1e-9)
        ratio = float(np.clip(np.median(s[far] / p[far]), 1.4, 2.6)) if far.any() else network.ratio
        shares = np.abs(s - ratio * p) / np.concatenate([np.diff(each)[:, 0] for each in times])
        scatter = float(np.clip(1.5 * np.median(shares), _LEAST_SCATTER, 2 * _SCATTER))
        network = replace(network, ratio=ratio, scatter=scatter)
    return network

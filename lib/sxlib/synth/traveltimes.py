"""Random spreads, and the times at which waves cross them. Times are in periods of the first arrival."""

from typing import NamedTuple

import numpy as np

from sxlib.arrays import Floats

from .chance import Chance


class Moveout(NamedTuple):
    """A spread over a layered earth.

    Attributes
    ----------
    offsets
        Signed distance of each receiver from the source, in receiver intervals.
    branches
        (waves, receivers): the times of the direct wave and of each head wave, statics included.
    statics
        Each receiver's delay.
    slowness
        That of the direct wave, in periods per receiver interval.
    """

    offsets: Floats
    branches: Floats
    statics: Floats
    slowness: float


def _line(chance: Chance, count: int, beside: float) -> Floats:
    """Return the offsets of a split spread, or of one that is shot from an end, near or far."""
    source = chance.uniform(0, count) if chance(0.5) else -chance.spread(0.3, 8 if chance(0.7) else 80)
    along = np.arange(count) - (round(2 * source) / 2 if chance(0.7) else source)
    if chance(0.15):  # a gap about the source
        along += np.sign(along) * chance.spread(1, 8)
    if chance(0.1):  # uneven stations
        along = np.sort(along + chance.normal(count) * chance.spread(0.1, 1))
    if chance(0.08):  # a river or a road
        along[chance.integer(count) :] += chance.spread(1, 8)
    return (np.where(along < 0, -1, 1) * np.hypot(along, beside))[:: -1 if chance(0.5) else 1]


def _offsets(chance: Chance, count: int) -> Floats:
    if count < 12 or chance(0.8):  # one line; a source beside it is also a borehole's geometry
        return _line(chance, count, chance.spread(0.5, 40) if chance(0.2) else 0)
    ends = np.unique([0, *(chance.integer(count) for _ in range(1 + chance.integer(3))), count])
    return np.concatenate([_line(chance, size, chance.spread(0.3, 30)) for size in np.diff(ends)])


def random_moveout(chance: Chance, count: int, length: float) -> Moveout:
    """Return a spread of `count` receivers, most of whose first breaks lie within `length` periods."""
    offsets = _offsets(chance, count)
    distance = np.abs(offsets)
    far = max(distance.max(), 4)
    slownesses, intercepts = [chance.spread(0.12, 4)], [0.0]
    for crossover in np.sort(far * chance.spread(0.02, 1, chance.integer(4))):
        slownesses.append(slownesses[-1] / chance.spread(1.15, 6 if len(slownesses) == 1 else 2.2))
        intercepts.append(intercepts[-1] + crossover * (slownesses[-2] - slownesses[-1]))
    waves = np.array(slownesses)[:, None] * distance
    waves[1:] *= 1 + np.sign(offsets) * chance.uniform(-0.25, 0.25)  # dipping refractors
    if chance(0.3):  # velocity that grows with depth
        bend = waves.max() * chance.spread(0.2, 2)
        waves = bend * np.arcsinh(waves / bend)
    branches = waves + np.array(intercepts)[:, None]
    scale = min(1, length * chance.uniform(0.3, 1) / max(branches.min(axis=0).max(), 1e-3))

    relief = chance.smooth(count, chance.spread(1.5, 12)) * chance.spread(0.01, 0.7)
    statics = relief + chance.normal(count) * chance.spread(0.004, 0.25 if chance(0.25) else 0.06)
    if chance(0.1):  # a fault, or a cable that is plugged in out of order
        statics[chance.integer(count) :] += chance.normal() * 0.7
    if chance(0.1):
        statics[chance.integer(count)] += chance.normal() * 0.7
    branches = scale * branches
    statics *= np.minimum(branches.min(axis=0) / (1 + 2 * np.abs(statics).max()), 1)  # none by the source
    return Moveout(offsets, branches + statics, statics, scale * slownesses[0])

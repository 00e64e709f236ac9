"""The network's verdict on a gather: for each trace, the chance that its first break is at each moment."""

import os
from typing import NamedTuple

import numpy as np

from sxlib.arrays import Bools, Floats, Ints
from sxlib.dsp.network import Network

from .features import AHEAD, FOLD, SIGNED, coarse_waves, features
from .gather import Gather

WEIGHTS = os.path.join(os.path.dirname(__file__), "first.weights")
SAMPLES = 8  # to a period, on the grid that the network is best at; it was taught from 3 to 24
#: The network's outputs: the hazard of an onset and of a correlated peak at each sample of a cell; the
#: log odds that the trace shows its own break, and that the source is vibroseis.
ONSET, PEAK, VISIBLE, CORRELATED = slice(0, FOLD), slice(FOLD, 2 * FOLD), 8, 9
RARITY = 4  # log odds against a break at any one sample, which the outputs are counted from

_BLOCK = 8  # the network takes multiples of this many traces and cells, and is given as many to each side
_FIRST_TILE, _TILE = 35, 48  # cells: most spreads end within the first, which is 17 periods
_LEAD = 4 * SAMPLES  # samples before the search that show the noise
_SLACK = SAMPLES / 2  # a break may seem this much too early, as when the trigger is late
# After a long wait a faint arrival gets these log odds more, since skipping it costs seconds. Hazards below
# _DIFFUSE are then damped, or long noise would add up to a break. Both were set on ocean-bottom records.
_BOLDER, _DIFFUSE = 1.0, 0.01
_SETTLED = 0.03  # a trace is read no further once the chance that its break is yet to come is below this


class Evidence(NamedTuple):
    """What the network found. Sample ``i`` of its grid is sample ``first + i * step`` of a trace.

    Attributes
    ----------
    chance
        (traces, grid): the probability that the first break is at each sample. A row sums to less than 1
        as far as there may be no break.
    visible, correlated
        At each trace's likeliest break: the probability that the trace shows it itself, and the log odds
        that the source is correlated vibroseis.
    """

    chance: Floats
    first: Ints
    step: int
    visible: Floats
    correlated: Floats

    def likeliest(self) -> tuple[Ints, Floats]:
        """Return the likeliest breaks, in samples of the traces, and their chance within half a period."""
        top = self.chance.argmax(axis=1)
        return self.first + self.step * top, self.around(top, SAMPLES // 2).sum(axis=1)

    def around(self, centres: Ints, reach: int) -> Floats:
        """Return the chances within `reach` of a sample of the grid on each trace."""
        near = centres[:, None] + np.arange(-reach, reach + 1)
        inside = near.clip(0, self.chance.shape[1] - 1)
        return self.chance[np.arange(len(near))[:, None], inside] * (near == inside)


def grid_step(period: float) -> int:
    """Return the decimation that leaves nearest to `SAMPLES` in a period of so many samples."""
    return int(np.sqrt((period / SAMPLES) ** 2 + 0.25) + 0.5)


def _sigmoid(values: Floats) -> Floats:
    return 1 / (1 + np.exp(-np.clip(values, -30, 30)))


def _near(unsettled: Bools) -> Ints:
    """Return the columns of the blocks that hold an unsettled trace, and of the blocks beside those."""
    blocks = np.convolve(unsettled.reshape(-1, _BLOCK).any(axis=1), np.ones(3))[1:-1] > 0
    return np.flatnonzero(blocks.repeat(_BLOCK))


def weigh(
    gather: Gather, step: int, correlated: bool | None, mirrored: bool = False, wanted: Bools | None = None
) -> Evidence:
    """Run the network down a gather tile by tile, and only on the traces whose break is yet to come.

    So the time that it takes, and its result, do not depend on how long the record goes on. `correlated`
    says which kind of break to look for; None leaves that to each trace. `mirrored` shows the network
    the gather from its other end and with the other polarity, which gives a second opinion. Traces that are
    not `wanted` get no chances.
    """
    network, count = Network.load(WEIGHTS), len(gather.places)
    columns = np.r_[0, np.minimum(np.diff(gather.places), _BLOCK).cumsum()]  # a dead trace leaves a gap
    columns = columns[-1] - columns if mirrored else columns
    width = -(-(int(columns.max()) + 1) // _BLOCK) * _BLOCK
    start = max((gather.begin + gather.delay).min(), (gather.earliest + gather.delay).min() - _LEAD * step)
    first = np.rint(start - gather.delay).astype(int)
    opening, low, high = np.zeros((3, width), np.float32)
    opening[columns], high[:] = (gather.begin - first) / step, -1
    low[columns], high[columns] = (
        (gather.earliest - first) / step - _SLACK,
        (gather.latest - first) / step + 0.5,
    )

    left = np.zeros(width, np.float32)  # the chance that the break has not come yet
    left[columns] = 1 if wanted is None else wanted
    best, asides, chances = np.zeros(width), np.zeros((2, width)), []
    inputs, done = np.empty((0, 0, 0), np.float32), 0
    while (unsettled := (left > _SETTLED) & (high >= FOLD * done)).any():
        begin, end = max(done - _BLOCK, 0), done + (_TILE if done else _FIRST_TILE)
        stop = end + _BLOCK - (end - begin) % _BLOCK
        if inputs.shape[1] < stop:
            cells = stop * (2 if done else 1)
            # The first sample is not held before the start: recorders and AGC programs often spoil it.
            waves = np.zeros((FOLD * cells + AHEAD, width), np.float32)
            waves[:, columns] = coarse_waves(
                gather.samples, 1 / gather.peak, first, np.maximum(gather.begin, 1), step, len(waves)
            )
            inputs = features(waves, opening, -start / step, cells)
            if mirrored:
                inputs[:SIGNED] *= -1
        near = _near(unsettled)
        out = network(inputs[:, begin:stop, near if len(near) < width else slice(None)])
        out = out[:, done - begin : end - begin]
        logits = np.where(out[CORRELATED] > 0 if correlated is None else correlated, out[PEAK], out[ONSET])
        times = np.arange(FOLD * done, FOLD * end, dtype=np.float32)[:, None]
        hazard = _sigmoid(logits.swapaxes(0, 1).reshape(len(times), -1) - RARITY + _BOLDER * (done > 0))
        if done:
            hazard *= hazard / (hazard + _DIFFUSE)
        hazard *= (times >= low[near]) & (times <= high[near]) & unsettled[near]
        after = left[near] * np.cumprod(1 - hazard, axis=0)
        hazard[1:] *= after[:-1]
        hazard[0] *= left[near]
        left[near] = after[-1]
        chances.append(np.zeros((width, len(times)), np.float32))
        chances[-1][near] = hazard.T
        top, each = hazard.argmax(axis=0), np.arange(len(near))
        better = hazard[top, each] > best[near]
        best[near[better]] = hazard[top, each][better]
        asides[:, near[better]] = out[[VISIBLE, CORRELATED]][:, top[better] // FOLD, each[better]]
        done = end
    visible, odds = asides[:, columns]
    chance = np.hstack(chances)[columns] if chances else np.zeros((count, FOLD), np.float32)
    return Evidence(chance, first, step, _sigmoid(visible), odds)

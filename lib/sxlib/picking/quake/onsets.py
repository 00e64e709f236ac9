"""From a trigger back to the onset that caused it, and from a P onset on to its S."""

import functools
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sxlib.arrays import Floats

from .changes import best_rise, refine, running_mean
from .octaves import SHORT
from .station import Station, View

#: A step in energy that is taken for an arrival has this ratio, and this gain per degree of freedom.
LEAST_RATIO, _LEAST_GAIN = 2.5, 30
# Digitisers' zero-phase filters ring ahead of a sharp onset, with about this share of its energy.
_RINGING = 1e-3


@dataclass(frozen=True)
class Onset:
    """An arrival. Times are in samples.

    Attributes
    ----------
    top, octave, bottom
        The highest octave in which it stands out, the clearest, and the lowest.
    noise, signal
        Each component's mean energy in those octaves before it, and in its first periods.
    energy
        Each component's energy in those octaves at each sample of its first 100 units.
    """

    place: int
    spread: float
    view: View
    top: int
    octave: int
    bottom: int
    noise: Floats
    signal: Floats
    energy: Floats

    @property
    def unit(self) -> int:
        """About a third of its period."""
        return max(2, 1 << self.octave)

    @functools.cached_property
    def steepness(self) -> float:
        """Vertical over mean horizontal energy, less the noise; NaN without both."""
        if not self.view.polarized:
            return math.nan
        excess = np.maximum(self.signal - self.noise, 0.2 * self.noise) + 1e-300
        return float(excess[0] * (len(excess) - 1) / excess[1:].sum())


def _freedom(top: int, bottom: int) -> float:
    """Return the independent values per sample of noise in these octaves."""
    return 1 / 2**top - 0.5 / 2**bottom


def _exact(rows: Floats, guess: int, unit: int, top: int) -> tuple[int, float]:
    step = 1 << max(top - 2, 0)
    place, spread = refine(rows[:, guess % step :: step], guess // step, max(24 * unit // step, 8))
    # A wave starts from rest, so it is under way for a moment before it can be seen.
    place = max(guess % step + place * step - max(unit // 4, 1), 1)
    return place, math.hypot(spread * step, (place - guess) / 2, unit / 2)


def settle(view: View, guess: int, earliest: int, top: int, octave: int, bottom: int) -> Onset:
    """Return the onset near a guess, looking no further back than `earliest`."""
    unit = max(2, 1 << octave)
    begin, end = max(earliest, guess - 100 * unit), min(view.end, guess + 100 * unit)
    wide = view.for_p(view.cut(begin, min(end, guess + 12 * unit), max(top - 2, 0), bottom + 1))
    place, spread = _exact(wide, guess - begin, unit, top)
    energy = view.cut(begin, end, top, bottom) ** 2
    early = energy[:, place : place + 24 * unit]
    noise, signal = energy[:, :place].sum(axis=1) / place + 1e-200, early.sum(axis=1) / early.shape[1]
    return Onset(begin + place, spread, view, top, octave, bottom, noise, signal, energy[:, place:])


def onset_before(station: Station, trigger: int, octave: int, earliest: int) -> Onset | None:
    """Return the first onset, after sample `earliest`, of what raised a trigger in an octave."""
    view = station.view(trigger - (2 * SHORT << octave), trigger)
    if view is None:
        return None
    end = min(trigger + (12 << octave), view.end)
    peaks = station.peaks(trigger, end)
    top = best = bottom = int(peaks.argmax())
    clear = (peaks >= max(math.sqrt(peaks[best]), 2)).tolist()
    while top > 0 and clear[top - 1]:
        top -= 1
    while bottom + 1 < len(clear) and (clear[bottom + 1] or bottom < 2):
        bottom += 1
    begin = max(view.begin + 16, earliest, trigger - max(300 << best, 800))
    if trigger - begin < 16:
        return None
    energies = view.cut(begin, end, top, bottom) ** 2
    energy = view.for_p(energies).sum(axis=0)
    latest = energy[max(trigger - begin - (4 << octave), 0) :]
    energy += _RINGING * latest.sum() / len(latest)
    rise = best_rise(energy)
    if rise.ratio < 1.5 or rise.place < 8:
        if not view.polarized:
            return None
        rise = best_rise(energies.sum(axis=0))  # an S may not show on the vertical at all
        if rise.ratio < LEAST_RATIO or rise.place < 8:
            return None
    # What set off the trigger may be an S, or the strong part of a gradual start.
    upright, *sideways = energies[:, rise.place :].sum(axis=1).tolist()
    reach = 30 << best if view.polarized and upright * len(sideways) > sum(sideways) else len(energy)
    while True:
        earlier = best_rise(energy[: rise.place])
        weak = earlier.ratio < LEAST_RATIO or earlier.gain * _freedom(top, bottom) < _LEAST_GAIN
        if weak or earlier.place < 8 or rise.place - earlier.place > reach:
            return settle(view, begin + rise.place, begin, top, best, bottom)
        rise = earlier


class Later(NamedTuple):
    """The main arrival after a P, in samples. It is an S, or else a P beside which the first was nothing."""

    place: int
    spread: float
    shear: bool


def _is_fresh_p(p: Onset, motion: Floats, place: int) -> bool:
    """Tell whether vertical motion jumps at a sample, abruptly and by more than it did at the P."""
    if not p.view.polarized or place < 20 * p.unit:
        return False
    before = motion[0, max(place - 30 * p.unit, 0) : place - 10 * p.unit]
    after = motion[:, place : place + 10 * p.unit]
    upright, *sideways = ((after**2).sum(axis=1) / after.shape[1]).tolist()
    jump = upright * len(before) / (before @ before + 1e-300)
    return upright * len(sideways) > 2 * sum(sideways) and jump > max(15, p.signal[0] / p.noise[0])


def later_onset(station: Station, p: Onset, end: int) -> Later | None:
    """Return the rise that leads to the largest horizontal motion between a P and sample `end`.

    Unless the motion turns towards the horizontal there, or with one component drops in frequency,
    that is only the P still growing.
    """
    view, length, begin = p.view, 10 * p.unit, p.place + 5 * p.unit
    end = min(end, view.end)
    if end - begin < 2 * length:
        return None
    top, bottom, peaks = max(p.top, 1), max(p.bottom, 4), station.peaks(begin, end)
    while bottom < min(max(p.octave + 3, 5), len(peaks) - 1) and peaks[bottom + 1] > LEAST_RATIO:
        bottom += 1
    motion = view.cut(begin, end, top, bottom)
    energy = (view.for_s(motion) ** 2).sum(axis=0)
    level = running_mean(energy, length)
    peak = int((level - 1.5 * np.minimum.accumulate(level)).argmax())
    # A P that is stronger than its S is left out of the window.
    louder = np.flatnonzero(level[: int(level[: peak + 1].argmin())] > 0.5 * level[peak])
    first = int(louder[-1]) + 1 if len(louder) else 0
    rise = best_rise(energy[first : peak + length])
    if (
        rise.ratio < LEAST_RATIO
        or rise.gain * _freedom(top, bottom) * len(view.for_s(motion)) < _LEAST_GAIN / 2
    ):
        return None
    guess = first + rise.place
    faint = p.signal[0] < 100 * p.noise[0]
    for place in (best_rise(motion[0, :guess] ** 2).place if faint else 0, guess):
        if _is_fresh_p(p, motion, place):
            return Later(begin + place, p.unit, False)
    before, after = motion[0, first:guess], motion[0, guess : peak + length]
    other = (before, after) if view.polarized else (np.diff(before), np.diff(after))
    growth = (other[1] @ other[1] / len(other[1])) / (other[0] @ other[0] / len(other[0]) + 1e-300)
    upright = view.polarized and after @ after > 1.5 * energy[guess : peak + length].sum() / (len(motion) - 1)
    if upright or rise.ratio < 1.2 * growth:
        return None
    if len(motion) == 1 and best_rise(energy[first:guess]).ratio > 4 * LEAST_RATIO:
        return None
    start = max(guess - 30 * p.unit, 0)
    place, spread = _exact(view.for_s(motion)[:, start : guess + 12 * p.unit], guess - start, p.unit, top)
    return Later(begin + start + place, spread, True)

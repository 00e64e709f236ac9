"""A station's record on each time scale, and the earthquakes in it.

The network sees only energies, and knows no sample rate. So it doubts a lone pulse, which could be a
knock, and a slow swell, which could be traffic. Such a P is kept where the direction of motion, or a
frequency too low for people to cause, speaks for it.
"""

import bisect
import math
from collections.abc import Iterator

import numpy as np

from sxlib.arrays import Floats

from .cleaning import clean, has_glitch
from .detection import Arrival, detect
from .features import FRAME, OCTAVES
from .scales import Reading, decimate, merge, readings, steps
from .strength import first_rise, sta_lta
from .stretches import Band
from .waveform import clear_band, direction

_FEWEST_FRAMES = 32  # in a record that is worth showing to the network
_BODY = 300  # samples of its time scale within which a wave reaches its peak, unless S minus P is longer
_NEAR = 40  # samples of its time scale on each side of an onset, in which a glitch would explain it
_DISTANT = 0.25, 3.2  # Hz: a teleseism's P lies between the microseisms and the noise of traffic
_STRONG, _DOUBTFUL = 12.0, 0.3  # the STA/LTA that a P needs without the network, and its confidence then
_STRAIGHT = 0.9  # share of a direct P's energy that lies along one line
_DWARFED = 100  # the ratio of STA/LTA at which one event may be only the forerunner or the coda of another
#: A coda has bursts of its own. For this many samples of its scale, a dwarfed event needs a higher threshold.
_CODA, _SHADOWED = 4000, 8


def last_peak(reading: Reading) -> float:
    """Return the sample by which a reading's last wave has reached its peak."""
    return reading[-1].place + max(_BODY * reading[0].step, reading[-1].place - reading[0].place)


class Station:
    """Up to three components, vertical first, and the arrivals that have a quarter of some `confidence`.

    Attributes
    ----------
    motions, ratios
        For each step of `steps`, the cleaned samples, and each octave's energy over its background.
    attribute
        The largest STA/LTA of any octave on any scale, at each frame.
    """

    def __init__(self, samples: Floats, dt: float, band: Band, confidence: float) -> None:
        self._samples, self._dt, self._confidence, self._arrivals = samples, dt, confidence, []
        ns, finer = samples.shape[1], 1
        self.motions, self.ratios = {1: clean(samples, dt, band)}, dict[int, Floats]()
        self.attribute = np.zeros(-(-ns // FRAME), np.float32)
        for step in (step for step in steps(dt) if ns >= step * FRAME * _FEWEST_FRAMES):
            if step > 1:
                self.motions[step], finer = decimate(self.motions[finer], step // finer), step
            corners = (band[0] * dt * step, band[1] * dt * step) if band else None
            arrivals, self.ratios[step] = detect(self.motions[step], step, confidence / 4, corners)
            self._arrivals.append(arrivals)
            function = sta_lta(self.ratios[step]).repeat(step)[: len(self.attribute)]
            np.maximum(self.attribute[: len(function)], function, out=self.attribute[: len(function)])

    def strength(self, begin: float, end: float) -> float:
        """Return the largest STA/LTA between two samples."""
        return float(self.attribute[max(int(begin / FRAME), 0) : int(end / FRAME)].max(initial=0))

    def _is_glitch(self, reading: Reading) -> bool:
        place, near = round(reading[0].place), _NEAR * reading[0].step
        return len(reading) == 1 and has_glitch(self._samples, place - near, place + near)

    def _standing_out(self, found: list[Reading], threshold: float) -> Iterator[Reading]:
        """Yield the readings that reach the threshold, and are not the forerunner or the coda of another."""
        starts = [*(reading[0].place for reading in found), math.inf]
        sizes = [
            self.strength(r[0].place, min(last_peak(r), after))
            for r, after in zip(found, starts[1:], strict=True)
        ]
        for i, (reading, size) in enumerate(zip(found, sizes, strict=True)):
            step, lone = reading[0].step, reading[0].phase if len(reading) == 1 else ""
            recent = range(bisect.bisect(starts, starts[i] - _CODA * step), i)
            earlier = max((sizes[j] for j in recent), default=0)
            awaited = any(found[j][-1].phase == "P" for j in recent)  # as where two events overlap
            forerunner = (
                lone and starts[i + 1] - starts[i] < 2 * _BODY * step and sizes[i + 1] > _DWARFED * size
            )
            later_phase = lone == "S" and earlier > size and not awaited
            if size >= threshold * (_SHADOWED if earlier > _DWARFED * size else 1) and not (
                forerunner or later_phase
            ):
                yield reading

    def _pulses(self) -> Iterator[Arrival]:
        """Yield the network's doubtful P waves that are strong, steep and straight."""
        for arrival in (a for each in self._arrivals for a in each if a.phase == "P"):
            if (
                arrival.confidence < self._confidence
                and self.strength(arrival.place, last_peak([arrival])) > _STRONG
            ):
                band = clear_band(self.ratios[arrival.step], arrival)
                upright, straight = direction(self.motions[arrival.step], arrival, band, 3)
                if upright > 0.5 and straight > _STRAIGHT:
                    yield arrival

    def _swells(self) -> Iterator[Arrival]:
        """Yield the start of each strong rise, mostly vertical, at the frequencies of a teleseism."""
        tops = {step: 0.5 / 2.0 ** np.arange(OCTAVES) / (step * self._dt) for step in self.ratios}
        inside = {step: (top / 2 >= _DISTANT[0]) & (top <= _DISTANT[1]) for step, top in tops.items()}
        step = max(inside, key=lambda step: inside[step].sum())
        ratios = np.maximum(self.ratios[step] * inside[step][:, None], 1)  # so a taper is no rise
        above, before = np.flatnonzero(sta_lta(ratios) > _STRONG), 2 * _BODY // FRAME
        for trigger in above[np.diff(above, prepend=-before) >= before].tolist():
            first = max(trigger - before, 0)
            frame = first + first_rise(ratios[:, first : trigger + _NEAR // FRAME].sum(axis=0))
            arrival = Arrival(frame * FRAME * step, "P", _DOUBTFUL, _NEAR / 2 * step, step)
            low = 0.25 / 2 ** int(ratios[:, frame : trigger + 1 + _NEAR].sum(axis=1).argmax())
            upright = direction(self.motions[step], arrival, (low, 2 * low), 12)[0]
            if self.ratios[step][:, first].all() and not upright < 1 / 3:
                yield arrival

    def events(self, threshold: float) -> list[Reading]:
        """Return the readings that are reported, in order of time."""
        least = self._confidence / 2
        likely = (r for each in self._arrivals for r in readings([a for a in each if a.confidence >= least]))
        sure = (r for r in likely if 1 - math.prod(1 - a.confidence for a in r) >= self._confidence)
        found = merge([reading for reading in sure if not self._is_glitch(reading)], self._dt)
        for arrival in [*self._pulses(), *self._swells()] if self.ratios and least <= _DOUBTFUL else ():
            reach = _BODY * arrival.step
            explained = any(r[0].place - reach < arrival.place < last_peak(r) + reach for r in found)
            if not (explained or self._is_glitch([arrival])):
                found.append([arrival])
        return [*self._standing_out(sorted(found), threshold)]

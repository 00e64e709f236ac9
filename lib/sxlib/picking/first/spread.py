"""From a whole gather and what is known of it to the live traces that a method picks."""

import functools
from dataclasses import dataclass

import numpy as np

from sxlib.arrays import ArrayLike, Floats, Ints, as_rows, one_each
from sxlib.errors import DataError, UsageError

from .gather import Gather
from .mains import without_hum
from .screen import screen
from .settings import Settings

_FEWEST_SAMPLES = 16
_REACH = 3  # periods to each side of a work window: equation 3.17 of Sabbione (2012)
_FASTEST = 8500.0  # m/s: P waves in the upper mantle


@dataclass(frozen=True)
class Spread:
    """What is known of a gather besides its samples: one value for each trace, or one for all.

    Attributes
    ----------
    start
        Time of the first sample, in seconds after the shot.
    offsets
        Distances from the source in metres, signed or not.
    statics
        Delays in seconds that are taken off while traces are compared, and put back in the picks.
    expected, reach
        Breaks are looked for within `reach` seconds (three periods by default) of these times.
    tmin, tmax
        And between these. By default the search starts at the shot, and no sooner than rock allows.
    skip
        A reason not to pick a trace, or "".
    given
        Times in seconds that are kept exactly, and guide the picks beside them; NaN for none.
    """

    start: ArrayLike = 0.0
    offsets: ArrayLike | None = None
    statics: ArrayLike = 0.0
    expected: ArrayLike | None = None
    reach: float | None = None
    tmin: float | None = None
    tmax: float | None = None
    skip: ArrayLike = ""
    given: ArrayLike | None = None


def _follows_ground(offsets: Floats) -> bool:
    """Tell whether the channels are in the order of the ground, as far as the offsets show."""
    x = np.abs(offsets)
    return len(x) <= 12 or 2 * int(np.count_nonzero(np.abs(x[1:] - x[:-1]) > 0.15 * np.ptp(x))) < len(x)


class Prepared:
    """The live traces of a gather, as methods take them, with the way back to the whole."""

    def __init__(self, traces: ArrayLike, dt: float, spread: Spread, settings: Settings) -> None:
        samples = as_rows(traces)
        count, ns = self.shape = len(samples), samples.shape[1]
        if ns < _FEWEST_SAMPLES:
            raise DataError(f"traces of {ns} samples are too short to pick; give at least {_FEWEST_SAMPLES}")
        if not dt > 0 or (settings.period and not 2 * dt <= settings.period <= ns * dt / 2):
            raise UsageError(
                f"the period must be from {2 * dt:g} to {ns * dt / 2:g} s here; give it in seconds"
            )
        self.start = one_each(spread.start, count)
        self.statics = one_each(spread.statics, count)
        offsets = None if spread.offsets is None else one_each(spread.offsets, count)
        self.offsets = offsets if offsets is not None and offsets.min() < offsets.max() else None

        found = screen(samples)
        self.status = np.full(count, "ok", object)
        self.status[found.dead], self.status[found.broken] = "dead", "nonfinite"
        self.status = np.where(np.equal(spread.skip, ""), self.status, spread.skip)
        ordered = self.offsets is None or _follows_ground(self.offsets)
        self.order = np.arange(count) if ordered else np.argsort(np.asarray(offsets), kind="stable")
        places = np.flatnonzero(self.status[self.order] == "ok")
        self.live = live = self.order[places]
        self._dt, self._spread = dt, spread
        start = self.start[live]
        zero = np.where(start + (ns - _FEWEST_SAMPLES) * dt > 0, 0, start)
        earliest = np.maximum(found.begin[live], self._sample(zero if spread.tmin is None else spread.tmin))
        offsets = None if self.offsets is None else self.offsets[live]
        limited = offsets is not None and spread.tmin is None
        delay = (self.start - self.statics)[live] / dt
        self.gather = Gather(
            samples if len(live) == count and ordered else samples[live],
            found.peak[live],
            found.begin[live],
            earliest,
            np.maximum(earliest, self._sample(np.inf if spread.tmax is None else spread.tmax)),
            self._sample(np.abs(np.asarray(offsets)) / _FASTEST) if limited else earliest,
            delay if not len(live) or np.ptp(delay) < 4 * ns else 0 * delay,  # far apart, they share no axis
            places,
            offsets,
        )

    def _sample(self, times: Floats | float) -> Ints:
        return np.rint((times - self.start[self.live]) / self._dt).clip(0, self.shape[1] - 1).astype(int)

    @functools.cached_property
    def quiet(self) -> Gather:
        """The gather without hum."""
        return self.gather._replace(samples=without_hum(self.gather.samples, self._dt))

    def window(self, gather: Gather, period: float, rough: Floats | None = None) -> Gather:
        """Return a gather to be searched only near the expected times, else near `rough` ones in samples."""
        if self._spread.expected is not None:
            centre = (one_each(self._spread.expected, self.shape[0]) + self.statics)[self.live]
        elif rough is not None:
            centre = self.start[self.live] + rough * self._dt
        else:
            return gather
        reach = self._spread.reach or _REACH * period * self._dt
        return gather._replace(
            earliest=np.maximum(gather.earliest, self._sample(centre - reach)),
            latest=np.minimum(gather.latest, self._sample(centre + reach)),
        )

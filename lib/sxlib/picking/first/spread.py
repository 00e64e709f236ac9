"""From a whole gather and what is known of it to the live traces that a method picks."""

from dataclasses import dataclass

import numpy as np

from sxlib.arrays import ArrayLike, Floats, Ints, as_rows, one_each
from sxlib.errors import DataError, UsageError

from .gather import Gather
from .period import first_period
from .screen import screen
from .settings import Settings

_FEWEST_SAMPLES = 16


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
        And between these. By default the search starts at the shot, not in the pre-trigger.
    skip
        A reason not to pick a trace, or "".
    """

    start: ArrayLike = 0.0
    offsets: ArrayLike | None = None
    statics: ArrayLike = 0.0
    expected: ArrayLike | None = None
    reach: float | None = None
    tmin: float | None = None
    tmax: float | None = None
    skip: ArrayLike = ""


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
        start = self.start[live]

        def sample(times: Floats | float) -> Ints:
            return np.rint((times - start) / dt).clip(0, ns - 1).astype(int)

        zero = np.where(start + (ns - _FEWEST_SAMPLES) * dt > 0, 0, start)
        self.gather = Gather(
            samples if len(live) == count and ordered else samples[live],
            found.peak[live],
            found.begin[live],
            np.maximum(found.begin[live], sample(zero if spread.tmin is None else spread.tmin)),
            np.full(len(live), ns - 1) if spread.tmax is None else sample(spread.tmax),
            (self.start - self.statics)[live] / dt,
            places,
            None if self.offsets is None else self.offsets[live],
        )
        self.period = np.nan
        if len(live):
            self.period = settings.period / dt if settings.period else first_period(self.gather)
        if spread.expected is not None and len(live):
            centre = (one_each(spread.expected, count) + self.statics)[live]
            reach = spread.reach or 3 * self.period * dt
            self.gather = self.gather._replace(
                earliest=np.maximum(self.gather.earliest, sample(centre - reach)),
                latest=np.minimum(self.gather.latest, sample(centre + reach)),
            )

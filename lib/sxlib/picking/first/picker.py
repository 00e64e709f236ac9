"""Pick one gather by any method: screen its traces, pick the live ones, and account for the rest."""

from dataclasses import dataclass, field

import numpy as np

from sxlib.arrays import Array, ArrayLike, Floats, Ints, one_each
from sxlib.dsp.eps import edge_preserving_smooth
from sxlib.dsp.medians import running_median

from .auto import pick_auto
from .follow import follow
from .gather import Gather, Picks
from .period import Arrivals
from .published import attribute, pick_published, smoother_length
from .rough import Rough, opinion
from .settings import Settings
from .spread import Prepared, Spread
from .survey import scaled_breaks

_UNKNOWN = Spread()
_DEFAULTS = Settings()

_GIVEN_SIGMA = 0.05  # periods: the error that is stated for a time that the user gave


@dataclass(frozen=True)
class FirstBreaks:
    """The picks of one gather.

    Attributes
    ----------
    time, sigma
        Each trace's pick and its standard error, in seconds; NaN where there is none.
    status
        "ok", "doubtful", "manual" (given) or "interpolated"; else why there is no pick: "dead",
        "nonfinite", "noise", "rejected", or the reason given in `skip`.
    period
        The period that was used, in seconds; NaN if no trace is live.
    confidence
        The probability that each pick is on the right cycle; NaN where it is not known.
    correlated
        Whether the source was taken for correlated vibroseis.
    """

    time: Floats
    sigma: Floats
    status: Array
    period: float
    confidence: Floats = field(default_factory=lambda: np.empty(0))
    correlated: bool = False

    @property
    def trusted(self) -> Floats:
        """The times in seconds, with NaN also where they are doubtful."""
        return np.where(self.status == "doubtful", np.nan, self.time)


def _interpolate(breaks: FirstBreaks, order: Ints, statics: Floats) -> None:
    """Fill in rejected seismic traces that have picks on both sides, along the spread."""
    time = (breaks.trusted - statics)[order]
    known = np.flatnonzero(np.isfinite(time))
    if len(known) < 2:
        return
    gaps = np.flatnonzero(
        [reason in ("dead", "nonfinite", "noise", "rejected") for reason in breaks.status[order]]
    )
    gaps = gaps[(gaps > known[0]) & (gaps < known[-1])]
    after = np.searchsorted(known, gaps)
    span = np.abs(time[known[after]] - time[known[after - 1]])
    filled = order[gaps]
    breaks.time[filled] = np.interp(gaps, known, time[known]) + statics[filled]
    breaks.sigma[filled] = np.hypot(2 * np.interp(gaps, known, breaks.sigma[order][known]), span / 4)
    breaks.status[filled] = "interpolated"


def _work_window(ready: Prepared, rough: Rough, period: float) -> Gather:
    """Return the gather as a published method searches it: near the control model, else the moveout."""
    delay = ready.gather.delay
    return ready.window(ready.gather, period, running_median(rough.time + delay, 1) - delay)


def pick_first_breaks(
    traces: ArrayLike,
    dt: float,
    spread: Spread = _UNKNOWN,
    settings: Settings = _DEFAULTS,
    survey: Arrivals | None = None,
) -> FirstBreaks:
    """Pick the first breaks of one gather.

    Parameters
    ----------
    traces
        (traces, samples), in the order of the channels.
    dt
        Sample interval in seconds.
    spread
        What is known of the traces, such as their start times and offsets.
    settings
        The method and its choices.
    survey
        What `survey_arrivals` found on several gathers; by default this gather is measured alone.

    Returns
    -------
    FirstBreaks
        A time in seconds, an error, a confidence and a status for each trace.

    Examples
    --------
    >>> from sxlib.synth import place_wavelets
    >>> shot = place_wavelets([[0.10], [0.12], [0.14], [0.16]], 1, 500, 0.001, 30, "damped")
    >>> pick_first_breaks(shot, 0.001).time.round(2).tolist()
    [0.1, 0.12, 0.14, 0.16]
    """
    ready = Prepared(traces, dt, spread, settings)
    live, status, start = ready.live, ready.status, ready.start[ready.live]
    given = one_each(np.nan if spread.given is None else spread.given, len(status))
    time, sigma, confidence = np.full((3, len(status)), np.nan)
    period, correlated = np.nan, False
    if len(live):
        rough, period, correlated = scaled_breaks(ready, dt, settings, survey)
        if settings.method == "auto":
            gather = ready.window(ready.quiet, period)
            picks = pick_auto(gather, rough, period, correlated, settings.snap)
            silent = np.isnan(picks.confidence)
            picks = Picks(np.where(silent, np.nan, picks.time), picks.sigma, np.nan_to_num(picks.confidence))
            if np.isfinite(given[live]).any():
                picks = follow(gather, picks, (given[live] - start) / dt, period)
        else:
            gather, silent = _work_window(ready, rough, period), np.zeros(len(live), bool)
            picks = pick_published(gather, dt, period, settings, rough.time)
        found = np.isfinite(picks.time)
        time[live] = start + dt * np.clip(picks.time, gather.earliest, gather.latest)
        sigma[live[found]], confidence[live[found]] = dt * picks.sigma[found], picks.confidence[found]
        status[confidence < settings.minconfidence] = "doubtful"
        status[live[~found]] = np.where(silent[~found], "noise", "rejected")
    manual = np.isfinite(given)
    time[manual], confidence[manual], status[manual] = given[manual], 1, "manual"
    sigma[manual] = dt * np.fmax(_GIVEN_SIGMA * period, 0.5)
    breaks = FirstBreaks(time, sigma, status, period * dt, confidence, correlated)
    if settings.interpolate:
        _interpolate(breaks, ready.order, ready.statics)
    return breaks


def first_break_attribute(
    traces: ArrayLike,
    dt: float,
    spread: Spread = _UNKNOWN,
    settings: Settings = _DEFAULTS,
    smooth: bool = False,
    survey: Arrivals | None = None,
) -> Floats:
    """Compute the attribute that a method picks on.

    Parameters
    ----------
    traces
        (traces, samples), in the order of the channels.
    dt
        Sample interval in seconds.
    spread, settings, survey
        As for `pick_first_breaks`.
    smooth
        Apply the edge-preserving smoother.

    Returns
    -------
    numpy.ndarray
        (traces, samples), zero on traces left out. For "auto" it is the probability of the first break
        being at each sample.
    """
    ready = Prepared(traces, dt, spread, settings)
    out = np.zeros(ready.shape, np.float32)
    if not len(ready.live):
        return out
    rough, period, correlated = scaled_breaks(ready, dt, settings, survey)
    if settings.method == "auto":
        chance, first, step, *_ = opinion(ready.window(ready.quiet, period), period, correlated)
        grid, samples = step * np.arange(chance.shape[1]), np.arange(out.shape[1])
        values = np.array(
            [np.interp(samples, at + grid, row / step, 0, 0) for at, row in zip(first, chance, strict=True)]
        )
    else:
        values = attribute(_work_window(ready, rough, period), dt, period, settings)
    if smooth:
        values = edge_preserving_smooth(values, smoother_length(dt, period, settings, out.shape[1]))
    out[ready.live] = values
    return out

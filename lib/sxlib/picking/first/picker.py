"""Pick one gather by any method: screen its traces, pick the live ones, and account for the rest."""

from dataclasses import dataclass

import numpy as np

from sxlib.arrays import Array, ArrayLike, Floats, Ints
from sxlib.dsp.eps import edge_preserving_smooth

from .auto import pick_auto
from .evidence import weigh
from .published import attribute, pick_published, smoother_length
from .settings import Settings
from .snap import snap_following
from .spread import Prepared, Spread

_UNKNOWN = Spread()
_DEFAULTS = Settings()


@dataclass(frozen=True)
class FirstBreaks:
    """The picks of one gather.

    Attributes
    ----------
    time, sigma
        Each trace's pick and its standard error, in seconds; NaN where it is rejected.
    status
        "ok", "weak" (timed by its neighbours) or "interpolated"; else why there is no pick: "dead",
        "nonfinite", "noise", "rejected", or the reason given in `skip`.
    period
        The period that was used, in seconds; NaN if no trace is live.
    """

    time: Floats
    sigma: Floats
    status: Array
    period: float


def _interpolate(breaks: FirstBreaks, order: Ints, statics: Floats) -> None:
    """Fill in rejected seismic traces that have picks on both sides, along the spread."""
    time = (breaks.time - statics)[order]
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


def pick_first_breaks(
    traces: ArrayLike, dt: float, spread: Spread = _UNKNOWN, settings: Settings = _DEFAULTS
) -> FirstBreaks:
    """Pick the first breaks of one gather.

    Parameters
    ----------
    traces
        (traces, samples), in the order of the channels.
    dt
        Sample interval in seconds.

    Examples
    --------
    >>> from sxlib.synth import place_wavelets
    >>> shot = place_wavelets([[0.10], [0.12], [0.14], [0.16]], 1, 500, 0.001, 30, "damped")
    >>> pick_first_breaks(shot, 0.001).time.round(2).tolist()
    [0.1, 0.12, 0.14, 0.16]
    """
    ready = Prepared(traces, dt, spread, settings)
    gather, live, count = ready.gather, ready.live, ready.shape[0]
    breaks = FirstBreaks(np.full(count, np.nan), np.full(count, np.nan), ready.status, ready.period * dt)
    if not len(live):
        return breaks
    if settings.method == "auto":
        picks = pick_auto(gather, ready.period)
        times = snap_following(gather.samples, picks.time, ready.period, settings.snap)
    else:
        picks = pick_published(gather, dt, ready.period, settings)
        times = picks.time
    # An onset may come just before the shot, when the trigger is late, but not before a limit that was given.
    given = spread.tmin is not None or spread.expected is not None
    low, high = gather.earliest if given else gather.begin, gather.latest
    times = np.where(
        (times > low - ready.period) & (times < high + ready.period), np.clip(times, low, high), np.nan
    )
    breaks.time[live] = ready.start[live] + times * dt
    breaks.sigma[live] = np.where(np.isnan(times), np.nan, picks.sigma * dt)
    breaks.status[live[picks.weak]] = "weak"
    breaks.status[live[np.isnan(times)]] = "rejected"
    if settings.method == "auto":
        breaks.status[live[np.isnan(picks.time)]] = "noise"
    if settings.interpolate:
        _interpolate(breaks, ready.order, ready.statics)
    return breaks


def first_break_period(traces: ArrayLike, dt: float, spread: Spread = _UNKNOWN) -> float:
    """Return the period of a gather's first arrivals in seconds, or NaN if no trace is live."""
    return Prepared(traces, dt, spread, _DEFAULTS).period * dt


def first_break_attribute(
    traces: ArrayLike,
    dt: float,
    spread: Spread = _UNKNOWN,
    settings: Settings = _DEFAULTS,
    smooth: bool = False,
) -> Floats:
    """Return the attribute that a method picks on, shaped as the gather and zero on traces left out.

    That of "auto" is the log of the rise in amplitude. `smooth` applies the edge-preserving smoother.
    """
    ready = Prepared(traces, dt, spread, settings)
    out = np.zeros(ready.shape, np.float32)
    if not len(ready.live):
        return out
    if settings.method == "auto":
        rise, _, cell = weigh(ready.gather, ready.period)
        values = np.array(
            [np.interp(np.arange(out.shape[1]) / cell, np.arange(len(row)), row) for row in rise]
        )
    else:
        values = attribute(ready.gather, dt, ready.period, settings)
    if smooth:
        values = edge_preserving_smooth(values, smoother_length(dt, ready.period, settings, out.shape[1]))
    out[ready.live] = values
    return out

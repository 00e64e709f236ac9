"""What a survey says of its first arrivals, and whether each gather agrees."""

from collections.abc import Iterable

import numpy as np

from sxlib.arrays import ArrayLike

from .period import Arrivals, find_arrivals, period_after, typical
from .rough import Rough, rough_breaks
from .settings import Settings
from .spread import Prepared, Spread

_UNKNOWN = Spread()
_PROBES = 12  # traces on which a gather's period is checked against the survey's
_PLAIN = 0.92  # mean chance above which a gather is not checked
_UNLIKE = 1.7  # periods that differ by more than this factor need different scales
_UNSURE, _BETTER = 0.6, 1.2  # a gather less sure than this tries other scales, and takes one this much surer


def scaled_breaks(
    ready: Prepared, dt: float, settings: Settings, survey: Arrivals | None
) -> tuple[Rough, float, bool]:
    """Return the rough breaks, the period in samples, and whether the source is correlated.

    The survey's period serves unless the gather is unsure at it, or plainly has another.
    """
    gather, own = ready.quiet, survey is None
    known = settings.period and settings.correlated is not None
    arrivals = survey or (Arrivals(0, 0, 1) if known else find_arrivals(gather, dt, settings.period))
    period = min(max((settings.period or arrivals.period) / dt, 2), ready.shape[1] / 2)
    correlated = arrivals.vibroseis if settings.correlated is None else settings.correlated
    rough = rough_breaks(ready.window(gather, period), period, correlated)
    if own or settings.period or settings.method != "auto" or rough.chance.mean() > _PLAIN:
        return rough, period, correlated
    some, sure = slice(None, None, 1 + len(rough.time) // _PROBES), float(rough.chance.mean())
    measured = period_after(
        gather.subset(some), rough.time[some].astype(int), rough.chance[some] ** 2, period
    )
    odd = max(measured / period, period / measured) > _UNLIKE
    if odd or sure < _UNSURE:
        other = find_arrivals(gather, dt)
        ratio = other.period / dt / period
        if max(ratio, 1 / ratio) > _UNLIKE and other.confidence > sure * (1 / _BETTER if odd else _BETTER):
            period *= ratio
            rough = rough_breaks(ready.window(gather, period), period, correlated)
    return rough, period, correlated


def survey_arrivals(
    gathers: Iterable[tuple[ArrayLike, float, Spread]], period: float | None = None
) -> Arrivals | None:
    """Measure the period of a survey's first arrivals, and tell whether its source is correlated vibroseis.

    Parameters
    ----------
    gathers
        A few gathers: for each the (traces, samples), the sample interval in seconds, and its `Spread`.
    period
        The period in seconds, if it is known.

    Returns
    -------
    Arrivals or None
        What most of them agree on, with the period in seconds; None if no trace is live.
    """
    ready = ((Prepared(traces, dt, spread, Settings(period=period)), dt) for traces, dt, spread in gathers)
    return typical(find_arrivals(each.quiet, dt, period) for each, dt in ready if len(each.live))


def first_break_period(traces: ArrayLike, dt: float, spread: Spread = _UNKNOWN) -> float:
    """Measure the period of a gather's first arrivals.

    Parameters
    ----------
    traces
        (traces, samples), in the order of the channels.
    dt
        Sample interval in seconds.
    spread
        What is known of the traces.

    Returns
    -------
    float
        The period in seconds, or NaN if no trace is live.
    """
    found = survey_arrivals([(traces, dt, spread)])
    return found.period if found else np.nan

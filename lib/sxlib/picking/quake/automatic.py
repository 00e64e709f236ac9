"""The default picker: detect in every octave, refine each onset, and sort the onsets into P and S."""

import numpy as np

from sxlib.arrays import ArrayLike, as_rows
from sxlib.errors import DataError

from .changes import best_rise, running_mean
from .octaves import SHORT
from .onsets import LEAST_RATIO, Onset, later_onset, onset_before, settle
from .picks import Picks
from .station import Station
from .stretches import Band

#: No event is followed for more samples than this.
LONGEST_EVENT = 1 << 16
_LONGEST_RINGING = 48  # samples by which a digitiser's filter can run ahead of an onset
_BODY = 300  # units (thirds of a period) within which a phase reaches its full strength


def _span(onset: Onset) -> int:
    """Return the longest S-P time in samples. Waves fade within some hundreds of periods of travel."""
    return min(1000 * onset.unit, LONGEST_EVENT)


def _is_glitch(station: Station, onset: Onset) -> bool:
    """Tell whether an onset dies away at once, where the raw record has a spike or a step."""
    early, later = onset.energy[:, : 12 * onset.unit], onset.energy[:, 12 * onset.unit : 40 * onset.unit]
    first, rest = (part.sum(axis=1) / max(part.shape[1], 1) / onset.noise for part in (early, later))
    if rest.max() > 2 * LEAST_RATIO or rest.max() > first.max() / 2:
        return False
    return station.is_glitch(
        onset.view, onset.place - 4 * onset.unit, onset.place + 12 * onset.unit, onset.top, onset.bottom
    )


def _is_new(station: Station, p: Onset, onset: Onset, threshold: float) -> bool:
    """Tell the P of another earthquake from a later phase of the one that began at `p`."""
    delay, deeper = onset.place - p.place, onset.top >= max(p.top + 2, p.octave + 1)
    if delay > (_span(onset) if deeper else _span(p)):
        return True
    if onset.place > p.view.end:  # beyond a gap, only its direction can tell
        return not onset.steepness < min(p.steepness / 2, 1)
    if delay < 20 * p.unit:
        return False
    slight = delay > _BODY * p.unit and station.peaks(p.place, p.place + _BODY * p.unit).max() < threshold
    if slight and not onset.steepness < 0.5:
        return True
    level = running_mean((p.view.cut(p.place, onset.place, p.top, p.bottom) ** 2).sum(axis=0), 20 * p.unit)
    quiet = level[-max(len(level) // 4, 1) :].mean() < LEAST_RATIO * p.noise.sum()
    if not quiet and (deeper or level[-1] > level.max() / 4):
        return False
    s = later_onset(station, p, onset.place)
    if s and s.shear and delay > 2 * (s.place - p.place):
        return quiet or not onset.steepness < min(p.steepness / 2, 0.5)
    if delay > _span(p):
        return True
    if not (p.view.polarized and onset.view.polarized):
        return bool(quiet and onset.octave <= p.octave)
    if quiet:
        return onset.steepness > min(p.steepness / 2, 2)
    return onset.steepness > 2 and onset.signal[0] > 2 * LEAST_RATIO * onset.noise[0]


def _starts(station: Station, threshold: float) -> list[Onset]:
    """Return the first onset of each event."""
    starts, began, last = list[Onset](), 0, 0
    for trigger, octave in station.triggers(max(threshold / 2, min(threshold, 4))):
        if trigger - (SHORT << octave) < last:
            continue
        if starts and station.holds(starts[-1].octave, began, trigger, LEAST_RATIO):
            last = trigger
        elif onset := onset_before(station, trigger, octave, last):
            last = trigger
            if not _is_glitch(station, onset) and (
                not starts or _is_new(station, starts[-1], onset, threshold)
            ):
                starts.append(onset)
                began = trigger + (12 << octave)
    return starts


def _past_forerunner(p: Onset, end: int) -> Onset:
    """Move a P from ringing, or from a slight and steady forerunner, to the far stronger onset behind it."""
    energy = p.energy[0, : end - p.place]
    rise = best_rise(energy)
    if rise.ratio < 30 or rise.place < 4 * p.unit or rise.ratio * p.noise[0] < energy[: rise.place].mean():
        return p
    later = settle(p.view, p.place + rise.place, p.place, p.top, p.octave, p.bottom)
    steady = best_rise(energy[: max(later.place - p.place - p.unit, 0)]).ratio < 2 * LEAST_RATIO
    if rise.place < 20 * p.unit:
        ringing = rise.place < _LONGEST_RINGING and rise.ratio > 300 and not steady
        return later if ringing and not later.steepness < 0.5 else p
    return later if steady and later.steepness > min(p.steepness / 2, 1) else p


def auto(traces: ArrayLike, dt: float, *, threshold: float = 12, band: Band = None) -> Picks:
    """Detect earthquakes and pick their P and S onsets, with no windows to choose.

    Parameters
    ----------
    traces
        One trace, or up to three components as rows with the vertical first. Any may be dead. NaN
        and runs of equal values are gaps.
    dt
        Sample interval in seconds.
    threshold
        The STA/LTA of energy that an event must reach in some octave.
    band
        Keep to these frequencies, in Hz.

    Notes
    -----
    Every octave has its own STA/LTA, 13 periods over 160, so the one in which an event is clearest
    sets the scale of all that follows. Akaike's criterion takes the trigger back to the first
    onset, and two autoregressive models then fix its sample.

    Examples
    --------
    >>> time = np.arange(3000) * 0.01
    >>> wave = (time >= 20) * np.exp(20 - time) * np.cos(50 * (time - 20))
    >>> picks = auto(wave + np.random.default_rng(0).normal(0, 0.02, 3000), 0.01)
    >>> picks.phase.tolist(), picks.time.round(1).tolist()
    (['P'], [20.0])
    """
    samples = as_rows(traces)
    if len(samples) > 3 or not dt > 0:
        raise DataError("a station is one to three components at a positive dt; pass them as rows")
    station = Station(samples, dt, band)
    starts = _starts(station, threshold)
    rows, shadow = [], (0, 0.0)
    for start, following in zip(starts, [*(onset.place for onset in starts[1:]), station.ns], strict=False):
        end = min(following, start.place + _span(start))
        p = _past_forerunner(start, end)
        while (s := later_onset(station, p, end)) and not s.shear:
            p = settle(p.view, s.place, p.place + 10 * p.unit, p.top, p.octave, p.bottom)
        # An event is judged by its own waves, and not by whatever else comes before the next.
        latest = s.place if s else p.place
        last = max(min(end, latest + _BODY * p.unit), latest)
        strength = float(station.peaks(p.place, last).max())
        # Traffic and wind swell slowly and sideways, and a large event's late coda has bursts of its own.
        swelling = p.steepness < 0.5 and p.spread > 2 * p.unit
        doubtful = swelling or (p.place < shadow[0] and strength < shadow[1])
        if strength < threshold * (3 if doubtful else 1):
            continue
        if p.place >= shadow[0] or strength / 100 > shadow[1]:
            shadow = p.place + min(3 * _span(p), LONGEST_EVENT), strength / 100
        rows.append((p.place, "P", p.spread, strength))
        if s:
            rows.append((s.place, "S", s.spread, float(station.peaks(s.place, last).max())))
    places, phases, spreads, strengths = ([row[i] for row in rows] for i in range(4))
    return Picks(
        np.array(places) * dt,
        np.array(phases, "U1"),
        np.array(spreads) * dt,
        np.array(strengths),
        station.attribute(),
    )

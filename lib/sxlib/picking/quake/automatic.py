"""The default picker: detect in every octave, refine each onset, and sort the onsets into P and S."""

import numpy as np

from sxlib.arrays import ArrayLike, as_rows
from sxlib.errors import DataError

from .changes import best_rise, running_mean
from .octaves import SHORT
from .onsets import LEAST_RATIO, Onset, onset_before, settle, shear_onset
from .picks import Picks
from .station import Station
from .stretches import Band

#: No event is followed for more samples than this.
LONGEST_EVENT = 1 << 16


def _span(onset: Onset) -> int:
    """Return the longest S-P time in samples. Waves fade within some hundreds of periods of travel."""
    return min(1000 * onset.unit, LONGEST_EVENT)


def _onsets(station: Station, threshold: float) -> list[Onset]:
    found, last = [], 0
    for trigger, octave in station.triggers(threshold):
        if trigger - (SHORT << octave) >= last and (onset := onset_before(station, trigger, octave, last)):
            found.append(onset)
            last = trigger
    return found


def _is_new(station: Station, p: Onset, onset: Onset) -> bool:
    """Tell the P of another earthquake from a later phase of the one that began at `p`."""
    delay, deeper = onset.place - p.place, onset.top >= max(p.top + 2, p.octave + 1)
    if delay > (_span(onset) if deeper else _span(p)) or onset.place > p.view.end:
        return True
    if delay < 20 * p.unit:
        return False
    level = running_mean((p.view.cut(p.place, onset.place, p.top, p.bottom) ** 2).sum(axis=0), 20 * p.unit)
    quiet = level[-max(len(level) // 4, 1) :].mean() < LEAST_RATIO * p.noise.sum()
    if not quiet and (deeper or level[-1] > level.max() / 4):
        return False
    s = shear_onset(station, p, onset.place)
    if s and delay > 2 * (s[0] - p.place):
        return quiet or not onset.steepness < min(p.steepness / 2, 0.5)
    if delay > _span(p):
        return True
    if p.view.polarized and onset.view.polarized:
        return onset.steepness > min(p.steepness / 2, 1)
    return bool(quiet and onset.octave <= p.octave)


def _past_forerunner(p: Onset, end: int) -> Onset:
    """Move a P from a slight, steady forerunner to the far stronger vertical onset just behind it."""
    if not p.view.polarized:
        return p
    energy = p.view.cut(p.place, min(end, p.place + 100 * p.unit, p.view.end), p.top, p.bottom) ** 2
    rise = best_rise(energy[0])
    if rise.place < 12 * p.unit or rise.ratio < max(30, p.signal[0] / p.noise[0]):
        return p
    later = settle(p.view, p.place + rise.place, p.place, p.top, p.octave, p.bottom)
    steady = best_rise(energy[0, : later.place - p.place]).ratio < 2 * LEAST_RATIO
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
    station, starts = Station(samples, dt, band), list[Onset]()
    for onset in _onsets(station, max(threshold / 2, min(threshold, 4))):
        if not starts or _is_new(station, starts[-1], onset):
            starts.append(onset)
    rows = []
    for p, following in zip(starts, [*(onset.place for onset in starts[1:]), station.ns], strict=False):
        end = min(following, p.place + _span(p))
        strength = float(station.peaks(p.place, end).max())
        if strength < threshold:
            continue
        s = shear_onset(station, p, end)
        if (moved := _past_forerunner(p, s[0] if s else end)) is not p:
            p, s = moved, shear_onset(station, moved, end)
        rows.append((p.place, "P", p.spread, strength))
        if s:
            rows.append((s[0], "S", s[1], float(station.peaks(s[0], end).max())))
    places, phases, spreads, strengths = ([row[i] for row in rows] for i in range(4))
    return Picks(np.array(places) * dt, np.array(phases, "U1"), np.array(spreads) * dt, np.array(strengths), station.attribute())

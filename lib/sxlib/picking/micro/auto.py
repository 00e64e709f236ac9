"""The default method: find arrivals along curved moveout, join P and S, and pick every level."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Sequence

import numpy as np

from sxlib.arrays import ArrayLike, Floats, Ints
from sxlib.errors import DataError, UsageError

from .bands import Band, split
from .clean import clean, middle
from .event import Event
from .evidence import Arrival, weigh
from .hodogram import azimuth, moves_like_p
from .hum import remove_hum
from .onsets import pick_onsets
from .pairing import Group, find_partner, in_coda, overlaps, pair
from .tracks import tracks

LEAST_LEVELS = 3

_THRESHOLD, _LEAST_THRESHOLD = 27.0, 15.0
_LOWEST = 20.0  # Hz
_LEAST_PERIODS = 20  # in a record, for a band's noise to be measured
_STEEPEST = 0.05  # seconds per level: 75 m of slow shale
_MOST_SLOPE = 24  # band samples per level, unless the caller asks for more
_VISIBLE = 1.2  # mean score near a curve at which a band is worth weighing
# A second phase is sought in one second of a few curves, not in hours of all, so it needs less evidence.
_PARTNER, _JOINT = 9.0, 11.0


def centre_frequencies(dt: float, ns: int, band: tuple[float, float] | None = None) -> list[float]:
    """Return the frequencies in Hz that are searched: half an octave apart, from the highest down."""
    top = 0.25 / dt
    low, high = band or (min(_LOWEST, top / 8), top)
    if not 0 < low <= high:
        raise UsageError(f"the band {low:g} to {high:g} Hz is empty; give the lower frequency first")
    if low >= 2 * top:
        raise UsageError(f"{low:g} Hz is beyond the Nyquist frequency, {2 * top:g} Hz; lower it")
    halves = (min(high, top) / 2 ** (half / 2) for half in range(40))
    return [f for f in halves if f > min(low, top) / 1.2 and f * ns * dt >= _LEAST_PERIODS]


def context(
    levels: int, dt: float, band: tuple[float, float] | None, slope: float | None, lag: float
) -> float:
    """Return how many seconds of record around any part of an event `find_events` needs to see it whole."""
    lowest = band[0] if band else min(_LOWEST, 0.25 / dt / 8)
    return (levels - 1) * (slope or _STEEPEST) + lag + 12 / lowest


def _promise(band: Band, track: Ints) -> float:
    """Return a quick stand-in for the merit of the arrival on a track."""
    values = np.abs(band.signal[np.arange(len(track)), :, track]) ** 2
    return float(middle((values * band.noise**2).sum(axis=1)) * middle(values.sum(axis=1)))


def _sharpen(arrival: Arrival, bands: Sequence[Band], positions: Floats) -> Arrival:
    """Move an arrival up to its own frequency, if it was found in a quieter band below."""
    best = arrival
    for band in reversed(bands[: bands.index(arrival.band)]):
        track = best.times / band.step
        near = np.clip(np.rint(track).astype(int)[:, None] + np.arange(-1, 2), 0, band.score.shape[1] - 1)
        if np.take_along_axis(band.score, near, axis=1).max(axis=1).mean() > _VISIBLE:
            other = weigh(band, track, positions)
            if other.evidence > _LEAST_THRESHOLD and other.merit > best.merit:
                best = other
            elif other.amplitude < best.amplitude:
                break
    return dataclasses.replace(best, evidence=max(best.evidence, arrival.evidence))


def _arrivals(
    bands: Sequence[Band], positions: Floats, slope: float | None, threshold: float
) -> list[Arrival]:
    """Return the arrivals worth a second look, each from the band in which it is largest and clearest."""
    trials = []
    for band in bands:
        steepest = math.ceil((slope or _STEEPEST) / band.step)
        trials += [
            (band, track) for track in tracks(band.score, steepest if slope else min(steepest, _MOST_SLOPE))
        ]
    kept: list[Arrival] = []
    doubtful = []
    for band, track in sorted(trials, key=lambda trial: -_promise(*trial)):
        if not overlaps(track * band.step, band.period, kept):
            arrival = weigh(band, track, positions)
            if arrival.evidence >= threshold and not overlaps(arrival.times, band.period, kept):
                kept.append(_sharpen(arrival, bands, positions))
            elif arrival.evidence >= threshold - 0.5 * _JOINT:
                doubtful.append(arrival)
    for arrival in sorted(doubtful, key=lambda arrival: -arrival.evidence):
        if not overlaps(arrival.times, arrival.band.period, kept):
            kept.append(_sharpen(arrival, bands, positions))
    return kept


def _groups(
    arrivals: list[Arrival], bands: Sequence[Band], positions: Floats, lag: float, threshold: float
) -> list[Group]:
    taken = [arrival for arrival in arrivals if arrival.evidence >= threshold]
    groups = pair(taken, lag) + [(arrival,) for arrival in arrivals if arrival.evidence < threshold]
    events: list[Group] = []
    for group in sorted(groups, key=lambda group: -max(arrival.amplitude for arrival in group)):
        first, sure = group[0], group[0].evidence >= threshold
        if any(in_coda(group, event, threshold) for event in events):
            continue
        if len(group) == 1 and (sure or not overlaps(first.times, first.band.period, taken)):
            both = find_partner(first, bands, taken, positions, lag)
            evidence = [arrival.evidence - threshold for arrival in both]
            if len(both) == 2 and min(evidence) >= -_PARTNER and sum(evidence) >= -_JOINT:
                group, sure = both, True
                taken += both
        if sure:
            events.append(group)
    return events


def _event(samples: Floats, dt: float, group: Group, positions: Floats, depths: Floats | None) -> Event:
    picks = [pick_onsets(samples, dt, arrival, positions) for arrival in group]
    whole = samples.shape[1] == 3
    lone_s = len(group) == 1 and whole and depths is not None and not moves_like_p(picks[0], depths)
    times = np.array([pick.times for pick in picks])
    live = np.array([pick.voters.any(axis=1) for pick in picks])
    phase, level = np.nonzero(live & (times >= 0) & (times <= (samples.shape[-1] - 1) * dt))
    toward, scatter = math.nan, math.nan
    if whole and not lone_s:
        toward, scatter = azimuth(picks[0], positions if depths is None else depths)
    return Event(
        level,
        np.full(len(level), -1),
        tuple("PS"[index + lone_s] for index in phase.tolist()),
        times[phase, level],
        np.array([pick.sigmas for pick in picks])[phase, level],
        confidence=100 * sum(int(pick.visible.sum()) for pick in picks) / max(int(live.sum()), 1),
        azimuth=toward,
        scatter=scatter,
        period=group[0].band.period,
    )


def find_events(
    samples: ArrayLike,
    dt: float,
    depths: ArrayLike | None = None,
    *,
    band: tuple[float, float] | None = None,
    slope: float | None = None,
    lag: float = 1.0,
    threshold: float | None = None,
) -> list[Event]:
    """Detect and pick the microseismic events in a record of a linear array, in order of time.

    Parameters
    ----------
    samples
        (levels, components, samples), with the levels in their order along the well. Three
        components are up and two horizontals.
    dt
        Sample interval in seconds.
    depths
        Of each level in metres. Without them the levels are taken as evenly spaced, the top one
        first, and an arrival that has no second phase is called P.
    band
        The lowest and highest dominant frequency to look for, in Hz; by default from 20 Hz to half
        the Nyquist frequency.
    slope
        The largest moveout from one level to the next, in seconds; by default 0.05, or ten periods.
    lag
        The longest time from P to S, in seconds.
    threshold
        The evidence that an arrival needs, by default 27. Each unit less lets two or three times as
        much noise through.

    Returns
    -------
    list of Event
        Each with its picks, in seconds after the first sample.

    Notes
    -----
    In each band, dynamic programming finds tracks of raised energy across the levels. A track is an
    arrival if the channels along a smooth curve near it share a waveform that noise would give with
    a chance under ``exp(-threshold)``. Two arrivals are one event if ``tS - t0 = (Vp/Vs) (tP - t0)``
    on every level.

    Examples
    --------
    >>> from sxlib import synth
    >>> truth = synth.microseisms(1, 2.0, 30.0 * np.arange(8))
    >>> noise = synth.endless_noise((8, 3, 2000), 0, 0.001, 10, 300)
    >>> [event] = find_events(truth.record(0, 2000, 0.001, 100) + 0.05 * noise, 0.001)
    >>> "".join(event.phases), bool(np.abs(event.times - truth.times.ravel()).max() < 0.003)
    ('PPPPPPPPSSSSSSSS', True)
    """
    record = np.asarray(samples)
    if record.ndim != 3 or len(record) < LEAST_LEVELS or not record.size:
        raise DataError(
            f"an array record has shape {record.shape}; give (levels, components, samples), "
            f"with at least {LEAST_LEVELS} levels"
        )
    threshold = _THRESHOLD if threshold is None else threshold
    if not threshold >= _LEAST_THRESHOLD:
        raise UsageError(
            f"threshold={threshold:g} would take noise for events; use {_LEAST_THRESHOLD:g} or more"
        )
    if not (dt > 0 and lag > 0 and (slope is None or slope > 0)):
        raise UsageError("dt, slope or lag is not positive; give them in seconds")
    known = None if depths is None else np.asarray(depths, float)
    along = np.arange(float(len(record))) if known is None else known
    if along.shape != (len(record),) or not ((np.diff(along) > 0).all() or (np.diff(along) < 0).all()):
        raise DataError("the depths do not rise or fall from level to level; give one for each, in order")
    positions = 2 * (along - along.min()) / np.ptp(along) - 1
    frequencies = centre_frequencies(dt, record.shape[-1], band)
    if not frequencies:
        return []
    record, live = clean(record)
    remove_hum(record, live, dt)
    bands = list(split(record, live, dt, frequencies))
    groups = _groups(_arrivals(bands, positions, slope, threshold), bands, positions, lag, threshold)
    events = [_event(record, dt, group, positions, known) for group in groups]
    return sorted((event for event in events if len(event.times)), key=lambda event: event.times.min())

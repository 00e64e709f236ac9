"""Events on a dense array: join wavefronts into P and S, and pick them on stacks of adjacent levels."""

from __future__ import annotations

import dataclasses
import functools
import math
from collections.abc import Iterator, Sequence

import numpy as np

from sxlib.arrays import Floats
from sxlib.dsp.medians import median, running_median
from sxlib.dsp.smooth import box_smooth

from .bands import FAR, NEAR, Band
from .beams import QUIET, Front, fronts
from .moveout import wadati_misfit, wadati_ratio
from .onsets import AFTER, BEFORE, Onsets, pick_onsets
from .pairing import APART, CODA, PERIODS, SHARED, VP_VS

_GROUPS = 16  # that an array is cut into, within these limits on the levels of each
_NARROWEST, _WIDEST = 12, 32
_ERROR = 0.15  # of a front's times, in periods
_MISFIT = 0.1  # share of the S moveout by which Vp/Vs may change along the array
_CLEAR = 0.5  # share of an event's evidence that the next needs, if it follows within the lag
_CLEAR_S = 0.15  # share of a P's evidence that its S needs; converted waves are short, and have less
_SCRAPS = 1 / 3  # share of P's levels under which an S is only pieces of P's coda
_AHEAD = 3.0  # periods before an S within which the filters spread it, so that no weak P is sought
_MOST_CURVES = 40  # along which it is sought in one band
_FAINT = 6.0  # power over the noise at which a stack is clipped in that search
_PARTNER = 0.4  # share of the threshold that it needs, since the curves are few
_SUPPORT = 3.5  # power of the stack around a level, over what came before, that noise passes once in 30


def _delays(first: Front, second: Front) -> Floats:
    delays = second.times - first.times
    return delays[np.isfinite(delays)]


def _later(first: Front, second: Front) -> float:
    """Return by how many seconds the second follows the first, on the levels that they share if any."""
    delays = _delays(first, second)
    return float(median(delays) if len(delays) else np.nanmin(second.times) - np.nanmin(first.times))


def _order(a: Front, b: Front) -> int:
    return int(np.sign(_later(b, a)))


def _is_s(p: Front, s: Front) -> bool:
    """Tell whether the second has the moveout of the first's S, rather than that of an echo."""
    both = np.isfinite(p.times + s.times)
    if not both.any() or _later(p, s) < s.band.period:
        return False
    times = p.times[both], s.times[both], np.ones(both.sum())
    # A wave that was converted from P meets it somewhere on the array, and an S does not.
    ratio = wadati_ratio(*times, *VP_VS)
    if (times[1] - ratio * times[0]).mean() + (ratio - 1) * np.nanmin(p.times) < p.band.period:
        return False
    allowed = 3 * _ERROR * max(p.band.period, s.band.period) + _MISFIT * float(np.ptp(times[1]))
    # Where the moveout is too small to tell, the larger is S.
    as_echo = wadati_misfit(*times, 1, 1) + _ERROR * s.band.period * (s.amplitude > p.amplitude)
    return wadati_misfit(*times, *VP_VS) < min(allowed, as_echo)


def _same(a: Front, b: Front) -> bool:
    close = np.abs(_delays(a, b)) < APART * max(a.band.period, b.band.period)
    return close.sum() > SHARED * len(close) and not (_is_s(a, b) or _is_s(b, a))


def _distinct(found: list[Front]) -> list[Front]:
    """Keep each wave from the band in which it is largest, longest and clearest."""
    kept: list[Front] = []
    for front in sorted(found, key=lambda f: -f.amplitude * f.evidence * np.isfinite(f.times).sum()):
        if not any(_same(front, other) for other in kept):
            kept.append(front)
    return kept


def _find_p(s: Front, bands: Sequence[Band], width: int, lag: float) -> Iterator[Front]:
    """Yield each band's best P for a front that may be an S, from stacks along Wadati's lines."""
    levels, first = np.flatnonzero(np.isfinite(s.times)), np.nanmin(s.times)
    levels = levels[: len(levels) // width * width]
    for band in (band for band in bands if 1 <= s.band.period / band.period < PERIODS[1]):
        lags = np.arange(-min(int(lag / band.step), int(first / band.step)), 0)
        part = dataclasses.replace(band, signal=band.signal[levels])
        best, times = 0.0, s.times
        count = min(2 + int(np.ptp(s.times[levels]) / band.period), _MOST_CURVES) if len(lags) > FAR else 0
        for ratio in np.linspace(1 / VP_VS[1], 1 / VP_VS[0], count):
            curve = first + ratio * (s.times - first)
            stacks = (
                part.along(curve[levels], lags).reshape(-1, width, band.noise.shape[1], len(lags)).sum(axis=1)
            )
            power = (stacks.real**2 + stacks.imag**2).sum(axis=1)
            power = np.minimum(power * math.log(2) / (median(power)[:, None] + 1e-30), _FAINT)
            ahead = (s.times - curve)[levels[::width], None] - lags * band.step > _AHEAD * band.period
            power = np.where(ahead, power, 1).mean(axis=0)
            # Over what came before, so that another event's coda is no P.
            rise = np.maximum(power / np.maximum(np.roll(box_smooth(power, NEAR), 2 * NEAR), 1), 1)
            evidence = len(stacks) * (rise - 1 - np.log(rise))
            if evidence.max() > best:
                best, times = float(evidence.max()), curve + lags[evidence.argmax()] * band.step
        if best:
            yield Front(band, times, best, 0.0, 1.0)


def _events(found: list[Front], lag: float) -> list[list[Front]]:
    """Return each first arrival with its S, if it has one. What follows in their coda is left out."""
    events: list[list[Front]] = []
    for front in sorted(found, key=functools.cmp_to_key(_order)):
        recent = [event for event in events if _later(event[-1], front) <= lag]
        parents = [event for event in recent if _later(event[0], front) <= lag and _is_s(event[0], front)]
        share = front.amplitude / max((each.amplitude for event in recent for each in event), default=1e-30)
        parents = [event for event in parents if front.evidence > _CLEAR_S * event[0].evidence]
        clear = _CLEAR * max((each.evidence for event in recent for each in event), default=0)
        if lone := [event for event in parents if len(event) == 1]:
            lone[0].append(front)
        elif parents and share > 1 and front.background > QUIET:  # the earlier was a converted wave
            parents[-1][1] = front
        elif share > 1 / CODA or (share > CODA and front.background < QUIET and front.evidence > clear):
            events.append([front])
    return events


def _extend(front: Front, other: Front) -> Front:
    """Continue one phase along Wadati's line, to the levels that show only the other."""
    both, known = np.flatnonzero(np.isfinite(front.times + other.times)), np.isfinite(front.times)
    sign, weights = np.sign(_later(other, front)), np.ones(len(both))
    ratio = wadati_ratio(other.times[both], front.times[both], weights, *sorted(np.power(VP_VS, sign)))
    rest = np.interp(np.arange(len(known)), both, (front.times - ratio * other.times)[both])
    return dataclasses.replace(front, times=np.where(known, front.times, ratio * other.times + rest))


def _smooth(times: Floats, weights: Floats, tolerance: float) -> Floats:
    steady = running_median(times, 2)
    return box_smooth(steady * weights, 1) / box_smooth(weights + 1e-30, 1)


def _pick(samples: Floats, dt: float, front: Front, width: int) -> Onsets:
    """Pick stacks along a front as the levels of a sparse array are picked, and interpolate between them."""
    band, levels = front.band, np.arange(len(samples))
    inside = np.isfinite(front.times) & (front.times > 0) & (front.times < samples.shape[-1] * dt)
    peaks = np.interp(levels, levels[inside], front.times[inside])
    lags = np.arange(-math.ceil((BEFORE + 1) * band.period / dt), math.ceil((AFTER + 1) * band.period / dt))
    groups = np.array_split(levels[inside], max(inside.sum() // width, 1))
    scale = (band.noise > 0) / np.where(band.noise > 0, band.noise, 1)
    stacks = np.empty((len(groups), samples.shape[1], len(lags)), np.float32)
    for stack, own in zip(stacks, groups, strict=True):
        where = np.clip(np.rint(peaks[own] / dt).astype(int)[:, None] + lags, 0, samples.shape[-1] - 1)
        stack[:] = np.einsum("ltc,lc->ct", samples[own[:, None], :, where], scale[own])
    noise = np.sqrt([np.count_nonzero(scale[own], axis=0) for own in groups])
    zero, ones = -lags[0] * dt, np.ones(len(groups))
    picked = pick_onsets(stacks, dt, zero * ones, band.period, noise, _smooth)
    centres = [own.mean() for own in groups]
    times = peaks - zero + np.interp(levels, centres, picked.curve)
    sigmas = np.interp(levels, centres, np.hypot(picked.sigmas, picked.times - picked.curve))

    around = band.along(peaks, np.arange(-FAR, 2)) * inside[:, None, None]
    power = (box_smooth(np.array([around.real, around.imag]), width // 2, axis=1) ** 2).sum(axis=(0, 2))
    before = power[:, : FAR - NEAR].mean(axis=1)
    rise = power[:, FAR - 1 :].mean(axis=1) / np.maximum(before, median(before[inside]) + 1e-30)
    nearest = np.rint(np.interp(levels, centres, np.arange(len(groups)))).astype(int)
    motion = picked.motion[nearest] * band.noise
    supported = inside & (rise > _SUPPORT) & band.noise.any(axis=1)
    return Onsets(
        times, sigmas, times, motion, picked.power[nearest], band.noise > 0, supported, supported, band.period
    )


def dense_events(
    samples: Floats, dt: float, bands: Sequence[Band], slope: float | None, lag: float, threshold: float
) -> Iterator[list[Onsets]]:
    """Yield the picks of each event's one or two phases."""
    width = min(max(len(samples) // _GROUPS, _NARROWEST), _WIDEST)
    found = [front for band in bands for front in fronts(band, width, slope, threshold)]
    found = _distinct(found)
    kept: list[Front] = []
    for event in sorted(_events(found, lag), key=lambda event: -sum(front.evidence for front in event)):
        if any(_same(event[0], other) for other in kept):  # the far limb of a P that has a null at its apex
            continue
        if len(event) == 1:
            others = [p for p in _find_p(event[0], bands, width, lag) if not any(_same(p, f) for f in found)]
            if others and (p := max(others, key=lambda p: p.evidence)).evidence > _PARTNER * threshold:
                event.insert(0, p)
        if len(event) == 2:
            event[:] = _extend(*event), _extend(*event[::-1])
        kept += event
        picks = [_pick(samples, dt, front, width) for front in event]
        for s in picks[1:]:
            s.supported[s.times < picks[0].times + s.period] = False
            if s.supported.sum() < _SCRAPS * picks[0].supported.sum():
                picks.pop()
        yield picks

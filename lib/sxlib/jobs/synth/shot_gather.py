"""One synthetic shot, with its geometry in the headers."""

from __future__ import annotations

import functools
from typing import TYPE_CHECKING

import numpy as np

from sxlib import dsp, io, synth
from sxlib.arrays import Floats, Ints
from sxlib.errors import UsageError

if TYPE_CHECKING:
    from sxlib.programs.synth.shot import Parameters

_MOST_SAMPLES = 200_000_000  # in a gather
_STATIC_BLOCK = 1024  # stations whose statics come from one seed


def check(p: Parameters, most_traces: int) -> None:
    """Refuse what cannot be modelled or held."""
    synth.Layers(p.velocity, p.thickness)
    if p.frequency > 0.3 / p.dt:
        raise UsageError(
            f"frequency={p.frequency:g} would alias at dt={p.dt:g}; keep it under {0.3 / p.dt:g} Hz"
        )
    if p.traces * p.lines > most_traces or p.traces * p.lines * p.ns > _MOST_SAMPLES:
        raise UsageError("a gather of this size would not fit in memory; lower traces=, lines= or ns=")
    if max((p.shots * p.roll + p.traces) * p.dx, p.lines * p.dy) > 2e7:
        raise UsageError("the survey is over 20,000 km long; lower shots=, roll= or dx=")


def _statics(p: Parameters, stations: Ints, lines: Ints) -> Floats:
    first, last = stations.min() // _STATIC_BLOCK, stations.max() // _STATIC_BLOCK
    blocks = [
        np.random.default_rng([p.seed, 0, block]).normal(0, p.statics, (_STATIC_BLOCK, p.lines))
        for block in range(first, last + 1)
    ]
    return np.concatenate(blocks)[stations - first * _STATIC_BLOCK, lines]


@functools.lru_cache(1)
def _spread(p: Parameters) -> tuple[Ints, Ints, float, Floats, Floats, Floats]:
    """Return what all shots share: each trace's line and station, the shot's x, distances, and arrivals."""
    line, station = np.divmod(np.arange(p.lines * p.traces), p.traces)
    source = (p.traces // 2 + 0.5) * p.dx if p.spread == "split" else 0.0
    distance = np.hypot((station + 1) * p.dx - source, (line - (p.lines - 1) / 2) * p.dy)
    return line, station, source, distance, *synth.Layers(p.velocity, p.thickness).arrivals(distance)


def make(p: Parameters, shot: int) -> tuple[io.Traces, Floats, list[str]]:
    """Return a shot, counted from 0, with its true first breaks and the fault of each trace."""
    line, station, source, distance, times, amplitudes = _spread(p)
    station = station + shot * p.roll
    if p.statics:
        times = times + _statics(p, station, line)[:, None]
    samples = synth.place_wavelets(times - p.delay, amplitudes, p.ns, p.dt, p.frequency, p.wavelet)
    if p.q:
        samples = dsp.attenuate(samples, p.dt, p.q, p.delay)
    rows, earliest = np.arange(len(times)), np.nanargmin(times, axis=1)
    if p.noise:
        low, high = p.band or (p.frequency / 8, 3 * p.frequency)
        noise = synth.band_limited_noise(
            samples.shape, p.dt, low, high, np.random.default_rng([p.seed, 1, shot])
        )
        samples += np.float32(p.noise * np.abs(amplitudes[rows, earliest]).min()) * noise
    faults = (
        synth.spoil(samples, p.bad, np.random.default_rng([p.seed, 2, shot])) if p.bad else [""] * len(rows)
    )

    sx, gx, gy = source + shot * p.roll * p.dx, (station + 1) * p.dx, (line - (p.lines - 1) / 2) * p.dy
    first = shot * len(rows) + 1
    words = {"tracr": first + rows, "fldr": shot + 1, "ep": shot + 1, "tracf": rows + 1}
    words |= {"cdp": np.floor((sx + gx) / p.dx + 0.25), "offset": np.rint(np.copysign(distance, gx - sx))}
    words |= {
        "sx": round(100 * sx),
        "gx": np.rint(100 * gx),
        "gy": np.rint(100 * gy),
        "scalco": -100,
        "counit": 1,
    }
    return io.Traces.new(samples, p.dt, p.delay, first, **words), times[rows, earliest], faults

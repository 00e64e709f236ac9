"""Make downhole microseismic records, with their true times and azimuths.

    sxsynth mode=micro length=60 events=10 snr=5 times=true.csv > array.su

A vertical string of geophones (up, north, east at each level, top level first) records P and S waves
from sources around the well, in a uniform medium. The recording is continuous, and is written as
consecutive records, each with its own fldr and start time; an event may lie across a join.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import Literal

from sxlib import cli, io, plot, synth
from sxlib.cli import parameter
from sxlib.errors import UsageError

_TOP = 2000.0  # depth of the first level in metres
_MOST_SAMPLES = 65535


@dataclass(frozen=True)
class Parameters:
    levels: int = parameter(8, "geophone levels", least=1, most=200)
    spacing: float = parameter(30.0, "distance between levels", unit="m", least=0.1, most=1000)
    length: float = parameter(10.0, "duration of the recording", unit="s", above=0, most=1e6)
    record: float = parameter(10.0, "longest duration of a record", unit="s", above=0, most=1e6)
    dt: float = parameter(0.001, "sample interval", unit="s", least=1e-6, most=1)
    events: int = parameter(3, "number of events", least=0, most=10_000)
    snr: float = parameter(10.0, "each event's peak, on its strongest trace, over the noise RMS", least=1e-6)
    frequency: float = parameter(
        100.0, "dominant frequency of P; that of S is 0.8 of it", unit="Hz", least=0.01
    )
    wavelet: Literal["berlage", "damped", "ricker"] = parameter("berlage", "ricker peaks at the true time")
    band: tuple[float, float] | None = parameter(
        None, "corners of the noise", unit="Hz", above=0, auto="0.1 and 3 times frequency"
    )
    noisy: tuple[int, ...] = parameter((), "traces of each record with 20 times the noise", least=1)
    distance: float = parameter(
        400.0, "typical distance of a source from the well", unit="m", least=1, most=1e6
    )
    vp: float = parameter(4000.0, "P velocity", unit="m/s", least=1, most=1e5)
    vs: float = parameter(2300.0, "S velocity", unit="m/s", least=1, most=1e5)
    seed: int = parameter(0, "seed of the events and the noise", least=0)
    times: str | None = parameter(None, "CSV of the truth: event,trace,phase,time,azimuth", file="out")


def make(p: Parameters, events: synth.Microseisms, ns: int, index: int) -> io.Traces:
    low, high = p.band or (0.1 * p.frequency, 3 * p.frequency)
    samples = synth.endless_noise((3 * p.levels, ns), index * ns, p.dt, low, high, p.seed) / min(p.snr, 1e30)
    samples[[trace - 1 for trace in p.noisy]] *= 20
    samples += events.record(index * ns, ns, p.dt, p.frequency, p.wavelet).reshape(samples.shape)
    rows = range(len(samples))
    return io.Traces.new(
        samples,
        p.dt,
        index * ns * p.dt,
        first=1 + index * len(rows),
        fldr=index + 1,
        tracf=[row + 1 for row in rows],
        trid=[12, 14, 13] * p.levels,
        gelev=[round(-100 * (_TOP + row // 3 * p.spacing)) for row in rows],
        scalel=-100,
    )


def write_truth(path: str, events: synth.Microseisms, seconds: float, records: int) -> None:
    levels = events.times.shape[2]
    with io.TableWriter(path, ["event", "trace", "phase", "time", "azimuth"]) as table:
        table.write_rows(
            (event, 1 + 3 * (int(time / seconds) * levels + level), phase, time, azimuth)
            for event, (phases, azimuth) in enumerate(
                zip(events.times.tolist(), events.azimuths.tolist(), strict=True), 1
            )
            for phase, times in zip("PS", phases, strict=True)
            for level, time in enumerate(times)
            if time < seconds * records
        )


def run(p: Parameters, job: cli.Job) -> None:
    import numpy as np

    if p.vs >= p.vp:
        raise UsageError(f"vs={p.vs:g} is not below vp={p.vp:g}; S is the slower wave")
    if p.frequency > 0.4 / p.dt:
        raise UsageError(
            f"frequency={p.frequency:g} is aliased; keep it under {0.4 / p.dt:g} Hz or lower dt="
        )
    if max(p.noisy, default=0) > 3 * p.levels:
        raise UsageError(f"noisy={max(p.noisy)} is not a trace; a record has {3 * p.levels}")
    total = max(round(p.length / p.dt), 1)
    records = -(-total // min(max(round(p.record / p.dt), 100), _MOST_SAMPLES))
    ns = -(-total // records)
    job.note(f"{records} records of {ns} samples")
    depths = _TOP + p.spacing * np.arange(p.levels)
    events = synth.microseisms(p.events, p.length, depths, p.distance, p.vp, p.vs, p.seed)
    writer = job.output()
    for index, traces in job.map(partial(make, p, events, ns), range(records)):
        writer.write(traces)
        if index == 0 and job.common.plot:
            marks = [
                plot.Marks(np.tile(3 * np.arange(p.levels) + 2, p.events), times.ravel(), phase, color)
                for phase, times, color in zip(
                    "PS", events.times.swapaxes(0, 1), ("#d81b60", "#1e88e5"), strict=True
                )
            ]
            plot.save_panels(
                job.common.plot, [plot.Panel(traces.samples, p.dt, title="First record", marks=marks)]
            )
    if p.times:
        write_truth(p.times, events, ns * p.dt, records)

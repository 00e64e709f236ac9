"""earthquakes at one station, with their true P and S times.

    sxsynth mode=quake length=600 events=5 times=true.csv > station.su

Each event is a steep P and a larger, lower S across it, both with an abrupt onset and a scattered
coda. The noise has a flat part and a microseism. dt= sets the scale: 0.01 gives local events and
0.5 teleseisms. A long recording is written as consecutive segments of up, north and east.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

from sxlib import cli, io, plot, synth
from sxlib.cli import parameter
from sxlib.errors import UsageError

_MOST_SAMPLES = 65535


@dataclass(frozen=True)
class Parameters:
    dt: float = parameter(0.01, "sample interval", unit="s", least=1e-6, most=100)
    length: float | None = parameter(
        None, "duration", unit="s", above=0, most=1e8, auto="6000 samples an event"
    )
    events: int = parameter(3, "number of earthquakes", least=0, most=100_000)
    nc: int = parameter(3, "components", least=1, most=3)
    frequency: float | None = parameter(None, "dominant frequency of P", unit="Hz", above=0, auto="0.08 / dt")
    delay: tuple[float, float] | None = parameter(
        None, "least and greatest S-P time", unit="s", above=0, most=1e8, auto="10 and 40 periods"
    )
    snr: float = parameter(20.0, "peak of P over the RMS of the flat noise", least=1e-6, most=1e30)
    microseism: float = parameter(3.0, "RMS of noise at 1/40 of the frequency, over that", least=0, most=1e6)
    gaps: int = parameter(
        0, "stretches of 300 samples set to zero, clear of the onsets", least=0, most=100_000
    )
    spikes: int = parameter(0, "single wild samples", least=0, most=100_000)
    seed: int = parameter(0, "seed of the events and the noise", least=0)
    times: str | None = parameter(None, "CSV of the truth: event,trace,phase,time", file="out")


def make(p: Parameters, events: synth.Earthquakes, total: int, ns: int, index: int) -> io.Traces:
    import numpy as np

    first, shape, low = index * ns, (p.nc, ns), events.frequency / 40
    noise = synth.endless_noise(shape, first, p.dt, None, 0.4 / p.dt, 2 * p.seed)
    if p.microseism:
        noise += p.microseism * synth.endless_noise(shape, first, p.dt, low / 1.5, low * 1.5, 2 * p.seed + 1)
    samples = events.record(first, ns, p.dt)[: p.nc] + noise / p.snr
    random = np.random.default_rng([p.seed, 3])
    spikes, rows = random.integers(total, size=p.spikes) - first, random.integers(p.nc, size=p.spikes)
    here = (spikes >= 0) & (spikes < ns)
    samples[rows[here], spikes[here]] += 5
    parts = max(p.events, 1)  # gaps fall late in the part of the recording that each event has
    gaps = (random.integers(parts, size=p.gaps) + random.uniform(0.75, 0.9, p.gaps)) * total / parts
    for begin in gaps.astype(int) - first:
        samples[:, max(begin, 0) : max(begin + 300, 0)] = 0
    words = {"fldr": index + 1, "tracf": range(1, p.nc + 1), "trid": [12, 14, 13][: p.nc]}
    return io.Traces.new(samples, p.dt, first * p.dt, 1 + index * p.nc, **words)


def run(p: Parameters, job: cli.Job) -> None:
    frequency = p.frequency or 0.08 / p.dt
    if not 0.002 <= frequency * p.dt <= 0.25:
        raise UsageError(
            f"frequency={frequency:g} does not suit dt={p.dt:g}; keep a period of 4 to 500 samples"
        )
    total = max(round(p.length / p.dt), 1) if p.length else 6000 * max(p.events, 1)
    count = -(-total // _MOST_SAMPLES)
    ns = -(-total // count)
    events = synth.earthquakes(
        p.events, total * p.dt, frequency, p.delay or (10 / frequency, 40 / frequency), p.seed
    )
    truth = [
        (event, 1 + p.nc * int(time / p.dt / ns), phase, time)
        for event, times in enumerate(events.times.tolist(), 1)
        for phase, time in zip("PS", times, strict=True)
        if time < total * p.dt
    ]
    job.note(f"{count} segments of {ns} samples, P at {frequency:g} Hz")
    writer = job.output()
    for index, traces in job.map(partial(make, p, events, total, ns), range(count)):
        writer.write(traces)
        if index == 0 and job.common.plot:
            from sxlib.jobs.quake.picture import draw_components

            with plot.figure(job.common.plot, 12, 5) as figure:
                axes = figure.add_subplot(title="First segment, with the true onsets", xlabel="Time (s)")
                onsets = [(time, phase) for _, trace, phase, time in truth if trace == 1]
                draw_components(axes, traces.times(), traces.samples, list("ZNE"[: p.nc]), onsets)
    if p.times:
        with io.TableWriter(p.times, ["event", "trace", "phase", "time"]) as table:
            table.write_rows(truth)

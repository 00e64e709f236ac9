"""Write a synthetic downhole recording as consecutive records, with its true times."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np

from sxlib import cli, io, plot, synth
from sxlib.errors import UsageError
from sxlib.io.headers import COMPONENTS
from sxlib.io.timeaxis import MOST_SAMPLES
from sxlib.jobs.synth.aliasing import check_frequency

_TOP = 2000.0  # depth of the first level in metres
_NOISY = 20  # times the noise of the other traces
_FEWEST_SAMPLES = 100  # in a record


@dataclass(frozen=True)
class Survey:
    """The parameters of ``sxsynth mode=micro``."""

    levels: int
    spacing: float
    length: float
    record: float
    dt: float
    events: int
    peaksnr: float
    frequency: float
    wavelet: str
    band: tuple[float, float] | None
    noisy: tuple[int, ...]
    distance: float
    vp: float
    vs: float
    seed: int


def _record(s: Survey, events: synth.Microseisms, ns: int, index: int) -> io.Traces:
    low, high = s.band or (0.1 * s.frequency, 3 * s.frequency)
    samples = synth.endless_noise((3 * s.levels, ns), index * ns, s.dt, low, high, s.seed) / min(
        s.peaksnr, 1e30
    )
    samples[[trace - 1 for trace in s.noisy]] *= _NOISY
    samples += events.record(index * ns, ns, s.dt, s.frequency, s.wavelet).reshape(samples.shape)
    rows = np.arange(len(samples))
    return io.Traces.new(
        samples,
        s.dt,
        index * ns * s.dt,
        first=1 + index * len(rows),
        fldr=index + 1,
        tracf=rows + 1,
        trid=COMPONENTS * s.levels,
        gelev=np.rint(-100 * (_TOP + rows // 3 * s.spacing)),
        scalel=-100,
    )


def _panel(traces: io.Traces, events: synth.Microseisms) -> plot.Panel:
    middles = np.tile(np.arange(2, len(traces), 3), len(events.times))
    phases = zip("PS", events.times.swapaxes(0, 1), ("#d81b60", "#1e88e5"), strict=True)
    marks = [plot.Marks(middles, times.ravel(), phase, color) for phase, times, color in phases]
    return plot.Panel(traces.samples, traces.dt, title="First record", marks=marks)


def write(job: cli.Job, s: Survey, times: str | None) -> None:
    """Write the records, and the table of true times and azimuths."""
    if s.vs >= s.vp:
        raise UsageError(f"vs={s.vs:g} is not below vp={s.vp:g}; S is the slower wave")
    check_frequency(s.frequency, s.dt)
    if max(s.noisy, default=0) > 3 * s.levels:
        raise UsageError(f"noisy={max(s.noisy)} is not a trace; a record has {3 * s.levels}")
    total = max(round(s.length / s.dt), 1)
    records = -(-total // min(max(round(s.record / s.dt), _FEWEST_SAMPLES), MOST_SAMPLES))
    ns = -(-total // records)
    job.note(f"{records} records of {ns} samples")
    depths = _TOP + s.spacing * np.arange(s.levels)
    events = synth.microseisms(s.events, s.length, depths, s.distance, s.vp, s.vs, s.seed)
    writer = job.output()
    for index, traces in job.map(partial(_record, s, events, ns), range(records)):
        writer.write(traces)
        if index == 0 and job.drawing:
            job.draw(partial(plot.arrange, [_panel(traces, events)]))
    job.table("times", ("event", "trace", "phase", "time", "azimuth"), times).write_rows(
        (event + 1, 1 + 3 * (int(time / (ns * s.dt)) * s.levels + level), "PS"[phase], float(time), azimuth)
        for event, azimuth in enumerate(events.azimuths.tolist())
        for (phase, level), time in np.ndenumerate(events.times[event])
        if time < ns * s.dt * records
    )

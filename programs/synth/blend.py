"""uncorrelated records of several vibrators shaking at once.

    sxsynth mode=blend pilots=pilots.su listen=2 noise=0.1 answer=answer.su > records.su

Every source reaches every receiver through an earth of its own, as mode=earth makes them. A trace
lasts as long as the pilots plus listen=. The answer is what each source alone would have given after
correlation, without noise, in the order that sxsweep mode=separate writes.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

from sxlib import cli, io, plot, sweep, synth
from sxlib.cli import parameter
from sxlib.errors import UsageError

from .earth import Layering, numbered_blocks


@dataclass(frozen=True)
class Parameters(Layering):
    pilots: tuple[str, ...] = parameter((), "files of pilots, one for each source: traces or text", file="in")
    dt: float | None = parameter(None, "sample interval of text without times", unit="s", least=1e-7)
    listen: float = parameter(2.0, "listening time", unit="s", above=0)
    traces: int = parameter(1, "receivers in a record", least=1, most=10**6)
    records: int = parameter(1, "number of records", least=1, most=2000)
    same: bool = parameter(False, "give all the sources of a trace one earth")
    noise: float = parameter(0.0, "RMS of white noise over that of the blended trace", least=0, most=1e6)
    distort: bool = parameter(False, "add harmonics, as sxsweep mode=distort antialias=1 does")
    alpha: tuple[float, float, float] = parameter(
        (-0.33, 1.5, 0.44), "of the distortion", least=-1e3, most=1e3
    )
    answer: str | None = parameter(None, "SU file of the unblended answer", file="out")


def make(
    p: Parameters, pilots: io.Traces, emitted: io.Traces, numbers: range
) -> tuple[io.Traces, list[io.Traces]]:
    """Return some blended traces, and the answer of each source for them."""
    import numpy as np

    from sxlib.jobs.sweep.shots import labelled

    lags, paths = round(p.listen / pilots.dt) + 1, [1 if p.same else k + 1 for k in range(len(pilots))]
    responses = [
        [p.earth(p.listen, n, path).reflectivity(lags, pilots.dt) for path in paths] for n in numbers
    ]
    samples, answers = synth.blend_sources(responses, pilots.samples, emitted.samples)
    for number, trace in zip(numbers, samples, strict=True) if p.noise else ():
        trace += np.random.default_rng([p.seed, number]).normal(0, p.noise * trace.std(), len(trace))
    record, receiver = np.divmod(np.array(numbers) - 1, p.traces)
    blended = io.Traces.new(samples, pilots.dt, first=numbers[0], fldr=record + 1, tracf=receiver + 1, corr=1)
    return blended, labelled(blended, answers, pilots, "ep")


def run(p: Parameters, job: cli.Job) -> None:
    from sxlib.files import create
    from sxlib.jobs.sweep import files, shots

    pilots = files.read_pilots(p.pilots, job, p.dt)
    pilots = pilots.replace(start=0 * pilots.start)
    ns = pilots.ns + p.listen / pilots.dt
    if ns * len(pilots) > job.common.maxsamples:
        raise UsageError(
            f"listen={p.listen:g} makes the traces too long; give it in seconds, or raise maxsamples="
        )
    emitted = pilots.replace(sweep.distort(pilots.samples, p.alpha, antialias=True)) if p.distort else pilots
    writer, answers = job.output(), None
    if p.answer:
        file = job.enter_context(
            io.open_writer(job.enter_context(create(p.answer)), endian=job.common.endian)
        )
        answers = job.enter_context(shots.BySource(file, len(pilots)))
    previews = [plot.Preview(500) for _ in range(len(pilots) + 1)] if job.common.plot else []
    chunks = numbered_blocks(p.traces * p.records, int(ns) * len(pilots))
    for _, (blended, alone) in job.map(partial(make, p, pilots, emitted), chunks):
        writer.write(blended)
        if answers:
            answers.write(blended.headers["fldr"], alone)
        for preview, traces in zip(previews, [blended, *alone], strict=False):
            preview.add(traces)
    if job.common.plot:
        shots.draw(job.common.plot, previews)

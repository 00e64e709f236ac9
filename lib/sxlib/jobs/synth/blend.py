"""The traces of sxsynth mode=blend."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np

from sxlib import cli, io, plot, sweep, synth
from sxlib.arrays import Floats
from sxlib.errors import UsageError
from sxlib.files import create
from sxlib.io.writer import format_of
from sxlib.jobs.sweep import files, shots, survey

from .earth import Layering, numbered_blocks


@dataclass(frozen=True)
class Options:
    """The parameters of sxsynth mode=blend, other than those of the layers."""

    pilots: tuple[str, ...]
    dt: float | None
    listen: float
    traces: int
    records: int
    same: bool
    noise: float
    distort: bool
    alpha: tuple[float, float, float]
    answer: str | None


def _make(
    options: Options, layering: Layering, pilots: io.Traces, emitted: Floats, numbers: range
) -> tuple[io.Traces, list[io.Traces]]:
    """Return some blended traces, and each source's answer for those in the first record of a set."""
    (sweeps, sources, ns), lags = emitted.shape, round(options.listen / pilots.dt) + 1
    record, receiver = np.divmod(np.array(numbers) - 1, options.traces)
    paths = [1 if options.same else k + 1 for k in range(sources)]
    responses = [
        [layering.response(options.listen, pilots.dt, ns + lags - 1, place, path) for path in paths]
        for place in (record // sweeps * options.traces + receiver + 1).tolist()
    ]
    every, answers = synth.blend_sources(
        np.array(responses)[:, None], pilots.samples.reshape(emitted.shape), emitted, lags
    )
    samples = every[np.arange(len(numbers)), record % sweeps]
    for number, trace in zip(numbers, samples, strict=True) if options.noise else ():
        trace += np.random.default_rng([layering.seed, number]).normal(
            0, options.noise * trace.std(), len(trace)
        )
    blended = io.Traces.new(samples, pilots.dt, first=numbers[0], fldr=record + 1, tracf=receiver + 1, corr=1)
    alone = shots.labelled(blended, answers.sum(axis=1), pilots[:sources], "ep")
    return blended, [shot[record % sweeps == 0] for shot in alone]


def run(job: cli.Job, options: Options, layering: Layering) -> None:
    """Write the blended records, and the answer if a file is named for it."""
    pilots = files.read_pilots(options.pilots, job, options.dt)
    pilots, sweeps = pilots.replace(start=0 * pilots.start), survey.count_sweeps(pilots, None)
    ns, sources = pilots.ns + options.listen / pilots.dt, len(pilots) // sweeps
    if ns * len(pilots) > job.common.maxsamples:
        raise UsageError(
            f"listen={options.listen:g} makes the traces too long; give it in seconds, or raise maxsamples="
        )
    emitted = (
        sweep.distort(pilots.samples, options.alpha, antialias=True) if options.distort else pilots.samples
    )
    make = partial(_make, options, layering, pilots, emitted.astype(np.float32).reshape(sweeps, sources, -1))
    writer, answers = job.output(), None
    if options.answer:
        file = job.enter_context(create(options.answer))
        opened = io.open_writer(file, to=format_of(options.answer), endian=job.common.endian)
        answers = job.enter_context(shots.BySource(job.enter_context(opened), sources))
    previews = [plot.Preview(500) for _ in range(sources + 1)] if job.drawing else []
    chunks = numbered_blocks(options.traces * options.records * sweeps, int(ns) * len(pilots))
    for _, (blended, alone) in job.map(make, chunks):
        writer.write(blended)
        if answers and len(alone[0]):
            answers.write(alone[0].headers["fldr"], alone)
        for preview, traces in zip(previews, [blended, *alone] if len(alone[0]) else [blended], strict=False):
            preview.add(traces)
    job.draw(partial(shots.draw, previews))

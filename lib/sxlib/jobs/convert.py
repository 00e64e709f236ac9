"""The work of sxconvert: relabel the time axis, cut a window and set geometry, as the traces pass."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from sxlib import cli, io, plot
from sxlib.errors import DataError


@dataclass(frozen=True)
class Changes:
    """What to change, under the names of sxconvert's parameters. Times are in seconds."""

    tmin: float | None = None
    tmax: float | None = None
    pad: bool = False
    dt: float | None = None
    delay: float | None = None
    geometry: Sequence[str] = ()


def _relabelled(traces: io.Traces, changes: Changes) -> io.Traces:
    if changes.dt is not None:
        traces = traces.replace(dt=changes.dt)
    return traces if changes.delay is None else traces.replace(start=0 * traces.start + changes.delay)


def _cut(
    job: cli.Job, changes: Changes, first: io.Traces, blocks: Iterator[io.Traces]
) -> Iterator[io.Traces]:
    """Yield the window of each block. The first trace sets its length."""
    window = io.Window.of(first, changes.tmin, changes.tmax, changes.pad, job.common.maxsamples)
    for block in blocks:
        wanted = block.times()[-1] if changes.tmax is None else min(changes.tmax, block.times()[-1])
        for part in window.cut(block):
            if block.ns > first.ns and wanted > part.times()[-1] + block.dt:
                job.warn(
                    "traces longer than the first are cut to its length; give tmax= and pad=1 to keep more"
                )
            yield part


def _located(job: cli.Job, paths: Sequence[str], blocks: Iterator[io.Traces]) -> Iterator[io.Traces]:
    from sxlib.io.tables.geometry import Geometry

    tables = [Geometry(path) for path in paths]
    for table in tables:
        if table.others:
            job.warn(f"{table.path}: these columns are not used: {', '.join(table.others)[:200]}")
    for block in blocks:
        for table in tables:
            block = table.apply(block, job.warn)
        yield block
    for table in tables:
        if not table.matched:
            raise DataError(f"no row of {table.path} matches a trace; compare it with what sxinfo shows")


def convert(job: cli.Job, changes: Changes) -> None:
    """Write the job's input with these changes."""
    windowed = changes.tmin is not None or changes.tmax is not None or changes.pad
    reordering = bool(job.common.endian) and job.common.to in (None, "su") and not windowed
    source = job.read(timed=False, ragged=windowed, borrow=not job.drawing, complex=reordering)
    first = _relabelled(source.first, changes)
    if not first.dt:
        job.warn("the input has no sample interval, which other programs will need; give one with dt=")
    blocks: Iterator[io.Traces] = (_relabelled(block, changes) for block in job.blocks(source))
    if windowed:
        blocks = _cut(job, changes, first, blocks)
    if changes.geometry:
        blocks = _located(job, changes.geometry, blocks)
    writer = job.output(source)
    preview = plot.Preview() if job.drawing else None
    for block in blocks:
        writer.write(block)
        if preview:
            preview.add(block)
    job.note(f"read {source.count} traces of {source.opened.order}-endian {source.opened.format}")
    if preview:
        job.draw(lambda: plot.arrange([plot.section(preview.traces, preview.titled("Output"))]))

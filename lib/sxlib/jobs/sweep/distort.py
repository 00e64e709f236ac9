"""The whole of sxsweep mode=distort."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from sxlib import cli, io, plot, stream, sweep
from sxlib.jobs.text import is_text

from . import files, pictures

_LARGEST = 3e38  # that float32 holds


def _distorted(traces: io.Traces, **settings: Any) -> io.Traces:
    return traces.replace(sweep.distort(traces.samples, **settings).clip(-_LARGEST, _LARGEST))


def run(job: cli.Job, pilots: Sequence[str], dt: float | None, **settings: Any) -> None:
    """Write the pilots with their harmonics. The settings are those of `sweep.distort`."""
    names = [*pilots, *job.files] or ["-"]
    source = None if any(map(is_text, names)) else job.read(names)
    blocks = stream.blocks(source or [files.read_pilots(names, job, dt)])
    writer, before, after = job.output(source), plot.Preview(4), plot.Preview(4)
    for given, emitted in job.map(partial(_distorted, **settings), blocks):
        writer.write(emitted)
        if job.drawing:
            before.add(given)
            after.add(emitted)
    job.draw(lambda: pictures.draw_distortion(before.traces, after.traces))

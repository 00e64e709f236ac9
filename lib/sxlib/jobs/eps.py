"""The work of sxeps: smooth each trace alone, or with its neighbours in a line or cube."""

from functools import partial

from sxlib import cli, dsp, io, stream
from sxlib.errors import UsageError


def _length(window: float, traces: io.Traces) -> int:
    return max(1, round(min(window / traces.dt, traces.ns)))


def _smooth_traces(window: float, traces: io.Traces) -> io.Traces:
    return traces.replace(dsp.edge_preserving_smooth(traces.samples, _length(window, traces)))


def _smooth_slab(window: float, widths: tuple[int, ...], slab: "stream.Slab") -> io.Traces:
    smooth = dsp.edge_preserving_smooth(slab.cube(float("nan")), (*widths, _length(window, slab.held)))
    return slab.traces.replace(slab.take(smooth))


def smooth(job: cli.Job, window: float, traces: tuple[int, ...], n2: int | None) -> None:
    """Smooth the job's input over `window` seconds, and over `traces` along a line or across a cube."""
    if len(traces) > 2:
        raise UsageError("traces= has too many values; give one for a line, or inlines,crosslines for a cube")
    source = job.read()
    length = _length(window, source.first)
    job.note(f"the window is {length} samples")
    if max(traces) == 1:
        if length == 1:
            job.warn(f"window={window:g} is one sample, so nothing is smoothed")
        job.filter(partial(_smooth_traces, window), source)
    else:
        inlines, crosslines = (1, *traces)[-2:]
        slabs = stream.slabs(source, (inlines - 1, crosslines - 1), n2)
        job.filter(partial(_smooth_slab, window, traces), source, slabs)

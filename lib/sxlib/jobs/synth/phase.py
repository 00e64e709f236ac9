"""The traces of sxsynth mode=phase."""

from functools import partial

from sxlib import cli, io, plot, synth
from sxlib.errors import UsageError

from .aliasing import check_frequency

_TITLES = {"data": "Drifting phase", "phase": "Rotation to zero phase", "zero": "Zero phase"}
_WAVELET_PERIODS = 8
_MOST_VALUES, _BLOCK_VALUES = 4e6, 1 << 17  # samples of wavelets in a trace, and in a block of traces


def _make(model: synth.PhaseModel, attr: str, positions: range) -> io.Traces:
    samples = {"data": model.data, "phase": model.angles, "zero": model.zero_phase}[attr](positions)
    words = {"cdp": [place + 1 for place in positions]}
    if model.inlines > 1:
        words["iline"] = [place // model.traces + 1 for place in positions]
        words["xline"] = [place % model.traces + 1 for place in positions]
    return io.Traces.new(samples, model.dt, 0.0, positions[0] + 1, **words)


def run(job: cli.Job, model: synth.PhaseModel, attr: str) -> None:
    """Write the section, its angles, or the section at zero phase."""
    check_frequency(model.frequency, model.dt)
    if model.traces * model.inlines >= 2**31:
        raise UsageError("a header cannot number so many traces; lower traces= or inlines=")
    values = model.events * min(int(_WAVELET_PERIODS / model.frequency / model.dt), model.ns)
    if values > _MOST_VALUES:
        raise UsageError("so many long wavelets do not fit in memory; lower events= or raise frequency=")
    every, step = range(model.traces * model.inlines), 1 + _BLOCK_VALUES // (model.ns + values)
    writer, preview = job.output(), plot.Preview()
    for _, traces in job.map(partial(_make, model, attr), (every[i : i + step] for i in every[::step])):
        writer.write(traces)
        if job.drawing:
            preview.add(traces)
    label = "θ (degrees)" if attr == "phase" else "Amplitude"
    job.draw(lambda: plot.arrange([preview.panel(_TITLES[attr], label=label, signed=attr != "phase")]))

"""A stacked section or cube whose wavelet's phase drifts in time and across traces.

    sxsynth mode=phase maxnoise=0.15 > drift.su; sxsynth mode=phase attr=phase > theta.su

Angles are the theta that corrects the data, as sxskew attr=phase finds it. The same parameters with
attr=phase or attr=zero give the right answers.
"""

from __future__ import annotations

from dataclasses import asdict, dataclass
from functools import partial
from typing import Literal

from sxlib import cli, io, plot, synth
from sxlib.cli import parameter
from sxlib.errors import UsageError

_LABELS = {"data": "Drifting phase", "phase": "Rotation to zero phase", "zero": "Zero phase"}


@dataclass(frozen=True)
class Parameters:
    attr: Literal["data", "phase", "zero"] = parameter(
        "data", "write the section, its theta in degrees, or the section at zero phase without noise"
    )
    traces: int = parameter(40, "traces to the inline", least=1, most=1e8)
    inlines: int = parameter(1, "more than 1 makes a cube", least=1, most=1e6)
    ns: int = parameter(1001, "samples per trace", least=1, most=65535)
    dt: float = parameter(0.004, "sample interval", unit="s", least=1e-6, most=1)
    wavelet: Literal["ricker", "klauder"] = parameter("ricker", "zero-phase wavelet")
    frequency: float = parameter(20.0, "dominant frequency", unit="Hz", least=0.01)
    events: int = parameter(10, "number of reflections", least=1, most=2000)
    scatter: float = parameter(0.2, "how far each strays, as a share of their spacing", least=0, most=1e3)
    negative: float = parameter(0.0, "share of them that are troughs", least=0, most=1)
    dip: float = parameter(0.001, "their time shift per trace", unit="s", least=-10, most=10)
    angle: float = parameter(0.0, "theta at the centre", unit="degrees", least=-1e4, most=1e4)
    drift: float = parameter(120.0, "its change from top to bottom", unit="degrees", least=-1e4, most=1e4)
    lateral: float = parameter(
        20.0, "its change from first trace to last", unit="degrees", least=-1e6, most=1e6
    )
    wave: float = parameter(
        0.0, "one cycle of a sine, added down the trace", unit="degrees", least=0, most=1e4
    )
    maxnoise: float = parameter(
        0.0, "bound of uniform noise over the strongest reflection", least=0, most=1e6, formerly="noise"
    )
    seed: int = parameter(0, "seed of the reflections and the noise", least=0)


def make(model: synth.PhaseModel, attr: str, positions: range) -> io.Traces:
    samples = {"data": model.data, "phase": model.angles, "zero": model.zero_phase}[attr](positions)
    words = {"cdp": [place + 1 for place in positions]}
    if model.inlines > 1:
        words["iline"] = [place // model.traces + 1 for place in positions]
        words["xline"] = [place % model.traces + 1 for place in positions]
    return io.Traces.new(samples, model.dt, 0.0, positions[0] + 1, **words)


def run(p: Parameters, job: cli.Job) -> None:
    if p.frequency > 0.4 / p.dt:
        raise UsageError(
            f"frequency={p.frequency:g} is aliased; keep it under {0.4 / p.dt:g} Hz or lower dt="
        )
    if p.traces * p.inlines >= 2**31:
        raise UsageError("a header cannot number so many traces; lower traces= or inlines=")
    if p.events * min(8 / p.frequency / p.dt, p.ns) > 4e6:
        raise UsageError("so many long wavelets do not fit in memory; lower events= or raise frequency=")
    model = synth.PhaseModel(**{name: value for name, value in asdict(p).items() if name != "attr"})
    every = range(p.traces * p.inlines)
    step = 1 + (1 << 17) // (p.ns + p.events * min(int(8 / p.frequency / p.dt), p.ns))
    writer, preview = job.output(), plot.Preview() if job.common.plot else None
    for _, traces in job.map(partial(make, model, p.attr), (every[i : i + step] for i in every[::step])):
        writer.write(traces)
        if preview:
            preview.add(traces)
    if preview and job.common.plot:
        label = "θ (degrees)" if p.attr == "phase" else "Amplitude"
        plot.save_panels(
            job.common.plot, [preview.panel(_LABELS[p.attr], label=label, signed=p.attr != "phase")]
        )

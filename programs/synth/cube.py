"""A migrated cube of dipping and folded layers, with faults, a channel and noise.

    sxsynth mode=cube > cube.su
    sxsynth mode=cube attr=faults > true-faults.su

The first fault is vertical and the others lean more and more. The channel winds along the layer that
crosses the middle of the cube. With the same parameters, attr= writes the truth in place of the
amplitudes: the dips p (from crossline to crossline) and q (from inline to inline) in ms per trace, or
a mask that is 1 beside a fault or inside the channel. inlines=1 makes a 2-D line.
"""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass
from functools import partial
from typing import Literal

from sxlib import cli, io, plot, synth
from sxlib.cli import parameter
from sxlib.errors import UsageError

_MOST_LINE_SAMPLES = 1 << 25


@dataclass(frozen=True)
class Parameters:
    inlines: int = parameter(64, "number of inlines", least=1, most=1e6)
    crosslines: int = parameter(64, "number of crosslines", least=1, most=1e6)
    ns: int = parameter(128, "samples per trace", least=1, most=65_535)
    dt: float = parameter(0.004, "sample interval", unit="s", least=1e-6, most=1)
    frequency: float = parameter(30.0, "peak of the Ricker wavelet", unit="Hz", above=0)
    dip: tuple[float, float] = parameter(
        (2.0, -1.0), "regional p and q", unit="ms per trace", least=-1e4, most=1e4
    )
    fold: float = parameter(12.0, "height of the folds", unit="ms", least=0, most=1e4)
    faults: int = parameter(4, "number of faults", least=0, most=100)
    throw: float = parameter(20.0, "largest throw; the least is half", unit="ms", least=0, most=1e4)
    lean: float = parameter(0.3, "of the least steep fault", unit="traces per sample", least=0, most=100)
    channel: bool = parameter(True, "add a channel")
    noise: float = parameter(0.2, "RMS of the noise over that of the layers", least=0, most=1e6)
    seed: int = parameter(0, "seed of the layers, the faults and the noise", least=0)
    attr: Literal["amplitude", "p", "q", "faults", "channel"] = parameter("amplitude", "what to write")


def one_inline(model: synth.CubeModel, attr: str, inline: int) -> io.Traces:
    if attr in ("p", "q"):
        samples = model.dips(inline)["pq".index(attr)]
    else:
        makers = {"amplitude": model.amplitude, "faults": model.fault_mask, "channel": model.channel_mask}
        samples = makers[attr](inline).astype("float32", copy=False)
    first, crosslines = inline * len(samples) + 1, range(1, len(samples) + 1)
    traces = io.Traces.new(samples, model.dt, first=first, iline=inline + 1, xline=crosslines)
    return traces.with_words(cdp=traces.numbers)


def run(p: Parameters, job: cli.Job) -> None:
    if p.crosslines * p.ns > _MOST_LINE_SAMPLES:
        raise UsageError(f"an inline would have over {_MOST_LINE_SAMPLES} samples; lower crosslines= or ns=")
    given = {field.name: getattr(p, field.name) for field in dataclasses.fields(synth.CubeModel)[1:]}
    model = synth.CubeModel((p.inlines, p.crosslines, p.ns), **given)
    writer, preview = job.output(), plot.Preview() if job.common.plot else None
    for inline, traces in job.map(partial(one_inline, model, p.attr), range(p.inlines)):
        writer.write(traces)
        if preview and inline == p.inlines // 2:
            preview.add(traces)
    if preview and job.common.plot:
        style = {"label": p.attr.capitalize(), "signed": p.attr in ("amplitude", "p", "q")}
        panel = preview.panel(f"Inline {p.inlines // 2 + 1}", xlabel="Crossline", **style)
        plot.save_panels(job.common.plot, [panel])

"""Write a synthetic cube, an inline at a time."""

from functools import partial
from typing import Any

from sxlib import cli, io, plot, synth
from sxlib.errors import UsageError

_MOST_LINE_SAMPLES = 1 << 25


def _inline(model: synth.CubeModel, attr: str, inline: int) -> io.Traces:
    if attr in ("p", "q"):
        samples = model.dips(inline)["pq".index(attr)]
    else:
        makers = {"amplitude": model.amplitude, "faults": model.fault_mask, "channel": model.channel_mask}
        samples = makers[attr](inline).astype("float32", copy=False)
    first, crosslines = inline * len(samples) + 1, range(1, len(samples) + 1)
    traces = io.Traces.new(samples, model.dt, first=first, iline=inline + 1, xline=crosslines)
    return traces.with_words(cdp=traces.numbers)


def run(job: cli.Job, model: synth.CubeModel, attr: str, horizon: str | None) -> None:
    """Write the model's amplitudes or its truth, and the times of the channel's layer to `horizon`."""
    inlines, crosslines, ns = model.shape
    if crosslines * ns > _MOST_LINE_SAMPLES:
        raise UsageError(f"an inline would have over {_MOST_LINE_SAMPLES} samples; lower crosslines= or ns=")
    writer, middle = job.output(), plot.Preview()
    table = job.table("horizon", ("inline", "crossline", "time"), horizon)
    for inline, traces in job.map(partial(_inline, model, attr), range(inlines)):
        writer.write(traces)
        if table:
            table.write_columns([inline + 1] * crosslines, range(1, crosslines + 1), model.horizon(inline))
        if job.drawing and inline == inlines // 2:
            middle.add(traces)
    style: dict[str, Any] = {"label": attr.capitalize(), "signed": attr in ("amplitude", "p", "q")}
    job.draw(lambda: plot.arrange([middle.panel(f"Inline {inlines // 2 + 1}", xlabel="Crossline", **style)]))

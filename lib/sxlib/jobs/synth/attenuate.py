"""Attenuate and disperse a stream of traces."""

from functools import partial

from sxlib import cli, dsp, io, stream


def _attenuate(q: float, reference: float | None, effect: str, traces: io.Traces) -> io.Traces:
    effects = {"loss": effect != "dispersion", "dispersion": effect != "loss"}
    return traces.replace(dsp.attenuate(traces.samples, traces.dt, q, traces.start, reference, **effects))


def run(job: cli.Job, q: float, reference: float | None, effect: str) -> None:
    """Apply the "loss", the "dispersion" or "both" of a constant Q, about a `reference` frequency in Hz."""
    source = job.read()
    job.filter(partial(_attenuate, q, reference, effect), source, stream.blocks(source, 1 << 16))

"""Measure the fractal dimension of traces in a sliding window.

    sxfractal snr=50 plot=dimension.png < shot.su > dimension.su

A smooth curve has dimension 1 and white noise has 2, so the dimension falls where a signal rises
out of noise. Filtered noise is smooth too: snr= adds a little white noise to restore the contrast.
The variogram and the divider both give the true dimension of fractional Brownian motion. The
compass is the divider as published, walked along the plotted curve; it only ranks roughness.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import Literal

from sxlib import cli, dsp, io
from sxlib.cli import parameter
from sxlib.errors import UsageError

_SAMPLES = 100  # in the window of Sabbione (2012)


@dataclass(frozen=True)
class Parameters:
    method: Literal["variogram", "divider", "compass"] = parameter("variogram", "how to measure")
    window: float | None = parameter(None, "window length", unit="s", above=0, auto=f"{_SAMPLES} samples")
    lags: int | None = parameter(
        None, "lags, or openings, of 1 to this many samples", least=2, auto="4 for the variogram, else 10"
    )
    align: Literal["end", "centre"] = parameter("end", "the sample of the window that takes its value")
    snr: float | None = parameter(
        None, "add white noise, at this ratio of trace energy to its own", least=1e-6, auto="add none"
    )
    seed: int = parameter(0, "seed of the noise", least=0)


def measure(p: Parameters, traces: io.Traces) -> io.Traces:
    length = round(min(p.window / traces.dt if p.window else _SAMPLES, traces.ns))
    if p.window and length < 3:
        raise UsageError(f"window={p.window:g} is under three samples; give at least {3 * traces.dt:g} s")
    lags = p.lags or max(2, min(4 if p.method == "variogram" else 10, length // 2))
    samples = traces.samples
    if p.snr:
        samples = dsp.add_white_noise(samples, p.snr, [(p.seed, n) for n in traces.numbers.tolist()])
    dimension = getattr(dsp, f"{p.method}_dimension")
    return traces.replace(dimension(samples, length, lags, p.align == "centre"))


def run(p: Parameters, job: cli.Job) -> None:
    job.filter(partial(measure, p), job.read(), label="Fractal dimension")


def main() -> None:
    cli.launch(__name__)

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


@dataclass(frozen=True)
class Parameters:
    method: Literal["variogram", "divider", "compass"] = parameter("variogram", "how to measure")
    window: float | None = parameter(None, "window length", unit="s", above=0, auto="100 samples")
    lags: int | None = parameter(
        None, "lags, or openings, of 1 to this many samples", least=2, auto="4 for the variogram, else 10"
    )
    align: Literal["end", "centre"] = parameter("end", "the sample of the window that takes its value")
    snr: float | None = parameter(
        None, "add white noise, at this ratio of trace energy to its own", least=1e-6, auto="add none"
    )
    seed: int = parameter(0, "seed of the noise", least=0)


def measure(p: Parameters, traces: io.Traces) -> io.Traces:
    numbers = traces.numbers.tolist()
    return traces.replace(dsp.fractal_dimension(traces.samples, traces.dt, numbers=numbers, **vars(p)))


def run(p: Parameters, job: cli.Job) -> None:
    job.filter(partial(measure, p), job.read(), label="Fractal dimension")


def main() -> None:
    cli.launch(__name__)

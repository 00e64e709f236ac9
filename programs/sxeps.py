"""Smooth traces without blurring their steps.

    sxeps window=0.02 < in.su > out.su

Each sample becomes the mean of the most uniform window that holds it (Luo et al., 2002). A window
that straddles a step is never the most uniform, so noise goes and steps stay. Features shorter than
the window go with the noise: it suits impedance, velocity and attributes better than wiggles.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

from sxlib import cli, dsp, io
from sxlib.cli import parameter


@dataclass(frozen=True)
class Parameters:
    window: float = parameter(0.02, "operator length", unit="s", above=0)


def smooth(p: Parameters, traces: io.Traces) -> io.Traces:
    length = min(max(1, round(p.window / traces.dt)), traces.ns)
    return traces.replace(dsp.edge_preserving_smooth(traces.samples, length))


def run(p: Parameters, job: cli.Job) -> None:
    job.filter(partial(smooth, p), job.read())


def main() -> None:
    cli.launch(__name__)

"""Attenuate and disperse any traces, as rock of constant Q would.

    sxsynth mode=wedge | sxsynth mode=attenuate q=50 > lossy.su

Each sample is filtered for its own travel time t, counted from time zero of its trace: amplitudes
fall as exp(-pi f t / Q), and frequencies below fref= arrive late (Kjartansson, 1979).
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from sxlib import cli
from sxlib.cli import parameter


@dataclass(frozen=True)
class Parameters:
    q: float = parameter(100.0, "quality factor", least=1)
    fref: float | None = parameter(None, "frequency that keeps its time", unit="Hz", above=0, auto="Nyquist")
    effect: Literal["both", "loss", "dispersion"] = parameter("both", "what to apply; only both is causal")


def run(p: Parameters, job: cli.Job) -> None:
    from sxlib.jobs.synth import attenuate

    attenuate.run(job, p.q, p.fref, p.effect)

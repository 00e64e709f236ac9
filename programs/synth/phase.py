"""A stacked section or cube whose wavelet's phase drifts in time and across traces.

    sxsynth mode=phase maxnoise=0.15 > drift.su; sxsynth mode=phase attr=phase > theta.su

Angles are the theta that corrects the data, as sxskew attr=phase finds it. The same parameters with
attr=phase or attr=zero give the right answers.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from sxlib import cli, synth
from sxlib.cli import parameter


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
    scatter: float = parameter(0.2, "random shift of each, as a share of their spacing", least=0, most=1e3)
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


def run(p: Parameters, job: cli.Job) -> None:
    from sxlib.jobs.synth import phase

    phase.run(job, cli.matching(synth.PhaseModel, p), p.attr)

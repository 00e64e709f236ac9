"""A migrated cube of dipping and folded layers, with faults, a channel and noise.

    sxsynth mode=cube > cube.su
    sxsynth mode=cube attr=faults > true-faults.su

The first fault is vertical and the others lean more and more. The channel winds along the layer that
crosses the middle of the cube. With the same parameters, attr= writes the truth in place of the
amplitudes: the dips p (from crossline to crossline) and q (from inline to inline) in ms per trace, or
a mask that is 1 beside a fault or inside the channel. inlines=1 makes a 2-D line.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from sxlib import cli, synth
from sxlib.cli import parameter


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
    horizon: str | None = parameter(None, "CSV table of the times of the channel's layer", file="out")


def run(p: Parameters, job: cli.Job) -> None:
    from sxlib.jobs.synth import cube

    model = cli.matching(synth.CubeModel, p, shape=(p.inlines, p.crosslines, p.ns))
    cube.run(job, model, p.attr, p.horizon)

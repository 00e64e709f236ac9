"""add the harmonics of a real vibrator to each pilot.

    sxsweep mode=distort < pilots.su > force.su

Each sample x, as a share of full drive, becomes x + a2 x^2 + a3 x^3 + a4 x^4. The default
coefficients are Sena D'Anna's (2018) fit to a measured ground force: a third harmonic 15 dB down.
"""

from __future__ import annotations

from dataclasses import dataclass

from sxlib import cli
from sxlib.cli import parameter


@dataclass(frozen=True)
class Parameters:
    alpha: tuple[float, float, float] = parameter((-0.33, 1.5, 0.44), "a2, a3 and a4", least=-1e3, most=1e3)
    drive: float | None = parameter(None, "amplitude of full drive", least=1e-30, auto="each trace's peak")
    antialias: bool = parameter(
        False, "drop harmonics above the Nyquist frequency, rather than let them fold"
    )
    pilots: tuple[str, ...] = parameter((), "files of pilots", file="in", auto="the input")
    dt: float | None = parameter(None, "sample interval of text without times", unit="s", least=1e-7)


def run(p: Parameters, job: cli.Job) -> None:
    from sxlib.jobs.sweep import distort

    distort.run(job, p.pilots, p.dt, alpha=p.alpha, drive=p.drive, antialias=p.antialias)

"""Remove ground roll from two- or three-component shot gathers by its polarization.

    sxsvdpol < shot3c.su > clean.su
    sxsvdpol vertical.su radial.su plot=qc.png > clean.su

A reflection moves the ground along a line, and a Rayleigh wave round an ellipse. That tells them
apart at one station, even where they share frequencies and the ground roll is spatially aliased.

method=tf works in time and frequency. Where motion is elliptical (Rayleigh) or transverse (Love), and
stronger than the higher frequencies predict, it removes only the ellipse, so the reflections that
cross the cone keep their low frequencies. A gather without ground roll is left alone.
method=svd (Jin and Ronen, 2005; Tiapkina et al., 2012) slides a window along the low-passed traces
and removes its first eigenimages wherever the ellipse's area passes a threshold.

The components of a station are adjacent traces: in any order that trid names (12 or 15 vertical,
14 or 17 inline, 13 or 16 crossline), else vertical first with nc=. Or name one file per component,
vertical first; the output then holds them as adjacent traces. Filter before any gain that treats
the components differently, such as AGC.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from sxlib import cli
from sxlib.cli import parameter


@dataclass(frozen=True)
class Parameters:
    method: Literal["tf", "svd"] = parameter("tf", "complex eigenimages in time and frequency; sliding SVD")
    attr: Literal["data", "noise", "ellipticity", "mask"] = parameter(
        "data", "the clean traces; what was removed; the detection attribute; the gate, from 0 to 1"
    )
    nc: int | None = parameter(None, "components per station", least=2, most=3, auto="from trid or the files")
    key: str = parameter("fldr", "header word that tells gathers apart")
    cutoff: float | None = parameter(
        None, "top of the ground roll's band", unit="Hz", least=1e-6, auto="from each gather"
    )
    window: float | None = parameter(None, "window length", unit="s", above=0, auto="from the band")
    threshold: float | None = parameter(
        None,
        "tf: power over that of the body waves; svd: a value of attr=ellipticity. Higher removes less",
        least=0,
        auto="tf 3; svd from each gather",
    )
    vmin: float | None = parameter(
        None, "velocity gate: slowest ground roll", unit="m/s", above=0, auto="open"
    )
    vmax: float | None = parameter(
        None, "velocity gate: fastest ground roll", unit="m/s", above=0, auto="open"
    )
    detector: Literal["area", "weighted", "difference"] = parameter(
        "area", "svd: the ellipse's area; an area over the mean frequency; the difference of its axes"
    )
    eigenimages: int = parameter(2, "svd: how many to remove; 3 takes Love waves too", least=1, most=3)
    taper: float | None = parameter(
        None, "svd: length of the gate's edges", unit="s", least=0, auto="half the window"
    )


def run(p: Parameters, job: cli.Job) -> None:
    from sxlib.jobs.svdpol import gather, run

    run.run(job, cli.matching(gather.Settings, p), p.nc)


def main() -> None:
    cli.launch(__name__)

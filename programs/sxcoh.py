"""Faults, coherence, dip and curvature of a 2-D line or a cube.

    sxcoh attr=fault to=segy plot=faults.png < cube.sgy > faults.sgy
    sxcoh plot=slice.png < cube.sgy > coherence.su
    sxcoh method=multi tmin=1.2 tmax=1.2 < cube.sgy > slice.su

  attr=fault       fault likelihood, from 0 to 1, high on faults; thin keeps only its ridges
       strike      the direction of the best fault plane, and faultdip its dip, in degrees
       coherence   1 where nearby traces are alike; low at faults and at the edges of channels
       kpos, kneg  most positive and most negative curvature, in ms per trace squared
       p, q        dip from crossline to crossline, and from inline to inline, in ms per trace
       dip         the size of that dip, and azimuth its direction in degrees
       stack       the mean of nearby traces along the dip, and phase its phase in degrees

  method=c1     cross-correlation with two neighbours: sharp, but sensitive to noise
         c2     semblance along the best dip; it also shows changes of amplitude
         c3     eigenstructure with no dip: fast, and right for flat layers
         c3.5   eigenstructure along its own best dip: slow, and it can hide faults
         c3.6   eigenstructure along smoothed dips: best for steep faults of small throw
         c3.7   eigenstructure along each window's dip
         multi  along the dip that nine windows agree on: very slow, so use it for slices

Faults and curvature always use the dips of c3.6. Inline and crossline numbers come from the headers,
RSF's axes or n2=; without any, the input is a 2-D line, and its dip is p.
"""

from __future__ import annotations

from dataclasses import dataclass

from sxlib import cli, coherence
from sxlib.cli import parameter
from sxlib.coherence.names import Attribute, Method, Search


@dataclass(frozen=True)
class Parameters:
    method: Method = parameter("c3.7", "measure of coherence")
    attr: Attribute = parameter("coherence", "what to write")
    traces: tuple[int, ...] = parameter((3, 3), "window in inlines and crosslines, odd", least=1)
    window: float | None = parameter(
        None, "full length of the window", unit="s", least=0, auto="11 samples; more if oversampled"
    )
    maxdip: float | None = parameter(
        None,
        "largest p and q; 0 searches no dips",
        unit="ms per trace",
        least=0,
        auto="3 samples; more if oversampled",
    )
    search: Search = parameter("auto", "how dips are found: down the traces, on a grid, or from zero")
    dipstep: float | None = parameter(
        None, "spacing of the grid", unit="ms per trace", least=1e-9, auto="2 samples / window width"
    )
    refine: bool = parameter(True, "refine the best dip of the grid")
    analytic: bool = parameter(False, "compare analytic traces, which steadies short windows")
    tmin: float | None = parameter(None, "first time to compute and write", unit="s", auto="the first sample")
    tmax: float | None = parameter(None, "last time; tmin= again for one slice", unit="s", auto="the last")
    n2: int | None = parameter(None, "traces to the inline; 0 for a 2-D line", least=0, auto="from the input")
    dipradius: int = parameter(
        3,
        "c3.6, faults, curvature: radius over which dips are averaged",
        unit="traces",
        least=0,
        most=50,
        formerly="smooth",
    )
    faultlength: int = parameter(13, "length of a trial fault plane", unit="traces", least=3, most=61)
    faultheight: float | None = parameter(
        None, "its height", unit="s", least=0, auto="41 samples; more if oversampled"
    )
    lean: float | None = parameter(
        None, "its largest slope", unit="traces per sample", least=0, most=10, auto="0.6; less if oversampled"
    )
    generations: int = parameter(100, "multi: length of the genetic search", least=1, most=10_000)
    seed: int = parameter(0, "multi: seed of the genetic search", least=0)
    slice: float | None = parameter(
        None, "time of the picture's slice", unit="s", auto="where faults are clearest"
    )


def run(p: Parameters, job: cli.Job) -> None:
    from sxlib.jobs.coh import run as coh

    settings = cli.matching(coherence.Settings, p, traces=p.traces * 2 if len(p.traces) == 1 else p.traces)
    coh.run(job, settings, p.attr, (p.tmin, p.tmax), p.n2, p.slice)


def main() -> None:
    cli.launch(__name__)

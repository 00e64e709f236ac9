"""Coherence and dip of a 2-D line or a cube: faults and channels show as low values.

    sxcoh plot=slice.png < cube.sgy > coherence.su
    sxcoh method=c3 maxdip=0 traces=3,3 window=0.04 < cube.sgy > c3.su
    sxcoh method=multi tmin=1.2 tmax=1.2 < cube.sgy > slice.su

Coherence is 1 where the traces of a small window share one waveform, and falls where a fault or an
edge breaks it. Dip lowers it too, so all methods but c3 look along the reflectors.

  c1     cross-correlation with two neighbours: the sharpest, and the first to drown in noise
  c2     semblance along the best dip; it also answers to changes of amplitude
  c3     eigenstructure with no dip: fast, and right for flat layers
  c3.5   eigenstructure along its own best dip: slow, and apt to step over faults
  c3.6   eigenstructure along the semblance's dips, smoothed so that they cannot follow a throw
  c3.7   eigenstructure along the semblance's dips
  multi  c3.7 along the dip that nine windows agree on; a genetic search, meant for slices

A search can mistake the throw of a steep fault for dip, and so hide the fault. Keep maxdip= near the
steepest reflector, or use c3.6. A window of about one period is sharp; a longer one is quieter.

Inline and crossline numbers come from the headers, RSF's axes or n2=; without any, the input is a 2-D
line. p is the dip from crossline to crossline, or along a 2-D line; q is from inline to inline.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import Literal

from sxlib import cli, stream
from sxlib.cli import parameter
from sxlib.coherence.names import Method, Search


@dataclass(frozen=True)
class Parameters:
    method: Method = parameter("c3.7", "measure of coherence")
    attr: Literal["coherence", "p", "q", "dip", "azimuth", "stack", "phase"] = parameter(
        "coherence", "what to write: dips in ms per trace, angles in degrees; stack and phase follow the dip"
    )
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
    search: Search = parameter("hex", "a grid of dips, or a climb from zero dip")
    dipstep: float | None = parameter(
        None, "spacing of the grid", unit="ms per trace", least=1e-9, auto="2 samples / window width"
    )
    refine: bool = parameter(True, "climb from the grid's best dip to the peak beside it")
    analytic: bool = parameter(False, "compare analytic traces, which steadies short windows")
    tmin: float | None = parameter(None, "first time to compute and write", unit="s", auto="the first sample")
    tmax: float | None = parameter(None, "last time; tmin= again for one slice", unit="s", auto="the last")
    n2: int | None = parameter(None, "traces to the inline; 0 for a 2-D line", least=0, auto="from the input")
    smooth: int = parameter(3, "c3.6: radius over which dips are averaged", unit="traces", least=0, most=50)
    generations: int = parameter(100, "multi: length of the genetic search", least=1, most=10_000)
    seed: int = parameter(0, "multi: seed of the genetic search", least=0)
    slice: float | None = parameter(None, "time of the picture's slice", unit="s", auto="the most broken")


def run(p: Parameters, job: cli.Job) -> None:
    from sxlib.jobs.coh.picture import Picture
    from sxlib.jobs.coh.plan import compute, make_plan

    source = job.read()
    plan = make_plan(p, source)
    job.note(str(plan))
    if p.method == "c3" and p.maxdip:
        job.warn("c3 searches no dips, so maxdip= is ignored; c3.5, c3.6 and c3.7 follow the dip")
    picture = Picture(plan, source, p.slice) if job.common.plot else None
    writer = job.output(source)
    slabs = stream.slabs(source, plan.settings.halo, p.n2, plan.slab_samples)
    for count, (slab, result) in enumerate(job.map(partial(compute, plan), slabs)):
        if not count:
            job.note(f"the input is {slab.geometry}")
            if slab.geometry.kind == "line" and p.traces[-1] == 1:
                job.warn("a 2-D line has only crosslines to compare; raise the second number of traces=")
        writer.write(result)
        if picture:
            picture.add(slab, result)
    if picture and job.common.plot:
        picture.save(job.common.plot)


def main() -> None:
    cli.launch(__name__)

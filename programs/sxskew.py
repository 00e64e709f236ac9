"""Correct stacked sections and cubes to zero phase.

    sxskew plot=qc.png < stack.sgy > zero.su
    sxskew attr=phase < stack.sgy > theta.su; sxskew field=theta.su < near.sgy > near_zero.su

A zero-phase wavelet peaks at its reflector, and gives a trace more lopsided (skewness) and spikier
(kurtosis) amplitudes than any rotation of it does. sxskew finds the angle theta, changing with time and
position, that makes the most of either, and writes cos(theta) s + sin(theta) H[s], with H the Hilbert
transform. The envelope is kept and muted zones stay zero.

method=events measures each reflection, peak or trough, trusts it as far as it is symmetric, and fits
as smooth an angle as predicts the reflections. local (Fomel and van der Baan, 2014), global and window
are the published scans over trial angles (Lo, 2022). All need some reflections that stand alone: thin
beds rotate the phase too, so check against a well.

No measure tells theta from theta + 180. The first traces take the smaller rotation, unless the other
turns their strong events into peaks, and the rest follow by continuity. With reference=, that trace
keeps its polarity instead.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from sxlib import cli
from sxlib.cli import parameter
from sxlib.errors import UsageError

_DATA = "from the data"


@dataclass(frozen=True)
class Parameters:
    method: Literal["events", "local", "global", "window"] = parameter("events", "how to find the angle")
    measure: Literal["skewness", "kurtosis"] = parameter("skewness", "what is largest at zero phase")
    attr: Literal["data", "phase", "scan", "skewness"] = parameter(
        "data", "write corrected traces, theta in degrees, a trace per trial angle, or the measure at theta"
    )
    window: float | None = parameter(
        None, "length of the smoothing in time, or of each window", unit="s", above=0, auto=_DATA
    )
    across: int | None = parameter(
        None, "radius of the smoothing across traces; 0 treats each alone", least=0, most=1000, auto=_DATA
    )
    freq: float | None = parameter(None, "dominant frequency", unit="Hz", above=0, auto=_DATA)
    polarity: Literal["continuity", "reference"] = parameter(
        "continuity", "follow the neighbours, or make every trace correlate with the reference trace"
    )
    reference: int | None = parameter(
        None, "trace, counted from 1, whose polarity is right", least=1, auto="the first live ones"
    )
    inverse: bool = parameter(False, "scans: follow the inverse of the measure, and add 90 degrees")
    nangle: int = parameter(36, "scans: trial angles from -90 up to 90 degrees", least=4, most=720)
    eps: float = parameter(0.01, "scans: added to a local correlation before dividing", least=1e-9, most=1e3)
    angle: float | None = parameter(None, "apply this theta instead", unit="degrees", least=-1e4, most=1e4)
    field: str | None = parameter(
        None, "apply the theta in this file instead: a trace for each input trace, or one for all", file="in"
    )
    n2: int | None = parameter(
        None, "traces to the inline; 0 for a 2-D line", least=0, auto="from the headers"
    )


def run(p: Parameters, job: cli.Job) -> None:
    from sxlib.jobs.skew import attributes, estimated, given, planning
    from sxlib.phase import Settings

    if p.angle is not None and p.field is not None:
        raise UsageError("angle= and field= both give theta; leave one out")
    settings = Settings(p.method, p.measure, p.window, p.across, p.freq, p.nangle, p.inverse, p.eps)
    source = job.read()
    writer = job.output(source, p.nangle if p.attr == "scan" else 1)
    if p.angle is None and p.field is None:
        plan = planning.for_estimate(job, source, settings, p.n2)
        pieces = estimated.pieces(job, source, plan, p.n2, p.reference, p.polarity == "reference")
    else:
        plan = planning.for_scan(source, settings)
        pieces = given.from_file(job, source, p.field) if p.field else given.constant(source, p.angle or 0.0)
    attributes.write(job, writer, pieces, plan, p.attr)


def main() -> None:
    cli.launch(__name__)

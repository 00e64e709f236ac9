"""Correct stacked sections and cubes to zero phase.

    sxskew plot=qc.png report=phase.json < stack.sgy > zero.su
    sxskew well=F02.las timedepth=F02.txt welliline=362 wellxline=336 plot=tie.png < cube.sgy > zero.su

sxskew writes cos(theta) s + sin(theta) H[s], with H the Hilbert transform, and reports theta with its error
bar. A well gives the surest theta, and the polarity and time shift too. Without one, theta is the angle
that makes the reflections most symmetric. Thin beds rotate the phase as well, so on many field sections
theta is not determined. The traces then stay as they are, unless force=1.

method=auto applies one angle, unless theta varies beyond doubt. events always follows a smooth theta
through the reflections. local (Fomel and van der Baan, 2014), global and window are the published scans
of skewness or kurtosis over trial angles (Lo, 2022).

Only a well tells theta from theta + 180. Without one the smaller rotation is taken, unless the other turns
the strong events into peaks. With reference=, that trace keeps its polarity instead.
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
    method: Literal["auto", "events", "local", "global", "window"] = parameter(
        "auto", "how to find the angle"
    )
    measure: Literal["skewness", "kurtosis"] = parameter("skewness", "what is largest at zero phase")
    attr: Literal["data", "phase", "scan", "skewness"] = parameter(
        "data", "write corrected traces, theta in degrees, a trace per trial angle, or the measure at theta"
    )
    tmin: float | None = parameter(None, "start of the analysis gate", unit="s", auto="the first sample")
    tmax: float | None = parameter(None, "its end", unit="s", auto="the last sample")
    force: bool = parameter(False, "rotate even where theta is not determined")
    report: str | None = parameter(None, "JSON file of theta, its error bar and the tie", file="out")
    well: str | None = parameter(None, "tie to this reflectivity trace or table, or LAS file", file="in")
    timedepth: str | None = parameter(None, "table of depth and two-way time for a LAS file", file="in")
    welltrace: int | None = parameter(None, "trace at the well, counted from 1", least=1)
    welliline: int | None = parameter(None, "or the well's inline")
    wellxline: int | None = parameter(None, "and its crossline")
    maxshift: float = parameter(0.1, "largest time shift between well and traces", unit="s", least=0)
    window: float | None = parameter(
        None, "length of the smoothing in time, or of each window", unit="s", above=0, auto=_DATA
    )
    across: int | None = parameter(
        None, "radius of the smoothing across traces; 0 treats each alone", least=0, most=1000, auto=_DATA
    )
    frequency: float | None = parameter(
        None, "dominant frequency", unit="Hz", above=0, auto=_DATA, formerly="freq"
    )
    polarity: Literal["continuity", "reference"] = parameter(
        "continuity", "follow the neighbours, or make every trace correlate with the reference trace"
    )
    reference: int | None = parameter(None, "trace, counted from 1, whose polarity is right", least=1)
    inverse: bool = parameter(False, "scans: follow the inverse of the measure, and add 90 degrees")
    nangle: int = parameter(36, "scans: trial angles from -90 up to 90 degrees", least=4, most=720)
    stabilizer: float = parameter(
        0.01, "scans: added to a local correlation before dividing", least=1e-9, most=1e3, formerly="eps"
    )
    angle: float | None = parameter(None, "apply this theta instead", unit="degrees", least=-1e4, most=1e4)
    field: str | None = parameter(
        None, "apply the theta in this file instead: a trace for each input trace, or one for all", file="in"
    )
    n2: int | None = parameter(
        None, "traces to the inline; 0 for a 2-D line", least=0, auto="from the headers"
    )


def run(p: Parameters, job: cli.Job) -> None:
    from sxlib.jobs.skew import correct, well
    from sxlib.phase import Settings

    if len(ways := [f"{key}=" for key in ("angle", "field", "well") if getattr(p, key) is not None]) > 1:
        raise UsageError(f"{ways[0]} and {ways[1]} both give theta; leave one out")
    if p.well is None and (p.timedepth, p.welltrace, p.welliline, p.wellxline) != (None,) * 4:
        raise UsageError("there is no well to place or to convert to time; give well=FILE")
    if p.well and (p.method != "auto" or p.reference or p.polarity == "reference"):
        raise UsageError("a well sets theta and the polarity; leave out method=, reference= and polarity=")
    settings, output = cli.matching(Settings, p), cli.matching(correct.Output, p)
    if p.well:
        correct.by_well(job, settings, output, cli.matching(well.Well, p))
    elif ways:
        correct.by_given(job, settings, output, p.angle, p.field)
    else:
        (correct.by_verdict if p.method == "auto" else correct.by_method)(job, settings, output, p.n2)


def main() -> None:
    cli.launch(__name__)

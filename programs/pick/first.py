"""first breaks, gather by gather.

    sxpick picks=line.sgt plot=qc.png *.dat > picked.su
    sxpick pickkey=mute < shots.su | sumute hmute=mute > muted.su

The default needs no offsets and no parameters. A small neural network finds the first arrivals, and
the onset is read on the aligned waveforms. Correlated vibroseis is picked on its peak. Each pick has a
confidence; a doubtful one keeps its time in the CSV, but stays out of the headers and other tables.
coppens, mcm, em and fdm are the published pickers (Sabbione and Velis, 2010).
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from sxlib import cli
from sxlib.cli import parameter
from sxlib.picking.first.settings import MINCONFIDENCE, Settings


@dataclass(frozen=True)
class Parameters:
    method: Literal["auto", "coppens", "mcm", "em", "fdm"] = parameter("auto", "picker")
    picks: tuple[str, ...] = parameter((), "tables to write: .csv, .sgt, .par or .curve", file="out")
    given: str | None = parameter(
        None, "picks to keep and follow: our CSV, trace and time, or .sgt", file="in"
    )
    minconfidence: float = parameter(
        MINCONFIDENCE, "a pick with less confidence is doubtful", least=0, most=1
    )
    key: str | None = parameter(
        None, "header words that tell gathers apart", auto="fldr, unless sorted otherwise"
    )
    pickkey: str | None = parameter(
        None, "header word that takes the pick in milliseconds", auto="unscale, in seconds"
    )
    attr: Literal["data", "raw", "smooth", "coppens", "mcm", "em", "fdm"] = parameter(
        "data", "write the traces, the method's attribute before or after smoothing, or a named method's"
    )
    period: float | None = parameter(None, "period of the first arrivals", unit="s", above=0, auto="measured")
    snap: Literal["onset", "peak", "trough"] = parameter("onset", "point of the wavelet to pick")
    correlated: bool | None = parameter(None, "the source is correlated vibroseis", auto="from the data")
    interpolate: bool = parameter(False, "fill in rejected traces from the picks on either side")
    minoffset: float | None = parameter(None, "pick no trace nearer than this", unit="m", least=0)
    maxoffset: float | None = parameter(None, "pick no trace farther than this", unit="m", least=0)
    tmin: float | None = parameter(None, "start of the search", unit="s", auto="the shot instant")
    tmax: float | None = parameter(None, "end of the search", unit="s", auto="the end of the trace")
    control: str | None = parameter(
        None, "table of control shots: fldr, or sx and sy; intercept; velocity or slope", file="in"
    )
    reach: float | None = parameter(
        None,
        "search this far either side of the control model, or of the moveout",
        unit="s",
        above=0,
        auto="3 periods",
    )
    v1: float | None = parameter(
        None, "near-surface velocity, to allow for elevations", unit="m/s", least=1, auto="no statics"
    )
    window: float | None = parameter(
        None, "published methods: attribute window", unit="s", above=0, auto="from the period"
    )
    smoothing: float | None = parameter(
        None,
        "published methods: edge-preserving smoother",
        unit="s",
        above=0,
        auto="1.5 periods",
        formerly="smooth",
    )
    correct: bool = parameter(True, "published methods: make the five-step correction")
    tolerance: float | None = parameter(
        None, "published methods: window of the correction", unit="s", above=0, auto="4 periods"
    )
    stabilizer: float = parameter(
        0.2, "mcm: added to the energy, for traces scaled to 1", least=0, formerly="beta"
    )
    snr: float = parameter(50.0, "fdm: trace energy over that of the added white noise", least=1e-6)
    seed: int = parameter(0, "fdm: seed of the noise", least=0)


def run(p: Parameters, job: cli.Job) -> None:
    from sxlib.jobs.first import gather, survey

    plan = cli.matching(gather.Plan, p, settings=cli.matching(Settings, p))
    survey.pick_survey(job, plan, p.picks, p.given, p.control)

"""first breaks, gather by gather.

    sxpick picks=line.sgt plot=qc.png *.dat > picked.su
    sxpick pickkey=mute < shots.su | sumute hmute=mute > muted.su

method=auto measures the period of the first arrivals, follows the first rise in energy across each
gather, aligns every trace with its neighbours and reads the onset from them together. It needs
neither offsets nor parameters. The others are the published pickers: the energy ratio (coppens;
mcm, which stabilises and smooths it), the entropy (em) and the fractal dimension (fdm), each
corrected towards two straight lines per flank. Where later arrivals are far stronger than the first
they pick late, unless control= or tmax= narrows the search.
"""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain, islice
from typing import Literal

from sxlib import cli, stream
from sxlib.cli import parameter
from sxlib.errors import UsageError

_PERIOD_GATHERS = 5
_LIGHT_SAMPLES = 300_000


@dataclass(frozen=True)
class Parameters:
    method: Literal["auto", "coppens", "mcm", "em", "fdm"] = parameter("auto", "picker")
    picks: tuple[str, ...] = parameter((), "tables to write: .csv, .sgt, .par or .curve", file="out")
    key: str = parameter("fldr", "header word that tells gathers apart")
    pickkey: str | None = parameter(
        None, "header word that takes the pick in milliseconds", auto="unscale, in seconds"
    )
    attr: Literal["data", "raw", "smooth", "coppens", "mcm", "em", "fdm"] = parameter(
        "data", "write the traces, the method's attribute before or after smoothing, or a named method's"
    )
    period: float | None = parameter(
        None, "period of the first arrivals", unit="s", above=0, auto="measured; by auto, on each gather"
    )
    snap: Literal["onset", "peak", "trough"] = parameter("onset", "point of the wavelet to pick")
    interpolate: bool = parameter(False, "fill in rejected traces from the picks on either side")
    minoffset: float | None = parameter(None, "pick no trace nearer than this", unit="m", least=0)
    maxoffset: float | None = parameter(None, "pick no trace farther than this", unit="m", least=0)
    tmin: float | None = parameter(None, "start of the search", unit="s", auto="the shot instant")
    tmax: float | None = parameter(None, "end of the search", unit="s", auto="the end of the trace")
    control: str | None = parameter(
        None, "table of control shots: fldr, or sx and sy; intercept; velocity or slope", file="in"
    )
    reach: float | None = parameter(
        None, "search this far either side of the control model", unit="s", above=0, auto="3 periods"
    )
    v1: float | None = parameter(
        None, "near-surface velocity, to allow for elevations", unit="m/s", least=1, auto="no statics"
    )
    window: float | None = parameter(
        None, "published methods: attribute window", unit="s", above=0, auto="from the period"
    )
    smooth: float | None = parameter(
        None, "published methods: edge-preserving smoother", unit="s", above=0, auto="1.5 periods"
    )
    correct: bool = parameter(True, "published methods: make the five-step correction")
    tolerance: float | None = parameter(
        None, "published methods: window of the correction", unit="s", above=0, auto="4 periods"
    )
    beta: float = parameter(0.2, "mcm: stabiliser, for traces scaled to 1", least=0)
    snr: float = parameter(50.0, "fdm: trace energy over that of the added white noise", least=1e-6)
    seed: int = parameter(0, "fdm: seed of the noise", least=0)


def run(p: Parameters, job: cli.Job) -> None:
    from sxlib.jobs.first import gather as first_gather, tables as first_tables

    if (p.minoffset or 0) > (float("inf") if p.maxoffset is None else p.maxoffset):
        raise UsageError(f"minoffset={p.minoffset:g} is beyond maxoffset={p.maxoffset:g}; exchange them")
    if p.tmin is not None and p.tmax is not None and p.tmin >= p.tmax:
        raise UsageError(f"tmin={p.tmin:g} is not before tmax={p.tmax:g}; exchange them")
    first_gather.check_words(p)
    control = first_gather.read_control(p.control) if p.control else None
    tables = [first_tables.table_class(path)(path, job) for path in p.picks]
    source = job.read()
    writer = job.output(source)
    for table in tables:
        job.enter_context(table.opened())
    picture = None
    if job.common.plot:
        from sxlib.jobs.first.picture import Picture

        picture = Picture(p.key)
    tally: Counter[str] = Counter()
    gathers = stream.gathers(source, p.key, job.common.maxgather)
    light = False
    if p.method != "auto":  # their picks lag by a part of the period, so one serves the whole survey
        opening = list(islice(gathers, _PERIOD_GATHERS))
        light = p.method == "mcm" and opening[0].samples.size < _LIGHT_SAMPLES
        p, gathers = (
            replace(p, period=p.period or first_gather.survey_period(p, control, opening)),
            chain(opening, gathers),
        )
    for gather, (breaks, attribute) in job.map(partial(first_gather.pick, p, control), gathers, light):
        for table in tables:
            table.add(gather, breaks)
        writer.write(first_gather.marked(p, gather.replace(attribute), breaks))
        if picture:
            picture.add(gather, breaks)
        tally.update(breaks.status.tolist())
        if job.common.verbose:
            job.note(first_gather.summary(p, gather, breaks))
    if picture and job.common.plot:
        picture.save(job.common.plot)
    counts = ", ".join(f"{count} {status}" for status, count in tally.most_common())
    if tally["ok"]:
        job.note(f"{tally.total()} traces: {counts}")
    else:
        job.warn(f"no trace was picked ({counts}); look at them with plot=")

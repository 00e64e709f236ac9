"""Detect and pick microseismic events on a downhole array.

    sxpick mode=micro nc=3 picks=events.csv plot=qc.png < array.su > picked.su

An event too weak to see on one trace still crosses the array on a smooth curve, with one waveform.
The default method searches every frequency band for such curves, joins each P to its S, picks every
level near the fitted hyperbola, and takes the source's azimuth from the P hodograms. A channel that
is always noisy gets no vote. Give the levels in their order along the well.

method=esm, mam or mbkm is Sabbione's (2012): each trace is picked alone, and an event is declared
where half the traces of one component have a pick within a flat window. It needs clear arrivals
and little moveout, and names no phases.

Records that follow one another in time are searched as one recording. The traces pass through, with
the first pick of each in unscale, in seconds (0 for none).
"""

from __future__ import annotations

import contextlib
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Literal

from sxlib import cli, io
from sxlib.cli import parameter
from sxlib.errors import UsageError
from sxlib.picking import micro

if TYPE_CHECKING:
    from sxlib.jobs.micro.records import Record
    from sxlib.jobs.micro.windows import Window

COLUMNS = ("event", "trace", "phase", "time", "sigma", "confidence", "azimuth")
_SCATTER = 20.0  # degrees between the levels' azimuths, beyond which their mean says nothing


@dataclass(frozen=True)
class Parameters:
    method: Literal["auto", "esm", "mam", "mbkm"] = parameter("auto", "how events are found")
    picks: tuple[str, ...] = parameter((), f"CSV of the picks: {','.join(COLUMNS)}", file="out")
    nc: int | None = parameter(None, "components per level", least=1, most=3, auto="from trid")
    key: str = parameter("fldr", "header word that tells records apart")
    continuous: bool | None = parameter(
        None, "each record starts where the last ended", auto="from the headers"
    )
    threshold: float | None = parameter(
        None, "lower finds more, and more that is false", above=0, auto="auto 27, esm 2.5, mam 6, mbkm 5"
    )
    band: tuple[float, float] | None = parameter(
        None,
        "auto: range of dominant frequencies; others: band-pass",
        unit="Hz",
        least=0.01,
        auto="20 to half of Nyquist; none",
    )
    slope: float | None = parameter(
        None, "auto: largest moveout between adjacent levels", unit="s", above=0, most=10, auto="0.05"
    )
    lag: float = parameter(1.0, "auto: longest time from P to S", unit="s", above=0, most=60)
    window: float = parameter(0.05, "esm, mam, mbkm: the sliding window", unit="s", above=0, most=60)
    votes: int | None = parameter(
        None, "esm, mam, mbkm: picked traces that it must hold", least=1, auto="half"
    )
    sta: float = parameter(0.005, "esm, mam: short window", unit="s", above=0, most=60)
    lta: float = parameter(0.05, "esm, mam: long window", unit="s", above=0, most=60)
    hanning: float = parameter(0.01, "esm, mam, mbkm: smoother", unit="s", above=0, most=60)


def detect(p: Parameters, window: Window) -> list[micro.Event]:
    if p.method == "auto":
        return micro.find_events(
            window.samples,
            window.dt,
            window.depths,
            band=p.band,
            slope=p.slope,
            lag=p.lag,
            threshold=p.threshold,
        )
    names = ("sta", "lta", "hanning", "threshold", "band", "window", "votes")
    return micro.vote_events(
        window.samples, window.dt, p.method, **{name: getattr(p, name) for name in names}
    )


def margin(p: Parameters, job: cli.Job, record: Record) -> float:
    """Return the seconds by which windows must overlap, and say how this recording will be searched."""
    from sxlib.picking.micro import auto

    levels, nc = record.shape
    spacing = "evenly spaced" if record.depths is None else "at the depths in gelev"
    job.note(f"from trace {record.number}: {levels} levels of {nc} components, {spacing}")
    if p.method != "auto":
        return 4 * (p.window + p.sta + p.lta + p.hanning) + 1000 * record.dt
    if not auto.centre_frequencies(record.dt, record.ns, p.band):
        job.warn(f"records of {record.ns} samples are too short to search, unless they are consecutive")
    return auto.context(levels, record.dt, p.band, p.slope, p.lag)


def rows(number: int, event: micro.Event, marks: list[tuple[int, float]]) -> list[tuple[object, ...]]:
    figures = round(event.confidence, 1), round(event.azimuth, 1) % 360
    return [
        (number, trace, phase, time, sigma, *figures)
        for (trace, time), phase, sigma in zip(marks, event.phases, event.sigmas.tolist(), strict=True)
    ]


def run(p: Parameters, job: cli.Job) -> None:
    from sxlib.jobs.micro.picture import Picture
    from sxlib.jobs.micro.records import records
    from sxlib.jobs.micro.windows import Recording

    for path in p.picks:
        if not path.lower().endswith(".csv"):
            raise UsageError(f"picks={path} is not a table that mode=micro writes; end it in .csv")
    source, recording, picture, count = job.read(ragged=True), Recording(), Picture(), 0
    writer = job.output(source)
    found = records(source, p.key, p.nc, 3 if p.method == "auto" else 1, job.common.maxgather)
    windows = recording.windows(found, partial(margin, p, job), p.continuous)
    with contextlib.ExitStack() as outputs:
        tables = [outputs.enter_context(io.TableWriter(path, COLUMNS)) for path in p.picks]
        for window, events in job.map(partial(detect, p), windows):
            picture.add_window(window)
            for event in recording.claim(window, events):
                count, marks = count + 1, recording.mark(window, event)
                picture.add_event(window, event, count, marks[0][1])
                for table in tables:
                    table.write_rows(rows(count, event, marks))
                if event.scatter > _SCATTER:
                    job.warn(
                        "the levels disagree on an azimuth; it holds only if their horizontals are aligned"
                    )
            for traces in recording.release(window.settled):
                writer.write(traces)
        for traces in recording.release():
            writer.write(traces)
    job.note(
        f"{count} events; {recording.joins} records continued the one before, {recording.breaks} did not"
    )
    if job.common.plot:
        picture.save(job.common.plot)
    if recording.problem:  # a later record, which has passed through unpicked
        raise recording.problem

"""The whole of sxskew: get the angles in one of four ways, write, and report."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from sxlib import cli, io, phase
from sxlib.phase.automatic import assess, sampled
from sxlib.phase.plan import Plan

from . import attributes, estimated, given, picture, planning, report
from .anchor import anchored
from .piece import Piece
from .replay import Replay
from .well import Well, tie


@dataclass(frozen=True)
class Output:
    """What to write, and the file for the report."""

    attr: str = "data"
    report: str | None = None


def _open(job: cli.Job, source: io.Source, settings: phase.Settings, output: Output) -> io.Writer:
    if output.attr == "scan":
        return job.output(
            source, settings.nangle, axis=io.Axis(0, -90, 180 / settings.nangle, "Angle", "degrees")
        )
    labels = {"phase": "Rotation (degrees)", "skewness": settings.measure.capitalize()}
    return job.output(source, label=labels.get(output.attr))


def _finish(
    job: cli.Job,
    writer: io.Writer,
    pieces: Iterable[Piece],
    plan: Plan,
    output: Output,
    explain: Callable[[tuple[float, float]], tuple[str, dict[str, Any]]],
    evidence: picture.Evidence | None = None,
) -> None:
    kept = picture.Kept() if job.drawing else None
    span = attributes.write(job, writer, pieces, plan, output.attr, kept)
    line, found = explain(span)
    blank = {"method": "auto", "angle": None, "error": None, "determined": None, "applied": True}
    found = blank | {"varies": span[0] != span[1], "range": [round(end, 2) for end in span]} | found
    job.document("report", json.dumps(found, indent=2) + "\n", output.report)
    if kept:
        job.draw(partial(picture.draw, kept, plan, evidence))
    if line:
        job.warn(line)


def by_given(
    job: cli.Job, settings: phase.Settings, output: Output, angle: float | None, field: str | None
) -> None:
    """Apply one angle, or those in a file."""
    source = job.read()
    writer, plan = _open(job, source, settings, output), planning.for_scan(source, settings)
    pieces = given.from_file(job, source, field) if field else given.constant(source, angle or 0.0)
    _finish(job, writer, pieces, plan, output, lambda _: ("", {"method": "given", "angle": angle}))


def by_method(job: cli.Job, settings: phase.Settings, output: Output, n2: int | None) -> None:
    """Follow the angle that a method finds, whether or not it can be trusted."""
    source = job.read()
    writer, plan = _open(job, source, settings, output), planning.for_estimate(job, source, settings, n2)
    pieces = anchored(job, estimated.pieces(job, source, plan, n2), plan)
    _finish(job, writer, pieces, plan, output, lambda _: ("", {"method": settings.method}))


def by_verdict(job: cli.Job, settings: phase.Settings, output: Output, n2: int | None) -> None:
    """Apply no more than the reflections prove."""
    replay = Replay(job)
    source, cube = replay.source, planning.is_cube(job, replay.source, n2)
    writer, count = _open(job, source, settings, output), replay.count()
    sample = replay.pick(sampled(count, source.first.ns))
    found = assess(sample.samples, count, sample.dt, settings, cube, float(sample.start.min()))
    verdict, plan = found.verdict, found.plan
    if verdict.varies:
        planning.describe(job, plan, sample, cube, count)
        traces = replay.traces()
        if n2 is None and source.opened.shape and not isinstance(traces, io.Source):
            n2 = next((size for size in source.opened.shape if size > 1), 0) if cube else 0
        pieces = anchored(job, estimated.pieces(job, traces, plan, n2), plan, found.anchor)
    else:
        pieces = given.constant(replay.traces(), verdict.angle if found.applied else 0.0)
        if settings.reference or settings.polarity == "reference":
            polarity = settings.polarity if found.applied else "continuity"
            pieces = anchored(job, pieces, replace(plan, settings=replace(settings, polarity=polarity)))
    _finish(job, writer, pieces, plan, output, partial(report.of_verdict, verdict, settings.force), found)


def by_well(job: cli.Job, settings: phase.Settings, output: Output, well: Well) -> None:
    """Apply the angle that ties a well."""
    replay = Replay(job)
    writer, plan = _open(job, replay.source, settings, output), planning.for_scan(replay.source, settings)
    found, number = tie(job, replay, well, settings)
    pieces = given.constant(replay.traces(), found.angle if found.determined or settings.force else 0.0)
    _finish(job, writer, pieces, plan, output, lambda _: report.of_tie(found, number, settings.force), found)

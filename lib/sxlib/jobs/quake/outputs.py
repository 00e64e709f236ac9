"""Where earthquake picks go: tables, and the headers of the traces."""

from __future__ import annotations

import bisect
import itertools
import os
from collections.abc import Sequence

import numpy as np

from sxlib import cli, io
from sxlib.errors import UsageError
from sxlib.io.identity import instant
from sxlib.io.tables.quakeml import QuakeMLWriter
from sxlib.picking.quake import Picks

from .records import Batch, Record, Segment

COLUMNS = ("trace", "id", "phase", "time", "utc", "sigma", "strength")
_QUAKEML = (".xml", ".qml", ".quakeml")


class Tables:
    """The files of ``picks=``."""

    def __init__(self, job: cli.Job, paths: Sequence[str], method: str) -> None:
        self._job = job
        self._tables: list[io.TableWriter] = []
        self._catalogs: list[QuakeMLWriter] = []
        self.count = 0
        for path in paths:
            suffix = os.path.splitext(path)[1].lower()
            if suffix in _QUAKEML:
                self._catalogs.append(job.enter_context(QuakeMLWriter(path, method)))
            elif suffix in (".csv", ""):
                self._tables.append(job.enter_context(io.TableWriter(path, COLUMNS)))
            else:
                raise UsageError(f"picks={path} is not a kind of table; end it in .csv, or .xml for QuakeML")

    def add(self, record: Record, picks: Picks) -> None:
        """Write the next picks of a record, and note them in it."""
        rows, name = [], record.lead.name
        columns = (picks.time, picks.phase, picks.sigma, picks.strength)
        for time, phase, sigma, strength in zip(*(column.tolist() for column in columns), strict=True):
            record.places.append(round(time / record.dt))
            segment, when = record.segment_at(record.places[-1]), record.instant(record.places[-1])
            number, epoch = segment.number, segment.epoch
            utc = "" if epoch is None else instant(when).isoformat(timespec="microseconds") + "Z"
            rows.append(
                (
                    number,
                    name,
                    phase,
                    (when - (epoch or 0)) / 1e9,
                    utc,
                    float(f"{sigma:.3g}"),
                    float(f"{strength:.4g}"),
                )
            )
            for catalog in self._catalogs:
                catalog.add(name or f".{record.number}", phase, when, sigma)
                if epoch is None:
                    self._job.warn("the traces have no date, so QuakeML times count from 1970-01-01")
        self.count += len(rows)
        for table in self._tables:
            table.write_rows(rows)


def _first_pick(segment: Segment) -> float:
    """Return the time of the station's first pick within a trace, or 0."""
    if record := segment.channel.record:
        begin = record.shifts[segment.channel] + segment.place
        first = bisect.bisect_left(record.places, begin)
        if first < len(record.places) and record.places[first] < begin + segment.ns:
            return (record.instant(record.places[first]) - (segment.epoch or 0)) / 1e9
    return 0.0


def write_traces(writer: io.Writer, batch: Batch, attribute: bool) -> None:
    """Write a batch's traces, or their stations' attribute, with each one's first pick in ``unscale``."""
    for block, group in itertools.groupby(batch.segments, lambda segment: segment.block):
        segments = list(group)
        samples = np.zeros((len(segments), segments[0].ns), np.float32)
        for segment, row in zip(segments, samples, strict=True):
            if not attribute:
                batch.spool.copy(segment.key, 0, row)
            elif record := segment.channel.record:
                record.attribute.fill(record.shifts[segment.channel] + segment.place, row)
        traces = block[segments[0].row : segments[-1].row + 1].replace(samples)
        writer.write(traces.with_words(unscale=[_first_pick(segment) for segment in segments]))

"""Pick every station's record tile by tile, and pass its traces on."""

from __future__ import annotations

from collections.abc import Sequence

from sxlib import cli, plot, stream

from .catalogue import Catalogue
from .methods import Picker
from .picture import MOST_STATIONS, Outline, draw_stations


def pick(
    job: cli.Job,
    picker: Picker,
    *,
    picks: Sequence[str],
    nc: int | None,
    attribute: bool,
    moveout: float | None,
    minstations: int,
) -> None:
    """Write the traces, or with `attribute` their characteristic function, the tables and the picture."""
    catalogue = Catalogue(job, picks, picker.method)
    source = job.read(ragged=True, stations=True, nc=nc)
    writer, recording = (
        job.output(source, label="Characteristic function" if attribute else None),
        stream.Recording(source, nc),
    )
    if not (writer.keeps_headers or picks or attribute or job.drawing):
        job.warn("this output format has no headers to hold the picks; name a table with picks=")
    threshold = picker.options["threshold"]
    picture = plot.Picture[Outline](
        lambda kept: draw_stations(kept, picture.seen, picker.method, threshold), MOST_STATIONS
    )
    outline, searched = Outline(), False
    job.note(f"method={picker.method}, with {picker.options}")
    for tile, found in job.map(picker, recording.tiles(lambda record: picker.tiling(record.dt))):
        record = recording.record(tile)
        catalogue.add(
            record, [recording.mark(tile, round(time / tile.dt)) for time in found.time.tolist()], found
        )
        searched = searched or bool(found.attribute.any())
        if attribute:
            recording.replace(tile, found.attribute)
        if tile.begin == 0:
            job.note(f"trace {record.number}: {record.shape[1]} components of {record.ns} samples")
            picture.add(outline := Outline())
        if job.drawing and picture.seen <= MOST_STATIONS:
            outline.add(record, tile, found)
        for traces in recording.release(tile):
            writer.write(traces)
    for traces in recording.release():
        writer.write(traces)
    if not searched and not source.damage:
        job.warn("nothing could be picked: the traces are dead, or too short for the method's windows")
    catalogue.write(moveout, minstations)
    job.draw(picture.figure)

"""earthquake phases, on event records or continuous data.

    sxpick mode=quake picks=picks.csv,picks.xml plot=qc.png day.mseed > /dev/null

The default watches every octave for a rise in energy, so it takes its time scale from each event:
a local shock at 100 Hz and a teleseism at 2 Hz need no change. It goes back from the trigger to
the onset, and tells S from P by its later, larger and more horizontal motion. Gaps, padding and
spikes raise no pick. The eight published methods (Sabbione, 2012) take the vertical component,
report each excursion of their characteristic function and name no phases; on broadband data give
them band=. Consecutive segments of a channel are joined. Each trace's first pick goes to unscale.
"""

from __future__ import annotations

import collections
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, Literal

from sxlib import cli
from sxlib.cli import parameter

if TYPE_CHECKING:
    from sxlib.jobs.quake.records import Batch, Record
    from sxlib.jobs.quake.tiles import Tile


def _length(meaning: str, samples: str) -> Any:
    return parameter(None, meaning, unit="s", above=0, auto=f"{samples} samples")


@dataclass(frozen=True)
class Parameters:
    method: Literal["auto", "ram", "bkm", "esm", "mcm", "em", "fdm", "mam", "mbkm"] = parameter(
        "auto", "ours; Allen; Baer-Kradolfer; Earle-Shearer; Coppens; entropy; fractal; modified Allen, Baer"
    )
    picks: tuple[str, ...] = parameter((), "tables of picks: .csv, or .xml for QuakeML", file="out")
    nc: int | None = parameter(
        None, "components per station", least=1, most=3, auto="from channel codes or trid"
    )
    band: tuple[float, float] | None = parameter(None, "corners of a causal band-pass", unit="Hz", least=0)
    threshold: float | None = parameter(
        None, "level that the characteristic function must pass", above=0, most=1e9,
        auto="ram 3, esm 4, mcm 0.38, em 0.18, fdm 0.2, the others 12",
    )  # fmt: skip
    attr: Literal["data", "cf"] = parameter("data", "write the traces, or the characteristic function")
    sta: float | None = _length("short window of esm, mcm and mam", "10 (mam 20)")
    lta: float | None = _length("long window of esm, mcm and mam", "100")
    hanning: float | None = _length("Hanning smoother of esm, em, mam and mbkm", "20 (em 60)")
    window: float | None = _length("window of em and fdm", "40 (fdm 100)")
    eps: float | None = _length("edge-preserving smoother of mcm, em and fdm", "20 (em 10)")
    tup: float | None = _length("time for which bkm must stay above the threshold", "4")
    tdown: float | None = _length("longest drop that bkm overlooks", "2")
    c3: float | None = parameter(
        None, "weight of a sample in ram's short average", above=0, most=1, auto="0.05"
    )
    c4: float | None = parameter(
        None, "weight of a sample in ram's long average", above=0, most=1, auto="0.01"
    )
    snr: float | None = parameter(
        None, "energy of the record over the noise that fdm adds", least=1e-6, auto="50"
    )
    seed: int = parameter(0, "seed of that noise", least=0)


def method_options(p: Parameters, job: cli.Job) -> dict[str, Any]:
    """Return the method's keyword arguments: its own defaults, but for those that the user set."""
    from sxlib.picking import quake

    defaults = getattr(quake, p.method).__kwdefaults__
    given = {name: value for name, value in vars(p).items() if value is not None}
    for name in sorted(given.keys() - defaults.keys() - {"method", "picks", "nc", "attr", "seed"}):
        job.warn(f"method={p.method} does not use {name}=")
    chosen = {name: given.get(name, default) for name, default in defaults.items()}
    return {name: value for name, value in chosen.items() if value is not None}


def run(p: Parameters, job: cli.Job) -> None:
    from sxlib.jobs.quake.outputs import Tables, write_traces
    from sxlib.jobs.quake.picture import Picture
    from sxlib.jobs.quake.records import batches
    from sxlib.jobs.quake.tiles import pick_tile, tiles

    options = method_options(p, job)
    tables = Tables(job, p.picks, p.method)
    source = job.read(ragged=True)
    writer = job.output(source)
    picture = Picture(p.method, options["threshold"]) if job.common.plot else None
    waiting: collections.deque[Batch] = collections.deque()
    owners: collections.deque[tuple[Batch, Record]] = collections.deque()

    def all_tiles() -> Iterator[Tile]:
        for batch in batches(source, p.nc):
            complaint = batch.close()
            source.damage = source.damage or complaint
            waiting.append(batch)
            for record in batch.records:
                job.note(f"trace {record.number}: {len(record.channels)} components of {record.ns} samples")
                for tile in tiles(record, p.method, options):
                    owners.append((batch, record))
                    yield tile

    def write_before(batch: Batch | None) -> None:
        while waiting and waiting[0] is not batch:
            with waiting[0].spool:
                write_traces(writer, waiting.popleft(), p.attr == "cf")

    searched = False
    for tile, picks in job.map(partial(pick_tile, p.method, options), all_tiles()):
        batch, record = owners.popleft()
        write_before(batch)
        tables.add(record, picks)
        searched = searched or bool(picks.attribute.any())
        if p.attr == "cf":
            record.attribute.append(tile.begin, len(picks.attribute), batch.spool.put(picks.attribute.copy()))
        if picture:
            picture.add(record, tile, picks)
    write_before(None)
    if not searched and not source.damage:
        job.warn("nothing could be picked: the traces are dead, or too short for the method's windows")
    job.note(f"{tables.count} picks by method={p.method}, with {options}")
    if picture and job.common.plot:
        picture.save(job.common.plot)

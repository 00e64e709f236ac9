"""turn uncorrelated records of simultaneous vibrators into one shot for each.

    sxsweep mode=separate pilots=pilots.su listen=2 < records.su > shots.su

Correlation leaves the other sources' cross-talk in every shot. The default solves for all the
sources' earth responses at once, takes the others' share out of the record, and then correlates. It
measures the noise, and the colour and envelope of the responses, on each trace, so it needs no
tuning. With one pilot it is ordinary vibroseis correlation.

Each record comes out source by source: all its traces for the first pilot, then for the second.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import Literal

from sxlib import cli, io, stream, sweep
from sxlib.cli import parameter
from sxlib.errors import DataError, UsageError

_UNDERDETERMINED = 20  # dB: below this, over 1% of a dense response cannot be given to its source


@dataclass(frozen=True)
class Parameters:
    pilots: tuple[str, ...] = parameter((), "files of pilots, one for each source: traces or text", file="in")
    listen: float | None = parameter(
        None, "length of the output", unit="s", above=0, auto="the record's length less the pilots'"
    )
    method: Literal["invert", "correlate", "deconvolve"] = parameter(
        "invert", "joint inversion; plain correlation; correlation over the pilot's power spectrum"
    )
    water: float = parameter(
        0.01, "deconvolve: share of the peak power added to the divisor", above=0, most=1e6
    )
    key: str = parameter("fldr", "header word that tells records apart")
    sourcekey: str = parameter("ep", "header word that gets the source's number, if there are several")


def count_lags(p: Parameters, pilots: io.Traces, record: io.Traces, job: cli.Job) -> int:
    """Return the samples in an output trace."""
    from sxlib.sweep.separator import live_length

    live, dt = live_length(pilots.samples), record.dt
    lengths = f"the records last {(record.ns - 1) * dt:g} s and the pilots {(live - 1) * dt:g} s"
    if p.listen is None:
        if record.ns <= live:
            raise DataError(f"{lengths}; give uncorrelated records, or listen= to correlate them as they are")
        return record.ns - (pilots.ns if pilots.ns < record.ns else live) + 1
    if p.listen / dt > record.ns - 0.5:
        raise UsageError(f"listen={p.listen:g} is too long: {lengths}; give it in seconds")
    lags = max(min(round(p.listen / dt) + 1, record.ns), 1)
    if lags > record.ns - live + 3:
        job.warn(f"{lengths}, so late arrivals within listen={p.listen:g} were not recorded to their end")
    return lags


def judge(separator: sweep.Separator, dt: float, job: cli.Job) -> None:
    """Say how well the pilots can be separated over this listening time."""
    if (resolution := separator.resolution()) is None:
        return
    verdict = f"without noise these pilots separate dense reflections to about {resolution:.0f} dB"
    if resolution >= _UNDERDETERMINED:
        job.note(verdict)
        return
    job.warn(
        f"{(separator.modelled - 1) * dt:.3g} s of listening leaves the problem underdetermined: {verdict}; "
        "sparse or decaying ones do better, as would longer pilots or fewer sources"
    )


def run(p: Parameters, job: cli.Job) -> None:
    from sxlib.jobs.sweep import files, shots

    files.require(p.pilots)
    for key in (p.key, p.sourcekey):
        io.header_key(key)
    source = job.read()
    pilots = files.read_pilots(p.pilots, job, source.first.dt)
    files.check_interval(pilots, source.first, "the records")
    lags = count_lags(p, pilots, source.first, job)
    if source.first.headers["corr"][0] == shots.CORRELATED:
        job.warn("the headers say that these records are already correlated")
    separator = sweep.Separator(pilots.samples, source.first.ns, lags, p.method, p.water)
    job.note(f"{len(pilots)} pilots, listen={(lags - 1) * pilots.dt:g}")
    judge(separator, pilots.dt, job)

    output = shots.Shots(job, source, len(pilots), p.key)
    work = partial(shots.separate, separator, pilots, p.sourcekey)
    for records, separated in job.map(work, stream.blocks(source)):
        files.check_interval(pilots, records, f"trace {records.numbers[0]}")
        output.write(records, separated)
    output.draw()

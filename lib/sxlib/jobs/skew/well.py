"""Tie the input to a well."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from sxlib import cli, io, phase
from sxlib.errors import DataError, UsageError
from sxlib.phase.composite import NEIGHBOURS

from .logs import read_well
from .replay import Replay


@dataclass(frozen=True)
class Well:
    """The parameters of sxskew that have these names."""

    well: str
    timedepth: str | None = None
    welltrace: int | None = None
    welliline: int | None = None
    wellxline: int | None = None
    maxshift: float = 0.1


def _locate(replay: Replay, well: Well) -> int:
    """Return the number of the trace at the well."""
    lines = {"welliline": well.welliline, "wellxline": well.wellxline}
    given = " ".join(f"{key}={value}" for key, value in lines.items() if value is not None)
    if given and well.welltrace:
        raise UsageError(f"welltrace= and {given} both place the well; leave one out")
    if not given:
        count = replay.count()
        if well.welltrace is None and count > 1:
            raise UsageError("the well's place is not known; give welltrace=, or welliline= and wellxline=")
        if (well.welltrace or 1) > count:
            raise DataError(
                f"welltrace={well.welltrace} is beyond the last trace, {count}; choose an earlier one"
            )
        return well.welltrace or 1
    found: list[int] = []
    for block in replay.traces():
        if numbers := io.line_numbers(block.headers):
            fits = [
                line == value
                for line, value in zip(numbers, lines.values(), strict=True)
                if value is not None
            ]
            found = [*found, *block.numbers[np.all(fits, axis=0)]][:2]
    if len(found) != 1:
        raise DataError(
            f"{'several traces have' if found else 'no trace has'} {given}; "
            "give both numbers as sxinfo shows them, or welltrace="
        )
    return int(found[0])


def tie(job: cli.Job, replay: Replay, well: Well, settings: phase.Settings) -> tuple[phase.Tie, int]:
    """Return the tie, and the number of the trace at the well."""
    times, reflectivity = read_well(job, well.well, well.timedepth)
    number = _locate(replay, well)
    near = replay.pick(np.arange(max(number - 1 - NEIGHBOURS, 0), number + NEIGHBOURS))
    centre = min(number - 1, NEIGHBOURS)
    trace = phase.composite_trace(near.samples, centre)
    return phase.tie_well(
        trace, near.dt, times, reflectivity, settings, near.start[centre], well.maxshift
    ), number

"""Between a gather's headers and the first-break picker."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from sxlib import io
from sxlib.arrays import Array, Floats
from sxlib.errors import DataError, UsageError
from sxlib.io.headers import DEAD
from sxlib.io.tables.picks import DOUBTFUL, MANUAL, Picks
from sxlib.io.tables.table import csv_text
from sxlib.picking import first
from sxlib.picking.first.settings import MINCONFIDENCE

from .control import Control


@dataclass(frozen=True)
class Plan:
    """How every gather is picked. The plain fields are the parameters of their names."""

    settings: first.Settings
    key: str | None = None
    pickkey: str | None = None
    attr: str = "data"
    minoffset: float | None = None
    maxoffset: float | None = None
    tmin: float | None = None
    tmax: float | None = None
    reach: float | None = None
    v1: float | None = None
    model: Control | None = None
    survey: first.Arrivals | None = None

    def __post_init__(self) -> None:
        if (self.minoffset or 0) > (np.inf if self.maxoffset is None else self.maxoffset):
            raise UsageError(
                f"minoffset={self.minoffset:g} is beyond maxoffset={self.maxoffset:g}; exchange them"
            )
        if self.tmin is not None and self.tmax is not None and self.tmin >= self.tmax:
            raise UsageError(f"tmin={self.tmin:g} is not before tmax={self.tmax:g}; exchange them")
        axis = [io.header_key(key)[1] for key in ("ns", "dt", "delrt")]
        if self.pickkey and io.header_key(self.pickkey)[1] in axis:
            raise UsageError(f"pickkey={self.pickkey} holds the time axis; use another word, such as mute")


class Picked(NamedTuple):
    """The traces to write, their picks and offsets in metres, and what the survey notes of them."""

    traces: io.Traces
    breaks: first.FirstBreaks
    offsets: Floats
    name: str
    counts: Counter[str]
    text: bytes | None


def columns(gather: io.Traces, breaks: first.FirstBreaks, offsets: Floats) -> tuple[Array, ...]:
    """Return the columns of the table of picks."""
    words = gather.numbers, gather.headers["fldr"], gather.headers["tracf"], offsets
    return *words, breaks.time, breaks.sigma, breaks.status, breaks.confidence.round(3)


def spread_of(plan: Plan, gather: io.Traces, given: Picks | None = None) -> first.Spread:
    """Return what the headers, the parameters and the user's picks say of a gather."""
    headers, offsets = gather.headers, io.offsets(gather)
    if (plan.model or plan.minoffset or plan.maxoffset is not None) and not offsets.any():
        raise DataError(
            f"the gather from trace {gather.numbers[0]} has no offsets, which control= and offset limits "
            "need; add geometry with sxconvert, or use tmin= and tmax="
        )
    skip = np.full(len(gather), "", object)
    if plan.minoffset:
        skip[np.abs(offsets) < plan.minoffset] = "offset"
    if plan.maxoffset is not None:
        skip[np.abs(offsets) > plan.maxoffset] = "offset"
    if headers["trid"].max() >= DEAD:
        skip[io.is_auxiliary(headers)] = "auxiliary"
        skip[headers["trid"] == DEAD] = "dead"
    if given:
        skip[given.manual & np.isnan(given.time)] = MANUAL
    ends = io.positions(gather) if plan.v1 else None
    statics = (ends.receiver[:, 2] - ends.source[:, 2]) / plan.v1 if ends and plan.v1 else 0.0
    expected = plan.model.times(gather, offsets) if plan.model else None
    kept = np.where(given.manual, given.time, np.nan) if given else None
    return first.Spread(
        gather.start, offsets, statics, expected, plan.reach, plan.tmin, plan.tmax, skip, kept
    )


def pick(plan: Plan, as_text: bool, chunk: tuple[io.Traces, Picks | None]) -> Picked:
    """Pick a gather, around the user's picks if there are any. `as_text` also makes its rows of CSV."""
    (gather, given), settings = chunk, plan.settings
    spread = spread_of(plan, gather, given)
    breaks = first.pick_first_breaks(gather.samples, gather.dt, spread, settings, plan.survey)
    if given:
        np.copyto(breaks.sigma, given.sigma, where=given.manual & np.isfinite(given.time) & (given.sigma > 0))
        # A pick that was sure, but that sxstatics or a person marked doubtful, stays so until it moves.
        marked = (given.status == DOUBTFUL) & (given.confidence >= max(MINCONFIDENCE, settings.minconfidence))
        breaks.status[marked & (np.abs(breaks.time - given.time) < breaks.period / 8)] = DOUBTFUL
    if plan.attr != "data":
        settings = settings if plan.attr in ("raw", "smooth") else replace(settings, method=plan.attr)
        smooth = plan.attr == "smooth"
        gather = gather.replace(
            first.first_break_attribute(gather.samples, gather.dt, spread, settings, smooth, plan.survey)
        )
    offsets, words = np.asarray(spread.offsets), (plan.key or "fldr").split(",")
    name = " ".join(f"{word}={io.header_word(gather.headers, word)[0]}" for word in words)
    text = csv_text(*columns(gather, breaks, offsets)) if as_text else None
    traces = io.with_picks(gather, breaks.trusted, plan.pickkey)
    return Picked(traces, breaks, offsets, name, Counter(breaks.status.tolist()), text)

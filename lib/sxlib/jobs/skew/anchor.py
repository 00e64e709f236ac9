"""Settle the polarity of a whole stream on a few of its traces."""

import itertools
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from sxlib import cli
from sxlib.arrays import Ints
from sxlib.errors import DataError
from sxlib.phase.plan import Plan
from sxlib.phase.polarity import check_reference, first_branch
from sxlib.phase.stages import OPENING, is_live
from sxlib.stream.spooled import Spooled

from .piece import Piece


def anchored(
    job: cli.Job, pieces: Iterator[Piece], plan: Plan, anchor: Ints | None = None
) -> Iterator[Piece]:
    """Yield pieces whose angles are continuous, turned by whichever multiple of 180° their anchor asks for.

    The anchor is the reference trace, else the traces given (counted from 0), else the first live ones.
    """
    reference = plan.settings.reference
    if not reference and (anchor is None or plan.settings.polarity == "reference"):
        yield from _on_opening(pieces, plan)
        return
    numbers = np.array([reference]) if reference or anchor is None else anchor + 1
    found, last = [], 0

    def until_anchor() -> Iterator[Piece]:
        nonlocal last
        for piece in pieces:
            last = int(piece.traces.numbers[-1])
            if (own := np.isin(piece.traces.numbers, numbers)).any():
                found.append(piece.part(own))
            yield piece
            if last >= numbers[-1]:
                return

    held = job.enter_context(Spooled[Piece]())
    held.extend(until_anchor())
    if reference:
        check_reference(reference, last, bool(found and is_live(found[0].traces.samples).any()))
    yield from _turned(itertools.chain(held, pieces), found, plan)


def _on_opening(pieces: Iterator[Piece], plan: Plan) -> Iterator[Piece]:
    held: list[Piece] = []
    for piece in pieces:
        live = is_live(piece.traces.samples)
        first = int(np.argmax(live)) if live.any() else len(live)
        if first:
            yield replace(piece.part(slice(first)), angles=np.zeros_like(piece.angles[:first]))
        if live.any():
            held.append(piece.part(slice(first, None)))
            break
    else:
        return
    try:
        while sum(len(piece.traces) for piece in held) < OPENING and (more := next(pieces, None)):
            held.append(more)
    except DataError:  # the traces before the damage are still written
        yield from _turned(held, held, plan)
        raise
    yield from _turned(itertools.chain(held, pieces), held, plan)


def _turned(pieces: Iterable[Piece], anchor: list[Piece], plan: Plan) -> Iterator[Piece]:
    matched, parts = plan.settings.polarity == "reference", [piece.part(slice(OPENING)) for piece in anchor]
    samples = np.concatenate([part.traces.samples for part in parts])[:OPENING]
    angles = np.concatenate([part.theta(plan) for part in parts])[:OPENING]
    turn = first_branch(samples, angles, by_peaks=not (matched or plan.settings.reference))
    for piece in pieces:
        yield replace(piece, angles=piece.angles + turn, reference=samples[0] if matched else None)

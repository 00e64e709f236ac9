"""Settle the polarity of a whole stream on a few of its traces."""

import itertools
import pickle
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from sxlib.errors import DataError
from sxlib.phase.plan import Plan
from sxlib.phase.polarity import first_branch
from sxlib.phase.stages import OPENING, is_live

from .piece import Piece


def anchored(pieces: Iterator[Piece], plan: Plan, reference: int | None, each: bool) -> Iterator[Piece]:
    """Yield pieces whose angles are continuous, turned by whichever multiple of 180° their anchor asks for.

    The anchor is the trace numbered `reference`, or else the first live traces. With `each`, every trace
    is then compared with the first trace of the anchor.
    """
    if reference is None:
        yield from _on_opening(pieces, plan, each)
        return
    import tempfile

    with tempfile.TemporaryFile() as spool:  # a pipe cannot be read twice, and memory must not grow with it
        count = last = 0
        for piece in pieces:
            pickle.dump(piece, spool)
            count, last = count + 1, int(piece.traces.numbers[-1])
            if last >= reference:
                place = reference - int(piece.traces.numbers[0])
                anchor = piece.part(slice(place, place + 1))
                break
        else:
            raise DataError(f"reference={reference} is beyond the last trace, {last}; choose an earlier one")
        if not is_live(anchor.traces.samples).any():
            raise DataError(f"the reference, trace {reference}, is dead; choose a live one")
        spool.seek(0)
        held = (pickle.load(spool) for _ in range(count))
        yield from _turned(itertools.chain(held, pieces), [anchor], plan, each, by_peaks=False)


def _on_opening(pieces: Iterator[Piece], plan: Plan, each: bool) -> Iterator[Piece]:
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
        yield from _turned(held, held, plan, each, by_peaks=not each)
        raise
    yield from _turned(itertools.chain(held, pieces), held, plan, each, by_peaks=not each)


def _turned(
    pieces: Iterable[Piece], anchor: list[Piece], plan: Plan, each: bool, by_peaks: bool
) -> Iterator[Piece]:
    samples = np.concatenate([piece.traces.samples[:OPENING] for piece in anchor])[:OPENING]
    angles = np.concatenate([piece.angles[:OPENING] for piece in anchor])[:OPENING]
    turn = first_branch(samples, plan.expand(angles), by_peaks)
    for piece in pieces:
        yield replace(piece, angles=piece.angles + turn, reference=samples[0] if each else None)

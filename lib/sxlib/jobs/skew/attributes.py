"""Write what the user asked for of traces whose angles are known."""

from collections.abc import Iterable
from functools import partial

import numpy as np

from sxlib import cli, io
from sxlib.phase.plan import Plan
from sxlib.phase.rotation import rotate_phase
from sxlib.phase.scans import local_measure, scan_panel

from .picture import Kept
from .piece import Piece

_BLOCK_SAMPLES = 1 << 18


def attribute(plan: Plan, attr: str, piece: Piece) -> io.Traces:
    """Return the traces of one attribute. A scan has its trial angle in ``offset``, to the nearest degree."""
    traces = piece.traces
    if attr == "scan":
        scan = scan_panel(traces.samples, plan.trials, plan)
        return traces.expand(scan).with_words(offset=np.tile(np.round(plan.trials), len(traces)))
    if attr == "phase":
        return traces.replace(piece.theta(plan))
    plain = not piece.coarse and piece.reference is None
    corrected = rotate_phase(traces.samples, piece.angles if plain else piece.theta(plan))
    return traces.replace(corrected if attr == "data" else local_measure(corrected, plan))


def _with_span(plan: Plan, attr: str, piece: Piece) -> tuple[io.Traces, float, float]:
    theta = piece.angles if piece.reference is None else piece.theta(plan)
    return attribute(plan, attr, piece), float(theta.min()), float(theta.max())


def write(
    job: cli.Job, writer: io.Writer, pieces: Iterable[Piece], plan: Plan, attr: str, kept: Kept | None
) -> tuple[float, float]:
    """Write an attribute of every piece, and return the least and the greatest angle."""
    size = _BLOCK_SAMPLES * 8 // max(plan.settings.nangle, 8) if attr == "scan" else _BLOCK_SAMPLES
    parts, least, most = (part for piece in pieces for part in piece.split(size)), np.inf, -np.inf
    for piece, (result, low, high) in job.map(partial(_with_span, plan, attr), parts):
        writer.write(result)
        least, most = min(least, low), max(most, high)
        if kept:
            kept.add(piece, plan)
    return least, most

"""Write what the user asked for of traces whose angles are known."""

from collections.abc import Iterable
from functools import partial

import numpy as np

from sxlib import cli, io
from sxlib.phase.plan import Plan
from sxlib.phase.rotation import rotate_phase
from sxlib.phase.scans import local_measure, scan_panel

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
    corrected = rotate_phase(traces.samples, piece.theta(plan))
    return traces.replace(corrected if attr == "data" else local_measure(corrected, plan))


def write(job: cli.Job, writer: io.Writer, pieces: Iterable[Piece], plan: Plan, attr: str) -> None:
    """Write an attribute of every piece, and draw the picture for ``plot=``."""
    size = _BLOCK_SAMPLES * 8 // max(plan.settings.angles, 8) if attr == "scan" else _BLOCK_SAMPLES
    picture = None
    if job.common.plot:
        from .picture import Picture

        picture = Picture(job.common.plot, plan)
    parts = (part for piece in pieces for part in piece.split(size))
    for piece, result in job.map(partial(attribute, plan, attr), parts):
        writer.write(result)
        if picture:
            picture.add(piece)
    if picture:
        picture.save()

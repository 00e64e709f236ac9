"""Rough first breaks: the best path through the evidence, and a second look where it may have erred."""

import numpy as np

from sxlib.arrays import Bools, Floats

from .evidence import CELLS, SIGNIFICANT, Evidence, first_score, weigh
from .faint import faint_rise
from .gather import Gather
from .track import track


def _trigger_noise(evidence: Evidence, gather: Gather, delay: Floats) -> tuple[Bools, Bools]:
    """Return the cells near the shot instant whose rise is no arrival, and the traces that are idle.

    A break far earlier than most in its gather lies by the source, so it is loud. A quiet one is
    cross-feed from the trigger; one on a feeble trace marks an auxiliary or open channel.
    """
    rise, waves, middle = evidence.rise, evidence.waves, len(delay) // 2
    times = np.arange(rise.shape[1], dtype=np.float32) + delay[:, None].astype(np.float32)
    usual = np.sort(((rise > SIGNIFICANT) & (times > 1.5 * CELLS)).argmax(axis=1) + delay)[middle]
    early = times < min(2 * CELLS, 0.2 * usual)
    count = int(early.any(axis=0).sum())
    opening = np.abs(waves[:, : (count + CELLS) * waves.shape[1] // rise.shape[1]]).max(axis=1)
    idle = (
        (usual > 8 * CELLS)
        & early[:, 0]
        & (opening > 0.5)
        & (gather.peak < 0.2 * np.sort(gather.peak)[middle])
    )
    early[opening > 0.3] = False
    early[idle] = True
    return early, idle


def rough_breaks(gather: Gather, period: float) -> tuple[Floats, Floats]:
    """Return each trace's break to about a quarter period, in samples, and the log rise in amplitude there.

    The rise is minus infinity on a channel that records no ground motion.
    """
    evidence = weigh(gather, period)
    delay, rows = gather.delay / evidence.cell, np.arange(len(gather.delay))
    false, idle = _trigger_noise(evidence, gather, delay)
    evidence.rise[false] = 0
    score = first_score(evidence, gather)
    cells = track(score, gather.places, delay)
    if (faint := faint_rise(evidence, cells, gather.places, delay)) is not None:
        np.maximum(evidence.rise, faint, out=evidence.rise, where=~false)
        score = first_score(evidence, gather)
        cells = track(score, gather.places, delay)

    # A large static takes a trace off the path; a plain break close by is believed all the same.
    near = np.clip(cells[:, None] + np.arange(-2 * CELLS, 2 * CELLS + 1), 0, score.shape[1] - 1)
    best = near[rows, score[rows[:, None], near].argmax(axis=1)]
    gain = np.where((best > cells) & (best < cells + CELLS), 0.4, 2.5)
    cells = np.where((score[rows, best] > 0.7) & (score[rows, best] > score[rows, cells] + gain), best, cells)
    return cells * float(evidence.cell), np.where(idle, -np.inf, evidence.rise[rows, cells])

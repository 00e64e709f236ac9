"""Rough first breaks: the best path through the evidence, and a second look where it may have erred."""

import math

import numpy as np

from sxlib.arrays import Bools, Floats, Ints
from sxlib.jit import kernel

from .evidence import CELLS, SIGNIFICANT, first_score, weigh
from .faint import faint_rise
from .gather import Gather
from .median import middle
from .track import track


@kernel(brief=True)
def _strike_trigger(
    rise: Floats, waves: Floats, peak: Floats, delay: Floats, work: Floats, struck: Ints, idle: Bools
) -> None:
    """Zero the rises near the shot instant that are no arrivals. Count those cells, and mark the idle traces.

    A break far earlier than most in its gather lies by the source, so it is loud. A quiet one is
    cross-feed from the trigger; one on a feeble trace marks an auxiliary or open channel.
    """
    traces, count = rise.shape
    for row in range(traces):
        c = int(min(max(1.5 * CELLS - delay[row] + 1, 0), count))
        while c < count and rise[row, c] <= SIGNIFICANT:
            c += 1
        work[0, row], work[1, row] = c % count + delay[row], peak[row]
    usual, strength = middle(work[0]), middle(work[1])
    for row in range(traces):
        early, opening = math.ceil(min(max(min(2 * CELLS, 0.2 * usual) - delay[row], 0), count)), 0.0
        for value in waves[row, : (early + CELLS) * waves.shape[1] // count]:
            opening = max(opening, abs(value))
        idle[row] = usual > 8 * CELLS and early > 0 and opening > 0.5 and peak[row] < 0.2 * strength
        struck[row] = count if idle[row] else early if opening <= 0.3 else 0
        rise[row, : struck[row]] = 0


@kernel
def _power(values: Floats) -> float:
    total = 0.0
    for value in values:
        total += value * value
    return total / len(values)


@kernel(brief=True)
def _leave_path(score: Floats, rise: Floats, waves: Floats, cells: Ints) -> None:
    """Move to a plain break close by: a large static takes a trace off the path."""
    parts = waves.shape[1] // rise.shape[1]
    for row in range(len(cells)):
        here, low = cells[row], max(cells[row] - 2 * CELLS, 0)
        best = low + np.argmax(score[row, low : here + 2 * CELLS + 1])
        if score[row, best] > max(0.7, score[row, here] + 2.5):
            here = best
        for _ in range(CELLS - 1):  # a rise shows up to a period early, so step over what is still quiet
            if (
                here + 1 == rise.shape[1]
                or rise[row, here + 1] < max(rise[row, here], 1.2)
                or score[row, here + 1] < -9
            ):
                break
            past, now = (
                waves[row, max(here - 2 * CELLS, 0) * parts : here * parts],
                waves[row, here * parts :],
            )
            if here > 0 and _power(now[:parts]) > 6 * _power(past) + 1e-8:
                break
            here += 1
        cells[row] = here


def _stray(times: Floats) -> Bools:
    """Mark breaks at the shot instant whose neighbours show that they are not by the source."""
    early = times < 1.25 * CELLS
    if early.all() or not early.any():
        return np.zeros(len(times), bool)
    rest = np.flatnonzero(~early)
    right = np.minimum(np.searchsorted(rest, np.arange(len(times))), len(rest) - 1)
    beside = np.minimum(times[rest[right]], times[rest[np.maximum(right - 1, 0)]])
    return early & (beside > times[rest].min() + CELLS)


def rough_breaks(gather: Gather, period: float) -> tuple[Floats, Floats]:
    """Return each trace's break to about a quarter period, in samples, and the log rise in amplitude there.

    The rise is minus infinity on a channel that records no ground motion.
    """
    evidence = weigh(gather, period)
    delay, rows = gather.delay / evidence.cell, np.arange(len(gather.delay))
    struck, idle = np.empty(len(rows), int), np.empty(len(rows), bool)
    _strike_trigger(evidence.rise, evidence.waves, gather.peak, delay, np.empty((2, len(rows))), struck, idle)
    score = first_score(evidence, gather)
    cells = track(score, gather.places, delay)
    if (stray := _stray(cells + delay)).any():
        struck[stray] = np.maximum(struck, cells + 2 * CELLS)[stray]
        evidence.rise[np.arange(score.shape[1]) < struck[:, None]] = 0
        score = first_score(evidence, gather)
        cells = track(score, gather.places, delay)
    if (faint := faint_rise(evidence, cells, gather.places, delay)) is not None:
        np.maximum(
            evidence.rise, faint, out=evidence.rise, where=np.arange(faint.shape[1]) >= struck[:, None]
        )
        score = first_score(evidence, gather)
        cells = track(score, gather.places, delay)
    _leave_path(score, evidence.rise, evidence.waves, cells)
    return cells * float(evidence.cell), np.where(idle, -np.inf, evidence.rise[rows, cells])

"""How likely each moment of each trace is to be its first break, on a coarse grid of cells."""

from typing import NamedTuple

import numpy as np

from sxlib.arrays import Floats, Ints, Number
from sxlib.dsp.logarithm import log32
from sxlib.jit import kernel

from .gather import Gather
from .median import middle

CELLS = 4  # per period

SIGNIFICANT = 1.2  # log of the rise in amplitude that is as likely an arrival as not
_SOFTNESS = 0.3
_QUIETEST = 1e-7  # energy this far below a trace's strongest counts as silence
_LOUD = 0.02
_DOUBT = 3e-4  # a higher floor for the first cycle or two, while the noise is not yet known
_MEMORY = 8 * CELLS


class Evidence(NamedTuple):
    """The log rise in amplitude per trace and cell, and the filtered traces at a few samples a cell."""

    rise: Floats
    waves: Floats
    cell: int  # samples


@kernel(fastmath=True)
def _filter(samples: Floats, scale: Floats, first: Ints, cell: int, waves: Floats, energy: Floats) -> None:
    """Decimate each trace, take out its drift causally, and average its energy in each cell."""
    count = energy.shape[1]
    parts = waves.shape[1] // count
    pull, keep = np.float32(0.5 / parts), np.float32(1 - 0.5 / parts)
    mix = np.float32(0.5 if parts > 2 else 0)
    for row in range(len(samples)):
        trace, wave, start = samples[row], waves[row], first[row] * parts
        if cell == parts:
            for i in range(len(wave)):
                wave[i] = trace[i] * np.float32(scale[row])
        else:
            wave[:] = 0
            for part in range(parts):
                low, high = part * cell // parts, (part + 1) * cell // parts
                weight = np.float32(scale[row] / (high - low))
                for k in range(low, high):
                    for c in range(count):
                        wave[np.uintp(c * parts + part)] += trace[np.uintp(c * cell + k)] * weight
        live, cells, level, previous = wave[start:], energy[row], wave[start], wave[start]
        wave[:start], cells[:] = 0, 0
        for i in range(len(live)):
            value = live[i] + mix * (previous - live[i]) + np.float32(1e-9)  # never denormal
            previous, live[i] = live[i], value - level
            level = keep * level + pull * value
        for part in range(parts):
            for c in range(count):
                cells[c] += wave[np.uintp(c * parts + part)] ** 2 * np.float32(1 / parts)


@kernel(fastmath=True)
def _rise(energy: Floats, first: Ints, peak: Floats, openings: Floats, work: Floats, out: Floats) -> None:
    """Compare the next period with the past: the greater of the last period and a long average."""
    count = energy.shape[1]
    ahead, behind = work[0], work[1]
    for row in range(len(energy)):
        openings[row] = energy[row, first[row] : first[row] + CELLS].sum() / CELLS * peak[row] ** 2
    usual = middle(openings)
    for row in range(len(energy)):
        cells, start = energy[row], first[row]
        one, two, three = cells[1:], cells[2:], cells[3:]
        for c in range(count - 3):
            ahead[c] = (
                np.float32(0.35) * (cells[c] + one[c]) + np.float32(0.2) * two[c] + np.float32(0.1) * three[c]
            )
        ahead[max(count - 3, 0) : count] = 0
        strongest, quietest = np.float32(1e-30), np.float32(1e30)
        for c in range(count):
            strongest = max(strongest, ahead[c])
        for c in range(start, count - 4 * CELLS + 1, 4 * CELLS):
            quietest = min(quietest, cells[c : c + 4 * CELLS].sum() / np.float32(4 * CELLS))
        # With no past yet, the opening is noise, unless it is loud both for this trace and for the gather.
        long = short = np.float32(0.5) * (cells[start] + cells[min(start + 1, count - 1)])
        if _LOUD * strongest < quietest < strongest:  # nothing stands out of this trace
            long = short = max(long, 3 * quietest)
        elif long > _LOUD * strongest:
            long = short = min(long, max(4 * quietest, np.float32(min(usual / peak[row] ** 2, 1))))
        floor, doubt = np.float32(_QUIETEST) * strongest, np.float32(_DOUBT) * strongest
        behind[:start] = strongest
        for c in range(start, count):
            behind[c] = max(long, short) + floor + doubt
            doubt = doubt * np.float32(0.6) if doubt > floor else np.float32(0)
            share = np.float32(1) / np.float32(min(c - start + 2, _MEMORY))
            long = (np.float32(1) - share) * long + share * (cells[c] + floor)
            short = np.float32(1 - 1 / CELLS) * short + np.float32(1 / CELLS) * (cells[c] + floor)
        for c in range(count):
            out[row, c] = np.float32(0.5) * log32((ahead[c] + floor) / behind[c])


@kernel(fastmath=True, inline=True)
def _softplus(value: Number) -> Number:
    """A parabola-cornered stand-in for log(1 + exp(value))."""
    bent = min(max(value + np.float32(2.5), np.float32(0)), np.float32(5))
    return bent * bent * np.float32(0.1) + max(value - np.float32(2.5), np.float32(0))


@kernel(fastmath=True)
def _score(rise: Floats, earliest: Ints, latest: Ints, before: Floats, out: Floats) -> None:
    """Log probability that a cell is an arrival and that none came before it, bounded below."""
    count = rise.shape[1]
    middle, slope = np.float32(SIGNIFICANT), np.float32(1 / _SOFTNESS)
    for row in range(len(rise)):
        trace, best = rise[row], np.float32(-9)
        before[:] = best
        for c in range(earliest[row], count - CELLS - 1):
            best = max(best, trace[c])
            before[c + CELLS + 1] = best
        for c in range(count):
            late = min(_softplus((before[c] - middle) * slope), np.float32(3))
            weak = min(_softplus((middle - trace[c]) * slope), np.float32(4))
            out[row, c] = np.float32(0.4) * min(max(trace[c], np.float32(0)), np.float32(4)) - weak - late
        out[row, : earliest[row]] = out[row, latest[row] + 1 :] = -30


def weigh(gather: Gather, period: float) -> Evidence:
    """Weigh every cell of a gather, for arrivals of this period in samples."""
    samples, peak, begin = gather.samples, gather.peak, gather.begin
    cell = min(max(round(period / CELLS), 1), samples.shape[1])
    count = samples.shape[1] // cell
    energy, rise = np.empty((2, len(samples), count), np.float32)
    waves = np.empty((len(samples), count * min(cell, 4)), np.float32)
    first = np.minimum(-(-begin // cell), count - 1)
    _filter(samples, 1 / peak, first, cell, waves, energy)
    _rise(energy, first, peak, np.empty(len(peak)), np.empty((2, count), np.float32), rise)
    return Evidence(rise, waves, cell)


def first_score(evidence: Evidence, gather: Gather) -> Floats:
    """Score each cell for holding the first significant rise within the gather's search window."""
    rise, cell = evidence.rise, evidence.cell
    score, earliest = np.empty_like(rise), np.minimum(gather.earliest // cell, rise.shape[1] - 1)
    _score(rise, earliest, gather.latest // cell, np.empty(rise.shape[1], np.float32), score)
    return score

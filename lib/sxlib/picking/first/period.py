"""The period of the first arrivals, which sets the length of every window."""

import numpy as np

from sxlib.arrays import Complexes, Floats
from sxlib.dsp.filters import fast_length
from sxlib.jit import kernel

from .evidence import first_score, weigh
from .gather import Gather
from .median import middle

_TRACES = 16
_SHORTEST = 4.0  # samples


@kernel(brief=True)
def _halfway(spectra: Complexes, halves: Floats) -> float:
    """Return the median over the rows of the frequency sample that halves the power, zero frequency aside."""
    for row in range(len(spectra)):
        spectrum, total, k, power = spectra[row, 1:], 1e-300, 0, 0.0
        for value in spectrum:
            total += value.real**2 + value.imag**2
        left = total / 2
        for k in range(len(spectrum)):
            power = spectrum[k].real ** 2 + spectrum[k].imag ** 2 + 1e-300
            if power >= left:
                break
            left -= power
        halves[row] = k + 0.5 + min(left / power, 1)
    upper = middle(halves)
    for row in range(len(halves)):
        halves[row] = -halves[row]
    return (upper - middle(halves)) / 2


def _median_period(windows: Floats) -> float:
    """Return the period in samples that halves the power spectrum of the typical row."""
    length = fast_length(max(windows.shape[1], 128))
    return length / _halfway(
        np.fft.rfft(windows.astype(np.float32, copy=False), length, norm="ortho"), np.empty(len(windows))
    )


def first_period(gather: Gather) -> float:
    """Return the period in samples, from a few of the traces.

    The whole traces give a first value, often that of ground roll. Rough breaks are found on that scale
    and on a finer one; the cycle or two after the earlier of them gives a better value, and so on.
    """
    count, ns = gather.samples.shape
    few = min(_TRACES, count)
    chosen = gather.subset((2 * np.arange(few) + 1) * count // (2 * few))
    rows = chosen.samples * (1 / chosen.peak[:, None]).astype(np.float32)
    longest = max(ns / 8, _SHORTEST)
    period = min(max(_median_period(rows - rows.mean(axis=1, keepdims=True)), 3 * _SHORTEST), longest)
    for attempt in range(4):
        evidence = weigh(chosen, period)
        breaks = first_score(evidence, chosen).argmax(axis=1) * evidence.cell
        if attempt == 0 and period > 6 * _SHORTEST:
            finer = weigh(chosen, period / 3)
            score = first_score(finer, chosen)
            earlier = np.minimum(breaks, score.argmax(axis=1) * finer.cell)
            breaks = np.where(score.max(axis=1) > 0, earlier, breaks)
        after = np.arange(int(2 * period))
        windows = rows[np.arange(few)[:, None], np.minimum(breaks[:, None] + after, ns - 1)]
        taper = np.cos(np.pi / 2 * after / len(after)) ** 2
        windows = (windows - (windows @ taper)[:, None] / taper.sum()) * taper
        last, period = period, min(max(_median_period(windows), _SHORTEST), longest)
        if 0.8 < period / last < 1.25:
            break
    return period

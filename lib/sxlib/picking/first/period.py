"""The period of the first arrivals, which sets the length of every window."""

import numpy as np

from sxlib.arrays import Floats
from sxlib.dsp.filters import fast_length

from .evidence import first_score, weigh
from .gather import Gather

_TRACES = 16
_SHORTEST = 4.0  # samples


def _median_period(windows: Floats) -> float:
    """Return the period in samples that halves the power spectrum of the typical row."""
    length = fast_length(max(windows.shape[1], 128))
    spectrum = np.fft.rfft(windows, length, norm="ortho")[:, 1:]
    power = np.cumsum(spectrum.real**2 + spectrum.imag**2, axis=1)
    rows, below = np.arange(len(power)), (power < 0.5 * power[:, -1:]).sum(axis=1)
    high, low = power[rows, below], np.where(below > 0, power[rows, below - 1], 0)
    halves = np.sort(below + 0.5 + (0.5 * power[:, -1] - low) / np.maximum(high - low, 1e-30))
    return float(2 * length / (halves[len(halves) // 2] + halves[(len(halves) - 1) // 2]))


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
        windows = np.take_along_axis(rows, np.minimum(breaks[:, None] + after, ns - 1), 1)
        taper = np.cos(np.pi / 2 * after / len(after)) ** 2
        windows = (windows - (windows @ taper)[:, None] / taper.sum()) * taper
        last, period = period, min(max(_median_period(windows), _SHORTEST), longest)
        if 0.8 < period / last < 1.25:
            break
    return period

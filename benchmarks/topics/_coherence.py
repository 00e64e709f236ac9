"""Cubes with known answers, and a score for fault detection."""

from collections.abc import Callable

import numpy as np

from sxlib.arrays import Array, Bools, Floats


def plane(p: float, q: float, frequency: float = 30.0, side: int = 7, ns: int = 128) -> Floats:
    """Return random layers at 4 ms under a Ricker wavelet, shifted exactly by dips in samples per trace."""
    cycles = np.fft.rfftfreq(ns)
    ratio = cycles / 0.004 / frequency
    spectrum = ratio**2 * np.exp(-(ratio**2) + 2j * np.pi * np.random.default_rng(0).random(len(cycles)))
    shifts = p * np.arange(side)[:, None] + q * np.arange(side)[:, None, None]
    return np.fft.irfft(spectrum * np.exp(-2j * np.pi * cycles * shifts), ns)


def whole(inline: Callable[[int], Array], count: int) -> Array:
    """Stack the inlines that a method of `CubeModel` makes."""
    return np.array([inline(number) for number in range(count)])


def average_precision(coherence: Floats, faults: Bools) -> float:
    """Return the area under the precision-recall curve of calling the least coherent samples faults."""
    hits = faults.ravel()[np.argsort(coherence.ravel(), kind="stable")]
    return float((np.cumsum(hits) / np.arange(1, len(hits) + 1))[hits].mean())

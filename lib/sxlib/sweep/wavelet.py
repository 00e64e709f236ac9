"""The wavelet that correlation leaves, and a cleaner one to put in its place."""

import numpy as np

from sxlib.arrays import Floats
from sxlib.dsp.filters import fast_length

from .scores import main_lobe

#: dB. A linear sweep's far side lobes lie under this, whatever its tapers.
HIGH_SIDE_LOBES = -28.0

_FAR = 10  # main-lobe widths from the peak, beyond which a side lobe looks like another arrival
_OUTSIDE = 0.002  # share of the pilots' energy that lies beyond each end of their band
_RAMP = 1 / 6  # share of the band over which the clean wavelet's spectrum rises, and falls


def far_side_lobes(pilots: Floats) -> float:
    """Return the highest autocorrelation of any pilot far from its peak, in dB over that peak."""
    highest = 1e-9
    for pilot in pilots:
        spectrum = np.fft.rfft(pilot, fast_length(2 * len(pilot)))
        auto = np.abs(np.fft.irfft(np.abs(spectrum) ** 2))
        highest = max(highest, auto[int(_FAR * main_lobe(spectrum)[0]) : len(pilot)].max(initial=0) / auto[0])
    return float(20 * np.log10(highest))


def clean_spectrum(power: Floats) -> Floats:
    """Return a gain of 1 across the band of each power spectrum, with cosine ramps at its ends."""
    shares, bins = power.cumsum(axis=-1) / power.sum(axis=-1, keepdims=True), np.arange(power.shape[-1])
    low, high = ((shares < share).sum(axis=-1, keepdims=True) for share in (_OUTSIDE, 1 - _OUTSIDE))
    inside = (np.minimum(bins - low, high - bins) + 1) / (_RAMP * (high - low) + 1)
    return np.sin(np.pi / 2 * np.clip(inside, 0, 1)) ** 2


def inverse_power(power: Floats, water: float) -> Floats:
    """Return one over each power spectrum, with a share of its peak added first."""
    return 1 / (power + max(water, 1e-12) * power.max(axis=-1, keepdims=True))

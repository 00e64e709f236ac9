"""What the mean spectrum tells of the wavelet: its period, and the filter that shows its phase best."""

import numpy as np

from sxlib.arrays import Floats
from sxlib.dsp.spectrum import power_spectrum

_BINS = 4096  # the most that are kept of a spectrum


def _smooth(power: Floats, width: float) -> Floats:
    """Smooth a spectrum under a Gaussian of `width` bins, mirrored at zero and Nyquist."""
    reach = min(int(4 * width) + 1, len(power) - 1)
    taper = np.exp(-0.5 * (np.arange(-reach, reach + 1) / width) ** 2)
    return np.convolve(np.pad(power, reach, "reflect"), taper / taper.sum(), "valid")


def describe_wavelet(rows: Floats, period: float | None = None) -> tuple[float, Floats]:
    """Return the dominant period in samples, unless it is given, and a gain from zero to Nyquist.

    The gain whitens the band where the signal stands clear of the noise floor, which parts reflections
    that overlap. Where it does not, the gain is that of a matched filter.
    """
    _, power = power_spectrum(rows, 1.0)
    if len(power) < 4 or not power[1:].any():
        return period or 4.0, np.array([0.0, 1.0])
    if len(power) > _BINS:
        group = -(-len(power) // _BINS)
        power = _smooth(power, group / 2)[np.linspace(0, len(power) - 1, _BINS).round().astype(int)]
    bins = np.arange(len(power))
    rough = _smooth(power, max(len(power) / 200, 1))
    noise = np.sort(rough)[len(rough) // 7]
    signal = np.maximum(rough - 1.1 * noise, 1e-3 * rough) ** 2
    centre = 2 * bins[-1] / period if period else max((bins * signal).sum() / signal.sum(), 2.0)
    power = _smooth(power, max(0.15 * centre, 1))
    gain = np.sqrt(np.maximum(power - 1.1 * noise, 1e-3 * power)) / (power + 0.02 * power.max() + 8 * noise)
    gain *= 1 - np.exp(-((8 * bins / centre) ** 2))
    return float(2 * bins[-1] / centre), gain / gain.max()

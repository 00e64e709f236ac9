"""Random noise."""

import numpy as np

from sxlib.arrays import Floats
from sxlib.dsp.filters import butterworth_gain, fast_length
from sxlib.errors import UsageError


def band_limited_noise(
    shape: tuple[int, ...], dt: float, low: float | None, high: float | None, random: "np.random.Generator"
) -> Floats:
    """Return stationary Gaussian noise of unit variance.

    Parameters
    ----------
    shape
        Of the result, with time last.
    dt
        Sample interval in seconds.
    low, high
        The corners of the band in Hz; None leaves that side open.
    random
        The source of random numbers.

    Returns
    -------
    numpy.ndarray
        The noise, in float32.
    """
    length = fast_length(shape[-1])
    gain = butterworth_gain(np.fft.rfftfreq(length, dt), low, high)
    variance = np.mean(butterworth_gain(np.fft.fftfreq(length, dt), low, high) ** 2)
    if not variance > 1e-12 or (low and high and low >= high):
        raise UsageError(f"the noise band is empty; put it between 0 and {0.5 / dt:g} Hz, lower corner first")
    white = random.standard_normal((*shape[:-1], length), np.float32)
    spectrum = np.fft.rfft(white, norm="ortho") * (gain / np.sqrt(variance)).astype(np.float32)
    return np.ascontiguousarray(np.fft.irfft(spectrum, length, norm="ortho")[..., : shape[-1]])

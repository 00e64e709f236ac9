"""The sliding-window SVD filter of Jin and Ronen (2005), with the changes of Tiapkina et al. (2012)."""

import math
from typing import get_args

import numpy as np

from sxlib.arrays import ArrayLike, Complexes, Floats
from sxlib.dsp.filters import butterworth_gain, fast_length
from sxlib.dsp.smooth import box_smooth, triangle_smooth
from sxlib.errors import UsageError

from .band import ground_roll_band, least_ellipticity
from .cone import Cone
from .ends import extended
from .separation import Separation, as_gather, nothing_found, spare_mutes
from .sliding import Detector, sliding_svd

_ORDER = 6  # of the low-pass, which is run both ways
_BATCH_SAMPLES = 1 << 15  # stations are taken a few at a time, to stay in the cache


def svd_filter(
    samples: ArrayLike,
    dt: float,
    *,
    cutoff: float | None = None,
    window: float | None = None,
    threshold: float | None = None,
    cone: Cone | None = None,
    detector: Detector = "area",
    eigenimages: int = 2,
    taper: float | None = None,
) -> Separation:
    """Find ground roll as the first eigenimages of low-passed windows in which the motion is elliptical.

    Parameters
    ----------
    samples
        (stations, 2 or 3 components, samples), the vertical first.
    dt
        Sample interval in seconds.
    cutoff
        Corner of the zero-phase low-pass in Hz. By default it comes from `ground_roll_band`, and a gather
        with no such band is left alone.
    window
        Length of the sliding window in seconds; by default three periods of the cutoff.
    threshold
        The attribute above which a window holds ground roll; by default `split_level` of the gather's.
    cone
        A velocity gate.
    detector
        The attribute; see Notes.
    eigenimages
        How many to remove: two for Rayleigh waves, three with Love waves too.
    taper
        Length of the gate's edges in seconds; by default half the window. 0 gives the published switch.

    Notes
    -----
    With singular values s1 >= s2 >= s3 (s3 = 0 for two components), "area" is ``(s1 - s3)(s2 - s3)``,
    "weighted" is ``sqrt((s1^2 - s3^2)(s2^2 - s3^2))`` over the vertical's mean frequency in Hz, and
    "difference" is ``s1 - s2``. Each window gives the sample at its centre.
    """
    gather = as_gather(samples, dt, cutoff)
    stations, nc, ns = gather.shape
    if detector not in get_args(Detector):
        raise UsageError(f"{detector} is not a detector; use one of {', '.join(get_args(Detector))}")
    if eigenimages < 1:
        raise UsageError(f"{eigenimages} eigenimages remove nothing; give 1, 2 or 3")
    if cutoff is None:
        band = ground_roll_band(gather, dt)
        if band is None or band.ellipticity < least_ellipticity(band.centre):
            return nothing_found(gather)
        cutoff = band.crossover
    half = round(min(max((window or 3 / cutoff) / dt / 2, 1), ns))
    window = (2 * half + 1) * dt

    period = min(2 / (cutoff * dt), ns)
    margin = half + int(period)
    padded = extended(gather, margin, fast_length(ns + 2 * margin) - ns - margin, period)
    noise, attribute = np.empty_like(gather), np.empty((stations, ns), np.float32)
    frequencies = np.fft.rfftfreq(padded.shape[2], dt).astype(np.float32)
    gain = butterworth_gain(frequencies, None, cutoff, _ORDER).astype(np.float32)
    batch = max(1, _BATCH_SAMPLES // (nc * ns))
    for some in (slice(first, first + batch) for first in range(0, stations, batch)):
        spectra = _spectra(padded[some]) * gain
        low = np.fft.irfft(spectra, norm="ortho")
        sliding_svd(low, margin, half, eigenimages, detector, noise[some], attribute[some])
        if detector == "weighted":  # by Parseval's theorem the centroid is a ratio of two energies
            slope = np.fft.irfft(spectra[:, 0] * np.sqrt(frequencies), norm="ortho")
            top, bottom = (box_smooth(np.square(a, dtype=float), half) for a in (slope, low[:, 0]))
            attribute[some] /= np.maximum(top / (bottom + 1e-300), frequencies[1])[:, margin : margin + ns]

    threshold = split_level(attribute) if threshold is None else threshold
    radius = half // 2 if taper is None else round(min(taper / dt / 2, ns))
    mask = triangle_smooth((attribute > np.float64(threshold)).astype(np.float32), radius)
    if cone is not None:
        mask *= cone.weights(ns, dt, window)
    noise *= mask[:, None]
    spare_mutes(noise, gather)
    return Separation(noise, attribute, mask, cutoff, window, threshold)


def _spectra(gather: Floats) -> Complexes:
    """Return spectra in which a live component's quadrature stands in for a dead vertical or radial."""
    spectra = np.fft.rfft(gather, norm="ortho")
    for station, dead in np.argwhere(~gather[:, :2].any(axis=2)):
        spectra[station, dead] = 1j * spectra[station, np.argmax(np.abs(spectra[station]).max(axis=1))]
    return spectra


def split_level(attribute: Floats) -> float:
    """Return the level at which the sorted attribute steps up from background to ground roll.

    It is the cut that best parts the logarithms into two groups (Otsu's rule), over the six decades
    below the 99th percentile.
    """
    values = np.sort(attribute.ravel()[:: max(1, attribute.size // 20_000) | 1]).astype(float)
    values = values[values > 0]
    if len(values) < 2:
        return 0.0
    logs = np.log(np.maximum(values, 1e-6 * values[int(0.99 * len(values))]))
    below = np.arange(1, len(logs))
    cut = np.argmax(np.cumsum(logs - logs.mean())[:-1] ** 2 / (below * (len(logs) - below)))
    return math.exp((logs[cut] + logs[cut + 1]) / 2)

"""What every ground-roll filter takes and returns."""

from dataclasses import dataclass

import numpy as np

from sxlib.arrays import ArrayLike, Floats, finite
from sxlib.errors import DataError, UsageError

#: Keeps a ratio of powers defined, once each station is scaled to a peak of 1.
TINY = np.float32(1e-20)


@dataclass(frozen=True)
class Separation:
    """Ground roll found in a gather. Subtract `noise` from the gather to clean it.

    Attributes
    ----------
    noise
        The ground roll, as (stations, components, samples).
    ellipticity
        The method's detection attribute, as (stations, samples).
    mask
        How far the filter is open, from 0 to 1, as (stations, samples).
    cutoff, window, threshold
        The settings used, in Hz, seconds and the method's own unit; None if the gather was left alone.
    """

    noise: Floats
    ellipticity: Floats
    mask: Floats
    cutoff: float | None = None
    window: float | None = None
    threshold: float | None = None


def nothing_found(samples: Floats, ellipticity: Floats | None = None) -> Separation:
    """Return the separation of a gather that holds no ground roll."""
    closed = np.zeros_like(samples[:, 0])
    return Separation(np.zeros_like(samples), closed.copy() if ellipticity is None else ellipticity, closed)


def as_gather(samples: ArrayLike, dt: float, cutoff: float | None = None) -> Floats:
    """Return contiguous, finite float32 (stations, components, samples), after checking the settings."""
    gather = np.ascontiguousarray(samples, np.float32)
    if gather.ndim != 3 or gather.shape[1] not in (2, 3) or not gather.size:
        raise DataError(
            f"the samples have the shape {gather.shape}; give (stations, 2 or 3 components, samples)"
        )
    if not dt > 0:
        raise UsageError(f"the sample interval is {dt:g} s; give a positive one")
    if cutoff is not None and not 0 < cutoff < 0.5 / dt:
        raise UsageError(f"the cutoff is {cutoff:g} Hz; put it between 0 and Nyquist, {0.5 / dt:g} Hz")
    return finite(gather)


def station_peaks(gather: Floats) -> Floats:
    """Return each station's largest amplitude, or 1 if it is dead, shaped to divide the gather."""
    peak = np.maximum(gather.max(axis=(1, 2), keepdims=True), -gather.min(axis=(1, 2), keepdims=True))
    return np.where(peak > 0, peak, 1)


def spare_mutes(noise: Floats, gather: Floats) -> None:
    """Clear the noise wherever the gather has two or more zeros in a row: mutes and dead components."""
    zero = gather == 0
    if zero.any():
        pairs = zero[..., 1:] & zero[..., :-1]
        noise[..., 1:][pairs] = 0
        noise[..., :-1][pairs] = 0

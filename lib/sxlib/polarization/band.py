"""Find the frequencies of the ground roll, from motion that is out of phase between components."""

from typing import NamedTuple

import numpy as np

from sxlib.arrays import ArrayLike, Floats
from sxlib.dsp.filters import fast_length

from .separation import as_gather, station_peaks

_MOST_STATIONS = 24
_STEPS = 8  # frequencies examined per octave
_FEWEST_CYCLES = 4  # in the record, for a frequency to count
_LEAST_ELLIPTICITY = 0.05
_FADED = 1e-4  # of the peak's power
_REACH = 10  # steps from the band's edge to its top, at most


class Band(NamedTuple):
    """Where the ground roll lies.

    Attributes
    ----------
    centre, crossover, top
        In Hz: its mean frequency, where the body waves outweigh it, and where it ends.
    ellipticity
        The share of the power at its peak that is elliptical.
    """

    centre: float
    crossover: float
    top: float
    ellipticity: float


def ground_roll_band(samples: ArrayLike, dt: float) -> Band | None:
    """Return the band of the lowest strong elliptical motion in a gather, or None if it has none.

    Parameters
    ----------
    samples
        (stations, 2 or 3 components, samples), the vertical first.
    dt
        Sample interval in seconds.

    Notes
    -----
    The elliptical power is ``2 |Im(Z H*)|``, for the spectra Z of the vertical and H of the horizontals,
    averaged over half an octave before the modulus is taken. Linear motion has none. Each station
    weighs the same.
    """
    gather = as_gather(samples, dt)
    live = np.flatnonzero(gather[:, 0].any(axis=1) & gather[:, 1:].any(axis=(1, 2)))
    if not len(live) or gather.shape[2] < 8 * _FEWEST_CYCLES:
        return None
    frequencies, elliptical, total = _spectra(gather[live[:: -(-len(live) // _MOST_STATIONS)]], dt)
    candidates = np.where(elliptical > _LEAST_ELLIPTICITY * total, elliptical, 0)
    if not candidates.max() > 1e-3 * total.max():
        return None
    peak = int(np.argmax(candidates > 0.25 * candidates.max()))
    edge = peak
    while edge + 1 < len(elliptical) and elliptical[edge + 1] > 0.25 * elliptical[peak]:
        edge += 1
        peak = edge if elliptical[edge] > elliptical[peak] else peak
    # The ground roll ends where it has faded, or in the trough before other elliptical waves.
    beyond = np.maximum(elliptical[edge : edge + _REACH + 1], _FADED * elliptical[peak])
    top = edge + int(np.argmin(beyond))
    centre = np.average(frequencies[: edge + 1], weights=(elliptical * frequencies)[: edge + 1])
    share = elliptical / (total + 1e-300)
    crossover = next((k for k in range(edge, top) if share[k] < 0.15 * share[peak]), top)
    return Band(float(centre), float(frequencies[crossover]), float(frequencies[top]), float(share[peak]))


def least_ellipticity(frequency: float) -> float:
    """Return the elliptical share that marks a band as ground roll: more at the frequencies of body waves."""
    return float(np.interp(frequency, [15, 30], [0.15, 0.5]))


def _spectra(gather: Floats, dt: float) -> tuple[Floats, Floats, Floats]:
    """Return frequencies up to half of Nyquist, and the elliptical and total power at each."""
    ns = gather.shape[2]
    length = fast_length(ns)
    gather = gather / station_peaks(gather)
    fade = np.minimum(1, np.arange(ns, 0, -1, dtype=np.float32) * 20 / ns)
    spectra = np.fft.rfft((gather - gather.mean(axis=2, keepdims=True)) * fade, length, norm="ortho")
    power = (spectra.real**2 + spectra.imag**2).sum(axis=1)
    weight = 1 / (power.sum(axis=1, keepdims=True, dtype=float) + 1e-30)

    centres = _FEWEST_CYCLES * 2 ** np.arange(0, np.log2(length / 4 / _FEWEST_CYCLES), 1 / _STEPS)
    reach = np.maximum(0.19 * centres, 2)
    low, high = np.rint(centres - reach).astype(int) - 1, np.rint(centres + reach).astype(int)

    def averaged(values: Floats) -> Floats:
        sums = np.cumsum(values[..., : high[-1] + 1], axis=-1, dtype=float)
        return (sums[..., high] - sums[..., low]) / (high - low)

    quadrature = averaged((spectra[:, :1] * spectra[:, 1:].conj()).imag)
    elliptical = (2 * np.sqrt((quadrature**2).sum(axis=1)) * weight).mean(axis=0)
    return centres / (length * dt), elliptical, (averaged(power) * weight).mean(axis=0)

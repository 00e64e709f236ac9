"""Weigh a track: how unlikely is it that noise alone put this much along so smooth a curve?"""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass

import numpy as np

from sxlib.arrays import Complexes, Floats, Ints
from sxlib.jit import kernel

from .bands import FAR, NEAR, RATE, Band
from .clean import middle
from .moveout import hyperbola

_FINE = 5  # interpolated samples in each sample of a band
_TAPS = np.arange(-8, 9)
_LAGS = np.arange(-5 * _FINE, 5 * _FINE + 1) / _FINE - _TAPS[:, None]
# A tapered sinc, moved up to the middle of the band.
_INTERPOLATOR = (
    np.sinc(_LAGS) * np.cos(np.pi / 10 * np.clip(_LAGS, -5, 5)) ** 2 * np.exp(1j * np.pi * _LAGS)
).astype(np.complex64)
_AFTER = 30  # band samples over which an arrival must die down


@dataclass(frozen=True, eq=False)
class Arrival:
    """One wave crossing the array.

    Attributes
    ----------
    times
        When its envelope peaks on each level, in seconds.
    evidence
        Minus the logarithm of the chance that noise gives as much along one given curve.
    motion
        Its analytic signal at those times, (levels, components), in the units of the record.
    excess
        Each level's energy over that of its background, less 1.
    """

    band: Band
    times: Floats
    evidence: float
    motion: Complexes
    excess: Floats

    @functools.cached_property
    def amplitude(self) -> float:
        """Its size on the median level, with the noise taken off."""
        share = self.excess / (1 + self.excess)
        return math.sqrt(middle((np.abs(self.motion) ** 2).sum(axis=1) * share)) + 1e-30

    @property
    def merit(self) -> float:
        """Largest in the band where the wave is both large and clear."""
        return self.amplitude * math.sqrt(self.evidence)

    @property
    def weights(self) -> Floats:
        """How far each level is to be trusted, between 0 and 1."""
        return self.excess / (2 + self.excess) + 1e-3


@kernel(inline=True)
def _surprise(total: float, terms: float) -> float:
    """Chernoff's bound on minus the log of the chance that `terms` unit exponentials sum to `total`."""
    return total - terms - terms * math.log(total / terms) if total > terms else 0.0


@kernel(fastmath=True)
def _weigh(fine: Complexes, where: Floats, channels: int, levels: int, beam: Complexes) -> float:
    energy, squares = 0.0, 0j
    beam[:] = 0
    for level in range(len(fine)):
        values = fine[level, min(max(int(where[level] + 0.5), 0), fine.shape[1] - 1)]
        for component in range(len(values)):
            value = values[component]
            energy += value.real**2 + value.imag**2
            squares += value * value
            beam[component] += value
    stacked = 0.0
    for value in beam:
        stacked += (value.real**2 + value.imag**2) / levels
    linear = 0.5 * (energy + math.sqrt(squares.real**2 + squares.imag**2))
    return max(_surprise(linear, 0.5 * channels + 1), _surprise(stacked, len(beam)))


@kernel
def _focus(
    fine: Complexes,
    start: Floats,
    positions: Floats,
    channels: int,
    levels: int,
    beam: Complexes,
    out: Floats,
) -> float:
    """Shift, tilt and bow a curve by up to a period or so; leave the best in ``out[0]``."""
    best, trial, chosen = -1.0, out[1], (0, 0, 0)
    for step, shifts, tilts, bows in (
        (2, 1, 5, 6),
        (1, 2, 1, 1),
    ):  # a coarse grid, then a fine one at its best
        centre = chosen
        for i in range(-shifts, shifts + 1):
            for j in range(-tilts, tilts + 1):
                for k in range(-bows, bows + 1):
                    shift, tilt, bow = centre[0] + step * step * i, centre[1] + step * j, centre[2] + step * k
                    for level in range(len(start)):
                        x = positions[level]
                        trial[level] = start[level] + shift + tilt * x + bow * (x * x - 0.4)
                    value = _weigh(fine, trial, channels, levels, beam)
                    if value > best:
                        best, chosen = value, (shift, tilt, bow)
                        for level in range(len(start)):
                            out[0, level] = trial[level]
    return best


def _around(band: Band, centres: Ints, lags: Ints) -> Complexes:
    """Return the band's signal at some lags from a sample on each level, as (levels, components, lags)."""
    where = np.clip(centres[:, None] + lags, 0, band.signal.shape[-1] - 1)  # its ends are zero
    return band.signal[np.arange(len(centres))[:, None], :, where].swapaxes(1, 2)


def weigh(band: Band, track: Floats | Ints, positions: Floats) -> Arrival:
    """Return the arrival on the best smooth curve near a track, which is given in samples of the band.

    Notes
    -----
    With ``z`` the analytic signal of each channel on the curve, over its background, the evidence is
    the better of two tests. ``sum |z|**2 + |sum z**2|`` asks only that all channels share a waveform,
    with any sign and size, so geophones may be turned any way. ``|sum z|**2``, over the levels of each
    component, gains more where they are aligned. No level counts for over twice the median one.
    """
    rows, voters = np.arange(len(track)), (band.noise > 0).sum(axis=1)
    seen = band.score[rows, np.clip(np.rint(track).astype(int), 0, band.score.shape[1] - 1)]
    curve = hyperbola(positions, track.astype(float), np.clip(seen, 0.1, 4), 0.4 * RATE)
    centres = np.rint(curve).astype(int)
    signal = _around(band, centres, np.arange(-FAR, _AFTER))
    power = signal.real**2 + signal.imag**2
    before, after = power[..., : FAR - NEAR], power[..., FAR + NEAR : 2 * FAR]
    # Where the record starts there is no past to compare with, so what follows stands in for it.
    past = np.where(before[..., :1] > 0, before, after)
    background = np.maximum(past.mean(axis=-1, keepdims=True) - 1, 1)
    lasting = middle(power[..., FAR + NEAR :].sum(axis=1)) / np.maximum(voters, 1) - 0.5
    background = np.maximum(background, lasting[:, None, None], dtype=np.float32)
    stack = (power / background).sum(axis=(0, 1)) / max(voters.sum(), 1)
    background *= max(1, middle(stack[: FAR - NEAR]) - 0.1, middle(stack[FAR + NEAR :]) - 0.1)

    taps = np.ascontiguousarray(signal[..., FAR + _TAPS]).reshape(-1, len(_TAPS))
    fine = (taps @ _INTERPOLATOR).reshape(*band.noise.shape, -1)
    scaled = fine / np.sqrt(background)
    energy = (scaled.real**2 + scaled.imag**2).sum(axis=1)
    centre = fine.shape[-1] // 2
    peaks = energy[:, centre - 2 * _FINE : centre + 2 * _FINE + 1].max(axis=1)
    limit = 2 * middle(peaks[voters > 0]) + 1e-20
    scaled *= np.sqrt(limit / np.maximum(energy.max(axis=1), limit))[:, None, None]
    best, start = np.empty((2, len(track))), centre + _FINE * (curve - centres)
    evidence = _focus(
        np.ascontiguousarray(scaled.swapaxes(1, 2)),
        start,
        positions,
        int(voters.sum()),
        int(np.count_nonzero(voters)),
        np.empty(fine.shape[1], complex),
        best,
    )
    at = np.clip(np.rint(best[0]).astype(int), 0, fine.shape[-1] - 1)
    times = (centres + (best[0] - centre) / _FINE) * band.step
    excess = np.maximum(energy[rows, at] / np.maximum(voters, 1) - 1, 0)
    return Arrival(band, times, evidence, fine[rows, :, at] * band.noise, excess)

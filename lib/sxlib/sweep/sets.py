"""Sources that each sweep several times, with phases that cancel their cross-talk in the stack."""

from __future__ import annotations

import numpy as np

from sxlib.arrays import ArrayLike, Complexes, Floats, finite
from sxlib.dsp.filters import fast_length
from sxlib.errors import UsageError

from .scores import checked_pilots
from .separator import check_settings, live_length
from .waveforms import Timing, linear_pilot
from .wavelet import clean_spectrum, inverse_power

_CANCELLED = 20.0  # dB of signal over cross-talk at which a stack shows that its sweeps were made as a set
_DAMPING = 1e-4  # share of the peak power, in the solution for sweeps that do not cancel exactly
_EXACT = 60.0  # dB beyond which that solution has nothing to add


def phase_pilots(first: float, last: float, timing: Timing, sources: int) -> Floats:
    """Make as many linear sweeps for each source as there are sources.

    Parameters
    ----------
    first, last
        The frequencies in Hz at which each sweep starts and ends.
    timing
        The length, sample interval and tapers.
    sources
        How many vibrators shake at once.

    Returns
    -------
    ndarray
        (sweeps, sources, samples). Counting from 0, the phase is ``360° · sweep · source / sources``.
    """
    sweeps = np.array([linear_pilot(first, last, timing, 360 * step / sources) for step in range(sources)])
    return sweeps[np.outer(np.arange(sources), np.arange(sources)) % sources]


def _decibels(responses: Complexes) -> float:
    """Return the energy on the diagonals of (sources, sources, bins) over that off them."""
    energy = np.sum(np.abs(responses) ** 2, axis=-1)
    return float(10 * np.log10(np.trace(energy) / max(energy.sum() - np.trace(energy), 1e-12 * energy.sum())))


def _stacked(filters: Complexes, spectra: Complexes) -> Complexes:
    return np.einsum("ksf,ktf->stf", filters, spectra)


def cancels(pilots: Floats) -> bool:
    """Tell whether correlating and stacking separates pilots shaped (sweeps, sources, samples)."""
    spectra = np.fft.rfft(pilots.astype(float), fast_length(2 * pilots.shape[-1]))
    alone = _decibels(_stacked(spectra[:1].conj(), spectra[:1]))
    return alone < _CANCELLED <= _decibels(_stacked(spectra.conj(), spectra))


class SetSeparator:
    """Built once for a set of sweeps, then called on the records of any number of sets.

    Parameters
    ----------
    pilots
        (sweeps, sources, samples), sampled as the records are.
    ns, lags, method, water, deconvolve
        As for `Separator`. Where the sweeps do not cancel exactly, as measured ground forces do not,
        "invert" solves for the other sources at each frequency and subtracts them.

    Attributes
    ----------
    separation
        Signal over cross-talk in dB, for any earth and vibrators that follow their pilots.
    """

    def __init__(
        self,
        pilots: ArrayLike,
        ns: int,
        lags: int,
        method: str = "invert",
        water: float = 0.01,
        deconvolve: bool = False,
    ) -> None:
        check_settings(method, ns, lags)
        if np.ndim(pilots) != 3:
            raise UsageError("the pilots are not a set; shape them (sweeps, sources, samples)")
        rows = checked_pilots(pilots)
        rows = rows[:, : live_length(rows)]
        self.lags, self._length = lags, fast_length(ns + rows.shape[1])
        spectra = np.fft.rfft(rows, self._length).reshape(*np.shape(pilots)[:2], -1)
        filters, power = spectra.conj(), np.sum(np.abs(spectra) ** 2, axis=0)
        normal, identity = _stacked(filters, spectra), np.eye(len(power))
        if method == "invert" and _decibels(normal) < _EXACT:
            matrices = np.moveaxis(normal, -1, 0)
            inverse = np.linalg.inv(matrices + _DAMPING * power.max(axis=1) * identity)
            filters = np.einsum("fst,ktf->ksf", identity - (matrices * (1 - identity)) @ inverse, filters)
        if deconvolve or method == "deconvolve":
            filters = filters * inverse_power(power, water) * (clean_spectrum(power) if deconvolve else 1)
        self._filters, self.separation = filters, _decibels(_stacked(filters, spectra))

    def __call__(self, records: ArrayLike) -> Floats:
        """Return each source's correlated sum, (..., sources, lags), for records (sweeps, ..., ns)."""
        spectra = np.fft.rfft(finite(np.asarray(records, float)), self._length)
        stack = sum(each[..., None, :] * own for each, own in zip(spectra, self._filters, strict=True))
        with np.errstate(over="ignore"):
            return np.fft.irfft(stack)[..., : self.lags].astype(np.float32)

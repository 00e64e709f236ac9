"""Turn the record of simultaneous vibrators into one correlated record for each."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from sxlib.arrays import ArrayLike, Bools, Complexes, Floats, as_rows, finite
from sxlib.dsp.filters import fast_length
from sxlib.errors import UsageError

from .blending import Blending
from .correlator import Correlator
from .inversion import Inversion
from .late import LateInversion, rings
from .resolution import resolution
from .scores import checked_pilots, unit_energy

_METHODS = ("invert", "correlate", "deconvolve")
_NEGLIGIBLE = 1e-6  # cross-talk energy that the inversion's own precision could not improve on
_BATCH = 16  # records solved together: enough to hide the cost of a call, few enough to stay in the cache
_BATCH_VALUES = 1 << 22


def live_length(pilots: Floats) -> int:
    """Return the samples in the longest pilot, without the zeros that pad it."""
    return int(np.flatnonzero(pilots.any(axis=0))[-1]) + 1


def _interfere(pilots: Floats, lags: int) -> bool:
    """Tell whether any two pilots correlate within so many lags. Slip sweeps and disjoint bands may not."""
    spectra = np.fft.rfft(unit_energy(pilots), fast_length(pilots.shape[1] + lags))
    for source, spectrum in enumerate(spectra):
        energies = np.fft.irfft(spectrum * spectra.conj())[:, :lags] ** 2 @ np.linspace(1, 1 / lags, lags)
        if np.delete(energies, source).max() > _NEGLIGIBLE * energies[source]:
            return True
    return False


def check_settings(method: str, ns: int, lags: int) -> None:
    """Refuse an unknown method, or more lags than a record of `ns` samples holds."""
    if method not in _METHODS:
        raise UsageError(f"{method} is not a method; use one of {', '.join(_METHODS)}")
    if not 1 <= lags <= ns:
        raise UsageError(f"{lags} samples cannot be heard in a record of {ns}; shorten the listening time")


class Separated(NamedTuple):
    """Shots, (records, sources, lags); signal over cross-talk in dB, or NaN; and which records ring on."""

    shots: Floats
    separation: Floats
    ringing: Bools


class Separator:
    """Built once for some pilots, then called on any number of records, from any thread or process.

    Parameters
    ----------
    pilots
        (sources, samples), sampled as the records are.
    ns, lags
        Samples in a record, and in each separated trace. A record shorter than the pilot plus the
        lags is taken to go on with zeros.
    method
        "correlate" with each pilot; "deconvolve", which also divides by its power spectrum; or "invert",
        which estimates the other sources' share of the record and subtracts it before correlating.
    water
        For "deconvolve": the share of the peak power that is added to the divisor.
    deconvolve
        After the method, replace the pilot's autocorrelation by a smooth zero-phase wavelet of its band.

    Notes
    -----
    Correlation is the plain sum ``y[k] = sum(d[t + k] * p[t])``. With one pilot, "invert" is just that.
    A record that shows energy from after the listening time is inverted again with that energy modelled.

    >>> random = np.random.default_rng(0)
    >>> pilots, earths = random.standard_normal((2, 400)), random.standard_normal((2, 50))
    >>> alone = [np.convolve(pilot, earth) for pilot, earth in zip(pilots, earths)]
    >>> first = Separator(pilots, 449, 50)(alone[0] + alone[1])[0]
    >>> bool(np.corrcoef(first, np.correlate(alone[0], pilots[0]))[0, 1] > 0.9999)
    True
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
        rows = checked_pilots(pilots)
        rows = rows[:, : live_length(rows)]
        self.lags, self._sources, self._inversion = lags, len(rows), None
        #: Samples of earth response that are solved for at first. Those after the last lag interfere too.
        self.modelled = lags
        if method == "invert" and (len(rows) > 1 or deconvolve):
            self.modelled = min(max(lags, ns - rows.shape[1] + 1), lags + rows.shape[1])
            if deconvolve or _interfere(rows, self.modelled):
                self._inversion = Inversion(rows, self.modelled)
        dividing = deconvolve or method == "deconvolve"
        filters = (lags, water if dividing else None, deconvolve)
        long = dividing and not self._inversion  # an inverse filter outlasts its pilot
        self._used = ns if long else rows.shape[1] + self.modelled - 1
        length = (
            self._inversion.blending.length
            if self._inversion
            else fast_length(self._used + long * rows.shape[1])
        )
        self._correlator = Correlator(rows, length, *filters)
        if self._inversion:
            self._late = LateInversion(rows, min(ns, self._used))
            self._late_correlator = Correlator(rows, self._late.blending.length, *filters)

    @staticmethod
    def seconds(sources: int, ns: int, lags: int) -> float:
        """Return about how long one core takes to invert a record that does not ring on."""
        return lags * sources * (2e-6 + 2e-7 * sources) + ns * (sources**2 + 20) * 1e-8

    def resolution(self) -> float | None:
        """Return the signal over error in dB that the inversion reaches on dense, noise-free responses.

        It is low where the problem is underdetermined, and None where nothing is inverted.
        """
        return (
            resolution(self._inversion.blending, 1e-5, 120) if self._inversion and self._sources > 1 else None
        )

    def _invert(self, inversion: Inversion, rows: Floats, trial: bool) -> Separated:
        def heard(some: Floats, blending: Blending) -> Complexes:
            return np.fft.rfft(some, blending.length)[:, : blending.spectra.shape[1]]

        fit = inversion(spectra := heard(rows, inversion.blending), trial)
        shots, separation = self._correlator.after(rows, inversion.blending, fit)
        if (late := rings(inversion.blending, spectra, fit)).any():
            fit = self._late(heard(rows[late], self._late.blending))
            shots[late], separation[late] = self._late_correlator.after(rows[late], self._late.blending, fit)
        return Separated(shots, separation if self._sources > 1 else np.nan * separation, late)

    def separate(self, records: ArrayLike, checked: ArrayLike = True) -> Separated:
        """Separate records, (records, ns), and estimate the cross-talk left in the `checked` ones.

        The estimate is the error made on a record drawn from the model that was fitted to the real one.
        """
        rows = finite(as_rows(records)[:, : self._used])
        shots = np.empty((len(rows), self._sources, self.lags), np.float32)
        found = Separated(shots, np.full(len(rows), np.nan), np.zeros(len(rows), bool))
        batch = min(max(_BATCH_VALUES // (self._sources**2 * self._correlator.length), 1), _BATCH)
        for trial in (False, True):
            chosen = np.flatnonzero(np.broadcast_to(checked, len(rows)) == trial)
            for some in (chosen[begin : begin + batch] for begin in range(0, len(chosen), batch)):
                with np.errstate(over="ignore"):
                    if self._inversion:
                        parts = self._invert(self._inversion, rows[some].astype(float), trial)
                        shots[some], found.separation[some], found.ringing[some] = parts
                    else:
                        shots[some] = self._correlator.plain(rows[some].astype(float))
        return found

    def __call__(self, records: ArrayLike) -> Floats:
        """Return (..., sources, lags) for records (..., ns). NaN and infinite samples count as zero."""
        return self.separate(records, False).shots.reshape(*np.shape(records)[:-1], self._sources, self.lags)


def separation_quality(separated: ArrayLike, answer: ArrayLike) -> float:
    """Compare separated traces with the right answer.

    Parameters
    ----------
    separated, answer
        Samples of one shape and unit.

    Returns
    -------
    float
        The energy of the answer over that of the error, in dB.

    Examples
    --------
    >>> round(separation_quality([1.1, 0.0], [1.0, 0.0]), 3)
    20.0
    """
    truth = np.asarray(answer, float)
    with np.errstate(divide="ignore"):
        return float(10 * np.log10(np.sum(truth**2) / np.sum((np.asarray(separated) - truth) ** 2)))

"""Turn the record of simultaneous vibrators into one correlated record for each."""

from __future__ import annotations

import numpy as np

from sxlib.arrays import ArrayLike, Floats, as_rows, finite
from sxlib.dsp.filters import fast_length
from sxlib.errors import UsageError

from .inversion import Inversion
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

    Notes
    -----
    Correlation is the plain sum ``y[k] = sum(d[t + k] * p[t])``. With one pilot, "invert" is just that.

    >>> random = np.random.default_rng(0)
    >>> pilots, earths = random.standard_normal((2, 400)), random.standard_normal((2, 50))
    >>> alone = [np.convolve(pilot, earth) for pilot, earth in zip(pilots, earths)]
    >>> first = Separator(pilots, 449, 50)(alone[0] + alone[1])[0]
    >>> bool(np.corrcoef(first, np.correlate(alone[0], pilots[0]))[0, 1] > 0.9999)
    True
    """

    def __init__(
        self, pilots: ArrayLike, ns: int, lags: int, method: str = "invert", water: float = 0.01
    ) -> None:
        if method not in _METHODS:
            raise UsageError(f"{method} is not a method; use one of {', '.join(_METHODS)}")
        if not 1 <= lags <= ns:
            raise UsageError(
                f"{lags} samples cannot be heard in a record of {ns}; shorten the listening time"
            )
        rows = checked_pilots(pilots)
        rows = rows[:, : live_length(rows)]
        self.lags, self._inversion = lags, None
        #: Samples of earth response that are solved for. Those after the last lag interfere too.
        self.modelled = lags
        if method == "invert" and len(rows) > 1:
            self.modelled = min(max(lags, ns - rows.shape[1] + 1), lags + rows.shape[1])
            if _interfere(rows, self.modelled):
                self._inversion = Inversion(rows, self.modelled)
        self._used = ns if method == "deconvolve" else rows.shape[1] + self.modelled - 1
        room = rows.shape[1] + ns if method == "deconvolve" else self._used  # the inverse filter is long
        self._length = self._inversion.blending.length if self._inversion else fast_length(room)
        self._filters = np.fft.rfft(rows, self._length).conj()
        if method == "deconvolve":
            power = np.abs(self._filters) ** 2
            self._filters /= power + max(water, 1e-12) * power.max(axis=1, keepdims=True)

    def resolution(self) -> float | None:
        """Return the signal over error in dB that the inversion reaches on dense, noise-free responses.

        It is low where the problem is underdetermined, and None where nothing is inverted.
        """
        return resolution(self._inversion.blending, 1e-5, 120) if self._inversion else None

    def __call__(self, records: ArrayLike) -> Floats:
        """Return (..., sources, lags) for records (..., ns). NaN and infinite samples count as zero."""
        rows, sources = finite(as_rows(records)[:, : self._used]), len(self._filters)
        out = np.empty((len(rows), sources, self.lags), np.float32)
        batch = min(max(_BATCH_VALUES // (sources**2 * self._length), 1), _BATCH)
        for begin in range(0, len(rows), batch):
            spectra = np.fft.rfft(rows[begin : begin + batch].astype(float), self._length)
            own = np.repeat(spectra[:, None], sources, axis=1)
            if self._inversion:
                bins = self._inversion.blending.spectra.shape[1]
                shares = self._inversion(spectra[:, :bins])
                own[..., :bins] -= shares.sum(axis=1, keepdims=True) - shares
            with np.errstate(over="ignore"):
                out[begin : begin + batch] = np.fft.irfft(own * self._filters)[..., : self.lags]
        return out.reshape(*np.shape(records)[:-1], sources, self.lags)


def separation_quality(separated: ArrayLike, answer: ArrayLike) -> float:
    """Return the energy of the answer over that of the error, in dB.

    >>> round(separation_quality([1.1, 0.0], [1.0, 0.0]), 3)
    20.0
    """
    truth = np.asarray(answer, float)
    with np.errstate(divide="ignore"):
        return float(10 * np.log10(np.sum(truth**2) / np.sum((np.asarray(separated) - truth) ** 2)))

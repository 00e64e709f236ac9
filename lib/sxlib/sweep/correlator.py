"""The last step of a separation: from a record, and the responses found in it, to shots."""

import numpy as np

from sxlib.arrays import Complexes, Floats

from .blending import Blending, Fit
from .wavelet import clean_spectrum, inverse_power


class Correlator:
    """The filters that make each source's shot, for transforms of one length."""

    def __init__(self, pilots: Floats, length: int, lags: int, water: float | None, clean: bool) -> None:
        self.length, self._lags = length, lags
        self._filters = np.fft.rfft(pilots, length).conj()
        power, self._norms = np.abs(self._filters) ** 2, np.linalg.norm(pilots, axis=1, keepdims=True)
        self._clean = clean_spectrum(power) if clean else None
        if water is not None:
            self._filters *= inverse_power(power, water) * (1 if self._clean is None else self._clean)

    def _timed(self, spectra: Complexes) -> Floats:
        return np.fft.irfft(spectra, self.length)[..., : self._lags]

    def plain(self, rows: Floats) -> Floats:
        """Return the shots of records as they are, cross-talk and all."""
        return self._timed(np.fft.rfft(rows, self.length)[:, None] * self._filters)

    def after(self, rows: Floats, blending: Blending, fit: Fit) -> tuple[Floats, Floats]:
        """Return the shots of records whose sources' responses are known, and their separation in dB."""
        shares, bins = fit.responses * blending.spectra, blending.spectra.shape[1]
        residual = rows - np.fft.irfft(shares.sum(axis=1), self.length)[:, : rows.shape[1]]
        spectra = np.fft.rfft(residual, self.length)[:, None] * self._filters
        # The responses themselves have no gaps in their spectrum where the pilot has.
        own = self._filters[:, :bins] * blending.spectra
        own = own if self._clean is None else self._clean[:, :bins] * blending.advance / self._norms
        spectra[..., :bins] += fit.responses * own
        shots = self._timed(spectra)
        if fit.errors is None:
            return shots, np.full(len(rows), np.nan)
        errors = fit.errors * blending.spectra
        others = (errors.sum(axis=1, keepdims=True) - errors) * self._filters[:, :bins]
        left = self._timed(others if self._clean is None else fit.errors * own)
        with np.errstate(divide="ignore", invalid="ignore"):
            return shots, 10 * np.log10(np.sum(shots**2, axis=(1, 2)) / np.sum(left**2, axis=(1, 2)))

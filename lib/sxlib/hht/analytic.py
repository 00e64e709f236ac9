"""Instantaneous amplitude, phase and frequency."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np

from sxlib import dsp
from sxlib.arrays import ArrayLike, Floats, as_rows, finite
from sxlib.errors import UsageError

from .extension import extended


@dataclass(frozen=True)
class Demodulation:
    """How a mode becomes an amplitude, a phase and a frequency.

    Attributes
    ----------
    hilbert, taps
        The Hilbert transform, and the length of the "fir" one in samples.
    normalize
        Take the amplitude from a spline through the crests, and the phase from the mode divided by it.
    derivative, sigma
        The `sxlib.dsp.derivative` of the phase, and the width of the "gauss" one in samples.
    """

    hilbert: Literal["fft", "fir", "wavelet"] = "fft"
    taps: int = 101
    normalize: bool = False
    derivative: Literal["gauss", "moller", "central"] = "gauss"
    sigma: float = 1.5

    def quadrature(self, rows: Floats) -> Floats:
        """Return the Hilbert transform of some rows."""
        if self.hilbert == "fft":
            return dsp.hilbert_transform(rows)
        if self.hilbert == "fir":
            return dsp.fir_hilbert(rows, self.taps)
        if self.hilbert == "wavelet":
            return dsp.wavelet_hilbert(rows)
        raise UsageError(f"{self.hilbert} is not a Hilbert transform; use fft, fir or wavelet")


class Instantaneous:
    """The attributes of traces or of their modes, each worked out when it is asked for.

    Parameters
    ----------
    traces
        Any shape, time last. NaN and infinite samples count as zero. In a mute every attribute is zero.
    dt
        Sample interval in seconds.

    Notes
    -----
    With ``z = x + i H(x)``, the amplitude is ``|z|``, the phase ``arg z`` and the frequency
    ``d(arg z)/dt / 2 pi``. Traces are carried past their ends by linear prediction before the transform.

    Examples
    --------
    >>> tone = Instantaneous(3 * np.cos(2 * np.pi * 25 * 0.004 * np.arange(500)), 0.004)
    >>> round(float(tone.amplitude()[250]), 2), round(float(tone.frequency()[250]), 2)
    (3.0, 25.0)
    """

    def __init__(self, traces: ArrayLike, dt: float, how: Demodulation | None = None) -> None:
        self._shape, self._dt, self._how = np.shape(traces), dt, how or Demodulation()
        rows = finite(as_rows(traces))
        peaks = np.abs(rows).max(axis=1, keepdims=True)
        self._real, self._own = extended(rows / np.where(peaks > 0, peaks, 1))
        self._live = self._real != 0
        self._live[:, 1:] |= self._live[:, :-1].copy()  # a zero crossing is not a mute
        self._live[:, :-1] |= self._real[:, 1:] != 0
        self._scale, self._envelope = peaks, None
        if self._how.normalize:
            from .normalisation import crest_envelope

            self._envelope = crest_envelope(self._real).astype(np.float32)
            self._real = self._real / np.where(self._envelope > 0, self._envelope, 1)
        self._imaginary = self._how.quadrature(self._real).astype(np.float32, copy=False)

    def _cut(self, values: Floats) -> Floats:
        return (values[:, self._own] * self._live[:, self._own]).reshape(self._shape)

    def amplitude(self) -> Floats:
        """Return the envelope, in the units of the traces."""
        if self._envelope is not None:
            return self._cut(self._envelope * self._scale)
        return self._cut(np.sqrt(self._real**2 + self._imaginary**2) * self._scale)

    def phase(self) -> Floats:
        """Return the phase in degrees, from -180 to 180; it is 0 on a crest."""
        return self._cut(np.degrees(np.arctan2(self._imaginary, self._real)))

    def frequency(self) -> Floats:
        """Return the frequency in Hz. It can be negative where the amplitude all but vanishes."""
        from sxlib.dsp.derivatives import slope_of_steps

        steps = np.diff(np.arctan2(self._imaginary, self._real)) / np.float32(2 * np.pi)
        steps -= np.rint(steps - np.float32(0.1))  # near the Nyquist frequency, a big step is a forward one
        return self._cut(slope_of_steps(steps, self._how.derivative, self._how.sigma) / np.float32(self._dt))


def nuttall_error(traces: ArrayLike, quadrature: ArrayLike) -> Floats:
    """Return the energy by which a quadrature differs from the Hilbert transform, over the trace's energy.

    Parameters
    ----------
    traces, quadrature
        Of one shape, time last, and taken as periodic. `quadrature` is either the exact ``a sin(phase)``
        of ``a cos(phase)``, or the result of an approximate transform.

    Notes
    -----
    By Nuttall's (1966) theorem that energy is twice what ``trace + i quadrature`` has at negative
    frequencies. The frequencies zero and Nyquist count half.

    Examples
    --------
    >>> angle = 2 * np.pi * np.arange(100) / 10
    >>> round(float(nuttall_error(np.cos(angle), 0.9 * np.sin(angle))), 6)
    0.01
    """
    real = np.asarray(traces, float)
    ns = real.shape[-1]
    power = np.abs(np.fft.fft(real + 1j * np.asarray(quadrature, float))) ** 2 / ns
    weights = 1 - np.sign(np.fft.fftfreq(ns)) * (2 * np.arange(ns) != ns)
    energy = (real**2).sum(axis=-1)
    return (power * weights).sum(axis=-1) / np.where(energy > 0, energy, 1)

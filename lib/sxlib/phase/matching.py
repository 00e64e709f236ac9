"""Fit a wavelet of constant phase and any amplitude spectrum between a reflectivity and a trace."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from sxlib.arrays import Complexes, Floats

_KNOT = 0.3  # spacing of the amplitude spectrum's free values, as a share of the dominant frequency
_STEPS = 3  # of Gauss-Newton; the start is within a few degrees


class Match(NamedTuple):
    """θ and its standard error in radians, the shift in samples, and the gain in its standard errors."""

    angle: float
    error: float
    shift: float
    significance: float


def analytic(spectrum: Complexes, shift: float = 0.0) -> Complexes:
    """Return the analytic signal of a one-sided spectrum, delayed by so many samples."""
    length = 2 * (spectrum.shape[-1] - 1)
    return np.fft.ifft(2 * spectrum * np.exp(-2j * np.pi * np.fft.rfftfreq(length) * shift), length)


def _step(trace: Floats, well: Complexes, window: Floats, period: float, now: Match) -> Match:
    """Improve the angle and the shift, with the errors that blocks of two periods of the residual imply."""
    turned, live = well * np.exp(1j * now.angle), np.flatnonzero(window)
    slopes = np.array([turned, 1j * turned, -2j * np.pi * np.fft.rfftfreq(len(trace)) * turned])
    basis, data = (analytic(slopes, now.shift).real * window)[:, live], (trace * window)[live]
    influence = np.linalg.pinv(basis.T)
    gain, turn, delay = fit = influence @ data
    if not gain > 0:
        return now._replace(error=math.pi, significance=0.0)
    residual, blocks = data - fit @ basis, np.arange(0, len(live), round(2 * period))
    measured = np.sum(np.add.reduceat(influence * residual, blocks, axis=1) ** 2, axis=1)
    # Strong reflections fit themselves, so the blocks alone would understate the error. The whitened band
    # has about three independent samples to the period.
    steady = np.mean(residual**2) * np.sum(influence**2, axis=1) * period / 3
    errors = np.sqrt(np.maximum(measured, steady) * len(blocks) / max(len(blocks) - 3, 1)) / gain + 1e-9
    return Match(now.angle + math.atan(turn / gain), errors[1], now.shift + delay / gain, 1 / errors[0])


def _shaped(trace: Floats, well: Complexes, window: Floats, period: float, now: Match) -> Complexes:
    """Return the well's spectrum under the smooth amplitude spectrum that fits the trace best."""
    places = np.minimum(np.fft.rfftfreq(len(trace)) * period, 4) / _KNOT
    hats = np.maximum(1 - np.abs(places - np.arange(math.ceil(places[-1]) + 1)[:, None]), 0)
    basis = analytic(hats * well * np.exp(1j * now.angle), now.shift).real * window
    return well * np.maximum(np.linalg.lstsq(basis.T, trace * window, rcond=1e-2)[0] @ hats, 0)


def refine(
    trace: Floats, well: Complexes, window: Floats, period: float, angle: float, shift: float
) -> Match:
    """Fit a trace under a window, from a rough angle in radians and shift in samples.

    `well` is the spectrum of the reflectivity, over as many samples as the trace has. The significance is
    that before the amplitude spectrum is fitted, which would flatter a chance match.
    """
    first = now = _step(trace, well, window, period, Match(angle, math.pi, shift, 0.0))
    for _ in range(_STEPS if first.significance > 2 else 0):
        now = _step(trace, _shaped(trace, well, window, period, now), window, period, now)
    return now._replace(significance=first.significance)

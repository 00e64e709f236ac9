"""Subtract the hum of power lines, which can hide a faint head wave."""

import functools

import numpy as np

from sxlib.arrays import Complexes, Floats
from sxlib.dsp.medians import median

_MAINS = (50.0, 60.0)  # Hz
_OVERTONES = (2, 3, 5)
_CYCLES = (5, 20)  # the fewest and the most that are measured; the frequency holds for so long
_STEADY = 0.5  # a line counts if its usual change from cycle to cycle is under this share of it
_SHARES, _OPENING = np.array([1, 0.5, 0.25, 0]), 12  # tried on this many quarter cycles


@functools.lru_cache(16)
def _probes(mains: float, multiple: int, dt: float, cycles: int) -> Floats:
    """Return the matrix that gives a line's complex amplitude in windows of two cycles, one cycle apart."""
    phase = mains * dt * np.arange(int((cycles + 1) / mains / dt))[:, None]
    windows = np.sin(np.pi / 2 * np.clip(phase - np.arange(cycles), 0, 2)) ** 2
    probes = 2 * windows / windows.sum(axis=0) * np.exp(-2j * np.pi * multiple * phase)
    return np.hstack([probes.real, probes.imag]).astype(np.float32)


def _steady(samples: Floats, probes: Floats) -> Complexes:
    """Return the median amplitude on each trace, which arrivals hardly move, or 0 where it is not steady."""
    parts = (samples[:, : len(probes)] @ probes).reshape(len(samples), 2, -1)
    usual = median(parts)
    change = median(np.hypot(*(parts - usual[..., None]).swapaxes(0, 1)))
    amplitude = usual[:, 0] + 1j * usual[:, 1]
    return np.where(change < _STEADY * np.abs(amplitude), amplitude, 0)


def _shares(samples: Floats, hum: Floats, block: int) -> Floats:
    """Return the share of the hum that leaves each opening quietest: a gain may have lessened it there."""
    count = min(_OPENING, samples.shape[1] // block) * block
    left = samples[:, :count] - _SHARES[:, None, None] * hum[:, :count]
    loudness = np.log(left.reshape(*left.shape[:2], -1, block).var(axis=-1) + 1e-300).sum(axis=-1)
    return _SHARES[loudness.argmin(axis=0), None]


def without_hum(samples: Floats, dt: float) -> Floats:
    """Return the traces less any steady 50 or 60 Hz and its overtones; the same array if there is none."""
    for mains in _MAINS:
        cycles = min(int(samples.shape[1] * dt * mains) - 1, _CYCLES[1])
        for multiple in (1, *_OVERTONES) if cycles >= _CYCLES[0] else ():
            if multiple * mains * dt > 0.4:
                break
            amplitude = _steady(samples, _probes(mains, multiple, dt, cycles))
            if len(rows := np.flatnonzero(amplitude)):
                turn = np.exp(2j * np.pi * multiple * mains * dt * np.arange(samples.shape[1]))
                samples = samples.copy()
                hum = (amplitude[rows, None] * turn).real
                samples[rows] -= hum * _shares(samples[rows], hum, max(round(0.25 / mains / dt), 3))
            elif multiple == 1:
                break
    return samples

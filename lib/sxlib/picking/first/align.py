"""Cut a window round each rough break, and slide it until it matches its neighbours."""

from typing import NamedTuple

import numpy as np

from sxlib.arrays import Floats
from sxlib.jit import kernel

STEPS = 24  # samples per period in a window
CENTRE = 2 * STEPS  # the sample of a window that lies on the break
LENGTH = CENTRE + 3 * STEPS // 2

_REACH = 10  # the largest slide, in window samples
_MATCHED = slice(CENTRE - STEPS // 2, CENTRE + STEPS)
_BEFORE = slice(CENTRE - 3 * STEPS // 2, CENTRE - STEPS // 3)
_SPAN = np.arange(_MATCHED.stop - _MATCHED.start) - STEPS // 2
_TAPER = (np.cos(np.pi / 2 * np.maximum(_SPAN, 0) / STEPS) ** 2).astype(np.float32)
_NEIGHBOURS = np.array([0.2, 0.4, 0.6, 0.8, 1, 0, 1, 0.8, 0.6, 0.4, 0.2], np.float32)


class Alignment(NamedTuple):
    """Windows of one polarity and size; their neighbours' stacks; their places, noise and correlations."""

    windows: Floats
    pilots: Floats
    centres: Floats
    noise: Floats
    likeness: Floats


@kernel(fastmath=True)
def _resample(samples: Floats, scale: Floats, centres: Floats, step: float, out: Floats) -> None:
    """Read windows through a triangle wide enough both to interpolate and to keep out aliases."""
    last, width = samples.shape[1] - 1, max(1.0, 1.25 * step)
    for row in range(len(samples)):
        trace = samples[row]
        for k in range(out.shape[1]):
            place = min(max(centres[row] + (k - CENTRE) * step, 0.0), last)
            total = weights = 0.0
            for i in range(max(int(place - width + 1), 0), min(int(place + width), last) + 1):
                weight = width - abs(i - place)
                total += weight * trace[np.uintp(i)]
                weights += weight
            out[row, k] = total / weights * scale[row]


@kernel(fastmath=True)
def _blend(rows: Floats, weights: Floats, taps: Floats, out: Floats) -> None:
    half = len(taps) // 2
    for row in range(len(rows)):
        mean, total = out[row], np.float32(1e-30)
        mean[:] = 0
        for other in range(max(row - half, 0), min(row + half + 1, len(rows))):
            weight = np.float32(weights[other] * taps[other - row + half])
            total += weight
            for k in range(len(mean)):
                mean[k] += weight * rows[other, k]
        for k in range(len(mean)):
            mean[k] /= total


@kernel(fastmath=True)
def _correlate(windows: Floats, pilots: Floats, taper: Floats, first: int, out: Floats) -> None:
    reach = out.shape[1] // 2
    for row in range(len(windows)):
        pilot, power = pilots[row, first:], np.float32(0)
        for k in range(len(taper)):
            power += taper[k] * pilot[k] ** 2
        for lag in range(out.shape[1]):
            window, cross, own = windows[row, first + lag - reach :], np.float32(0), np.float32(0)
            for k in range(len(taper)):
                cross += taper[k] * window[k] * pilot[k]
                own += taper[k] * window[k] ** 2
            out[row, lag] = cross / np.sqrt(own * power + np.float32(1e-30))


def _pilots(rows: Floats, weights: Floats) -> Floats:
    """Return for each row the weighted mean of the rows about it."""
    out = np.empty(rows.shape, np.float32)
    _blend(
        np.ascontiguousarray(rows, np.float32), np.ascontiguousarray(weights, np.float32), _NEIGHBOURS, out
    )
    return out


def _cut(samples: Floats, scale: Floats, centres: Floats, period: float) -> tuple[Floats, Floats]:
    """Return windows that start from zero and have unit size after the break, and their noise before it."""
    windows = np.empty((len(samples), LENGTH), np.float32)
    _resample(samples, scale, centres, period / STEPS, windows)
    windows -= windows[:, _BEFORE].mean(axis=1, keepdims=True)
    windows /= np.sqrt(windows[:, _MATCHED] ** 2 @ _TAPER / (STEPS / 2) + 1e-20)[:, None]
    return windows, np.sqrt((windows[:, _BEFORE] ** 2).mean(axis=1))


def align(samples: Floats, peak: Floats, guide: Floats, period: float) -> Alignment:
    """Align the traces near `guide`, in samples, each with the stack of its neighbours."""
    rows, lags = np.arange(len(samples)), np.arange(-_REACH, _REACH + 1)
    centres, scale = guide.astype(float), 1 / peak
    match = np.empty((len(samples), len(lags)), np.float32)
    likeness = np.ones(len(samples))
    for _ in range(3):
        windows, noise = _cut(samples, scale, centres, period)
        pilots = _pilots(windows, likeness**2 / (noise**2 + 0.02))
        _correlate(windows, pilots, _TAPER, _MATCHED.start, match)
        drift = ((centres - guide) / period)[:, None] + lags / STEPS
        merit = np.maximum(match, -match - 0.15 - noise[:, None]) - 1.0 * drift**2
        best = merit[:, 1:-1].argmax(axis=1) + 1
        left, top, right = (merit[rows, best + side] for side in (-1, 0, 1))
        nudge = np.clip(0.5 * (right - left) / np.maximum(2 * top - left - right, 1e-6), -0.5, 0.5)
        centres = centres + 0.8 * (lags[best] + nudge) * period / STEPS
        scale = np.where(match[rows, best] < 0, -scale, scale)
        likeness = np.abs(match[rows, best])
    windows, noise = _cut(samples, scale, centres, period)
    return Alignment(windows, _pilots(windows, likeness**2 / (noise**2 + 0.02)), centres, noise, likeness)

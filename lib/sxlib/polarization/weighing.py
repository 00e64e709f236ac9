"""Decide, cell by cell in time and frequency, how much of each class of plane waves is ground roll.

Cells are (slow between scattered fast, stations, components, frames, bins). The numbers here were chosen on
the models of `benchmarks/topics/svdpol.py`; halving or doubling one moves a result by about 1 dB.
"""

import numpy as np

from sxlib.arrays import Bools, Complexes, Floats
from sxlib.jit import kernel

from .eigenimages import strong_eigenimages
from .motion import step
from .separation import TINY

_LEAST_SHARE = 0.1  # of the cone's power at some frequency must be slow, for a gather to have ground roll
# Noise that differs on each station puts 0.4 times as much power in the scattered waves as in the slow ones.
_MOST_SCATTER, _COHERENT = 0.3, 0.15  # the same for ground roll, and for its band to go on past an octave
_CROSS_TALK = 0.2  # of a station's power counts on each component
_NEGLIGIBLE = 0.1  # slow waves at this share of the body waves' power are half kept: they may be leakage
_LEAK = 0.7  # the power that scattered noise leaves among the fast waves, over its own
_POLLUTED = 0.15  # scattered over body power, at which a frequency's fast waves are half distrusted
_LOUDEST = 2.0  # reflections at a polluted frequency, over their power at their best one
_EARLY = 15.0  # periods after the shot, within which guided waves ring
_GUIDED = 3.0  # their power over that of the fast waves
_ELLIPSE = 10.0  # how much more a circle is suspected than a line
_FLAT = 0.15  # 1 - cos of the phase between stations, within which any wave looks like a reflection
_FRAMES, _STATIONS = np.array([1, 2, 3, 2, 1], np.float32), np.ones(7, np.float32)


@kernel(fastmath=True)
def _average(values: Floats, taper: Floats, out: Floats) -> None:
    """Take the mean of (outer, axis, inner) along the axis, under a centred taper."""
    radius, count = len(taper) // 2, values.shape[1]
    for i in range(count):
        first, end, total = max(i - radius, 0), min(i + radius + 1, count), np.float32(0)
        for j in range(first, end):
            total += taper[j - i + radius]
        for row in range(len(values)):
            result = out[row, i]
            for j in range(first, end):
                weight, other = taper[j - i + radius] / total, values[row, j]
                for k in range(len(result)):
                    result[k] += weight * other[k]


def _smooth(values: Floats) -> Floats:
    """Average (stations, components, frames, bins) over about one frame length and seven stations."""
    for taper, shape in (_FRAMES, (-1, *values.shape[2:])), (_STATIONS, (1, len(values), -1)):
        out = np.zeros(values.shape, np.float32)
        _average(np.ascontiguousarray(values, np.float32).reshape(shape), taper, out.reshape(shape))
        values = out
    return values


def _power(cells: Complexes) -> Floats:
    return cells.real**2 + cells.imag**2


def ellipticity(cells: Complexes) -> Floats:
    """Return the elliptical share of the power near each cell, as (stations, 1, frames, bins)."""
    if cells.shape[1] < 2:
        return np.full(cells.shape, 0.5, np.float32)  # unknown
    quadrature = np.linalg.norm(_smooth((cells[:, :1] * cells[:, 1:].conj()).imag), axis=1, keepdims=True)
    return 2 * quadrature / (_smooth(_power(cells).sum(axis=1, keepdims=True)) + TINY)


def roll_band(cells: Complexes, in_cone: Bools, centre: float) -> int:
    """Return how many bins hold ground roll that is strongest near the bin `centre`; 0 if there is none."""
    power = np.einsum("pstf,st->psf", _power(cells).sum(axis=2), in_cone.astype(np.float32))
    parts = (power / (power.sum(axis=(0, 2), keepdims=True) + TINY)).sum(axis=1)
    slow, scattered, above = parts[0], parts[2], np.arange(cells.shape[4]) > 2 * centre
    found = (slow > _LEAST_SHARE * parts.sum(axis=0)) & (scattered < _MOST_SCATTER * slow) & ~above
    ended = above & (scattered > _COHERENT * slow)
    return 0 if not found[1:].any() else int(np.argmax(ended)) if ended.any() else len(slow)


def _leakage(scattered: Floats, fast: Floats, body: Floats) -> Floats:
    """Return the power of the noise among the fast waves, over that of the reflections."""
    total = body.sum(axis=(0, 1, 2))
    polluted = step(scattered.sum(axis=(0, 1, 2)) / total / _POLLUTED, 4)
    best = int(np.argmax(total * (1 - polluted) ** 2))
    polluted[best:] = 0
    expected = _LOUDEST * body[..., max(best - 1, 0) : best + 2].mean(axis=3, keepdims=True)
    return _LEAK * scattered / fast + polluted * body / expected


def _hidden_reflections(removed: Complexes, body: Floats, cycles: float) -> Complexes:
    """Return what has a reflection's moveout and size, and not the polarization of the ground roll.

    Where aliasing gives both the same phase from station to station, only that tells them apart. `cycles` is
    the phase change of a wave at the cut between neighbours, for each bin of frequency.
    """
    power = _smooth(_power(removed)) + TINY
    change = _smooth(_power(np.diff(removed, axis=0, append=removed[-2:-1]))) / (2 * power) + TINY
    turn = np.pi * cycles * np.arange(removed.shape[3])  # of a wave at half the cut
    allowed = _FLAT + 1 - np.cos(np.minimum(turn, 2))
    # The alias has notched its own frequency, so the level comes from those above.
    level = np.maximum.accumulate(body[..., ::-1], axis=3)[..., ::-1]
    if removed.shape[1] == 1:
        weak = removed * step(level / power, 2)
    else:
        weak = removed - strong_eigenimages(removed, level, power.sum(axis=1))
    return weak * step(allowed.astype(np.float32) / change, 2)


def weigh(cells: Complexes, periods: Floats, cycles: float, threshold: float) -> tuple[Complexes, Complexes]:
    """Return the ground roll among the slow and scattered waves, and that among the faster ones.

    `periods` is the time of each frame, in periods of the ground roll.
    """
    slow, between, scattered, fast = (
        _smooth(own + _CROSS_TALK * own.sum(axis=1, keepdims=True)) + TINY for own in map(_power, cells)
    )
    body = between + fast
    early = step(_EARLY / np.maximum(periods, 0.1).astype(np.float32), 6)[:, None]
    guided = slow / between + early * between / (_GUIDED * fast)
    guided *= (1 + _ELLIPSE * ellipticity(cells[1]) ** 2) / (1 + _ELLIPSE / 4)
    of_fast = step(_leakage(scattered, fast, body) / threshold, 2)
    doubtful = cells[1] * np.maximum(of_fast, step(guided / threshold, 2)) + cells[3] * of_fast
    sure = (cells[0] + cells[2]) * step((slow + scattered) / (_NEGLIGIBLE * threshold * body), 2)
    return sure - _hidden_reflections(sure + doubtful, threshold * body, cycles), doubtful

"""Fault likelihood: the misfit between traces, against that beside them, averaged along fault planes."""

import dataclasses
import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sxlib.arrays import ArrayLike, Bools, Floats, Ints
from sxlib.errors import UsageError

from .dips import layer_dips
from .measure import prepared
from .planes import Planes, best_planes
from .settings import Settings, Sizes
from .stencils import bell, smooth
from .tracking import MARGIN, flattened
from .windows import WIDTH, Volume

_BACKGROUND = 6  # half windows to each side that set the usual misfit: twice the width of a fault
_LEAST_MISFIT = 0.02  # of the energy; smaller differences are those of interpolation and gentle folds
# The mean log contrast that has a likelihood of 1/2: what noise alone hardly ever reaches on its best plane.
_EVEN_CUBE, _EVEN_LINE = 0.35, 0.55
_RIDGE = 2  # traces to each side that a ridge must top; closer faults are not told apart
_FLANK = 0.7  # of the highest score next to it; a lower sample is on the flank of another ridge
_MOST_SIDE, _MOST_HEIGHT = 60, 500  # traces and samples that a plane may reach
_BLOCK = (128, 160, 512)  # the most inlines, crosslines and samples to do at once, which bounds the memory


@dataclass(frozen=True)
class Faults:
    """How likely a fault is at each sample, and which way it would lie.

    Attributes
    ----------
    likelihood
        From 0 to 1, high on faults. It ranks samples, and is not a probability.
    thin
        The likelihood on its ridges, which are one trace wide, and 0 elsewhere.
    strike
        Degrees from 0 to 180: a fault at 0 runs along an inline, and one at 90 along a crossline.
    dip
        Degrees from the horizontal, where one sample is drawn as long as one trace is wide.
    """

    likelihood: Floats
    thin: Floats
    strike: Floats
    dip: Floats


def _planes(settings: Settings, dt: float, line: bool) -> Planes:
    assert settings.faultheight is not None and settings.lean is not None
    height = settings.faultheight / dt / 2
    if height > _MOST_HEIGHT or settings.lean * height > _MOST_SIDE:
        raise UsageError(
            f"a fault plane would reach over {_MOST_HEIGHT} samples or {_MOST_SIDE} traces; "
            "lower faultheight=, which is in seconds, or lean="
        )
    return Planes(0 if line else settings.faultlength // 2, round(height), settings.lean)


def _background(settings: Settings) -> int:
    return _BACKGROUND * (max(settings.traces) // 2)


def fault_halo(settings: Settings, dt: float) -> tuple[int, int]:
    """Return how many inlines and crosslines to each side have a say, for settings that are `suited`."""
    more = settings.dipradius + _background(settings) + _planes(settings, dt, False).halo + _RIDGE
    return settings.traces[0] // 2 + more, settings.traces[1] // 2 + more


def measure_faults(
    cube: ArrayLike,
    dt: float,
    settings: Settings | None = None,
    *,
    samples: slice = slice(None),
    where: ArrayLike | None = None,
) -> Faults:
    """Find faults: steep planes on which neighbouring traces differ more than they do nearby.

    Parameters
    ----------
    cube, dt, settings, samples, where
        As for `measure_coherence`. The dips are those of "c3.6", whatever the method.

    Returns
    -------
    Faults
        Arrays of the cube's shape, for the samples wanted.

    Notes
    -----
    The scan over strikes and dips is Hale's (2013), who averages semblance. Here it averages the logarithm
    of the traces' variance along the layers, less its mean over the traces nearby. So a weak or noisy
    layer, which is incoherent all along, counts for nothing.

    Examples
    --------
    >>> time = np.arange(100) + 3 * (np.arange(40)[:, None] >= 20)  # a throw of three samples
    >>> found = measure_faults(np.sin(0.5 * time) + np.sin(0.8 * time), 0.004)
    >>> np.flatnonzero(found.likelihood[:, 50] > 0.8).tolist(), float(found.dip[20, 50])
    ([19, 20], 90.0)
    """
    settings = dataclasses.replace(settings or Settings(), method="c3.6")
    data, settings, sizes, wanted, chosen = prepared(cube, dt, settings, samples, where)
    planes = _planes(settings, dt, len(data) == 1)
    halo = np.array([*fault_halo(settings, dt), planes.height + (MARGIN + 3) * sizes.half + sizes.lead + 8])
    found = np.zeros((4, *chosen.shape, len(wanted)), np.float32)
    first = np.array([0, 0, wanted.start])
    for low, high in _blocks(chosen, wanted):
        corner = np.maximum(low - halo, 0)
        part = np.ascontiguousarray(data[_box(corner, high + halo)])
        block = _block(part, low - corner, high - corner, settings, sizes, planes)
        found[(slice(None), *_box(low - first, high - first))] = (
            block * chosen[_box(low[:2], high[:2])][..., None]
        )
    return Faults(*found.reshape(4, *np.shape(cube)[:-1], -1))


def _box(low: Ints, high: Ints) -> tuple[slice, ...]:
    return tuple(map(slice, low, high))


def _blocks(where: Bools, samples: range) -> Iterator[tuple[Ints, Ints]]:
    """Yield the corners of equal blocks that cover the traces and samples wanted."""
    if where.any():
        spans = [(each.min(), each.max() + 1) for each in np.nonzero(where)] + [(samples.start, samples.stop)]
        edges = [
            np.linspace(low, high, math.ceil((high - low) / most) + 1).astype(int)
            for (low, high), most in zip(spans, _BLOCK, strict=True)
        ]
        for block in itertools.product(*map(itertools.pairwise, edges)):
            yield tuple(np.transpose(block))


def _block(cube: Floats, low: Ints, high: Ints, settings: Settings, sizes: Sizes, planes: Planes) -> Floats:
    """Return the four attributes of the samples between two corners."""
    volume = Volume(cube)
    signal = smooth(np.isfinite(cube) & (cube != 0), 1, 1, np.ones(3)) > 0  # outside mutes and dead traces
    border = sum(planes.reaches) + np.array([_RIDGE, _RIDGE, 0])
    spare = np.array([0, 0, (low[2] - high[2]) % 8])  # whole vectors down each trace
    padding, window = np.c_[border, border + spare], _box(low, high + spare + 2 * border)
    contrast = np.pad(_contrast(volume, signal, settings, sizes), padding)[window]
    live = np.pad(volume.live, padding[:2])[window[:2]]
    score, strike, lean = (each[..., : high[2] - low[2]] for each in best_planes(contrast, live, planes))
    inner = np.s_[_RIDGE:-_RIDGE, _RIDGE:-_RIDGE]
    middle = score[inner]
    ridge = _ridges(score, strike)[inner]
    strike = strike[inner]
    odds = (middle / np.float32(_EVEN_CUBE if planes.length else _EVEN_LINE)) ** 3
    likelihood = odds / (1 + odds)
    found = np.array(
        [likelihood, likelihood * ridge, np.degrees(strike), 90 - np.degrees(np.arctan(np.abs(lean[inner])))]
    )
    return found * ((middle > 0) & signal[_box(low, high)])


def _ridges(score: Floats, strike: Floats) -> Bools:
    """Tell which samples top their neighbours across the fault. Of equal ones, the first counts."""
    peaks = np.ones((2, *score.shape), bool)
    for axis, step in itertools.product((0, 1), range(1, _RIDGE + 1)):
        peaks[axis] &= (score > np.roll(score, step, axis)) & (score >= np.roll(score, -step, axis))
    highest = score
    for axis in (0, 1):
        highest = np.maximum(highest, np.maximum(np.roll(highest, 1, axis), np.roll(highest, -1, axis)))
    crossed = np.abs(strike - np.pi / 2) <= np.pi / 4 + 1e-3  # an inline crosses it more squarely
    return np.where(crossed, peaks[1], peaks[0]) & (score > _FLANK * highest)


def _contrast(volume: Volume, signal: Bools, settings: Settings, sizes: Sizes) -> Floats:
    """Return the logarithm of each window's variance along the layers, less its mean over nearby traces."""
    samples, shape = range(volume.ns), (*volume.live.shape, volume.ns)
    dips = layer_dips(volume, volume.live, samples, dataclasses.replace(settings, analytic=False), sizes)
    variance, energy = np.zeros((2, volume.live.size, volume.ns), np.float32)
    for rows, windows in volume.tiles(volume.live, samples, dataclasses.replace(sizes, half=0)):
        flat = flattened(windows, dips[:, rows])
        values = flat.bank.reshape(-1, flat.layout[WIDTH])[1:].reshape(*flat.neighbours.shape, -1)[
            ..., : volume.ns
        ]
        live = np.count_nonzero(flat.neighbours, axis=1, keepdims=True).astype(np.float32)
        squares = np.einsum("ijk,ijk->ik", values, values)
        variance[rows] = np.maximum(squares - values.sum(axis=1) ** 2 / live, 0) / np.maximum(live - 1, 1)
        energy[rows] = squares / live * (live > 1)
    floor = smooth(energy.reshape(shape), 1, 1, _LEAST_MISFIT * bell(sizes.half))
    misfit = smooth(variance.reshape(shape), 1, 1, bell(math.ceil(sizes.half / 5))) + floor
    begun, unfinished = (np.logical_or.accumulate(signal[..., ::way], axis=2)[..., ::way] for way in (1, -1))
    muted = volume.live[..., None] & ~(begun & unfinished)
    clear = smooth(muted, *map(np.ones, (*settings.traces, 2 * sizes.half + 1))) == 0
    known = signal & clear & (floor > 0)  # the edge of a mute is no fault
    level = np.log(misfit, out=np.zeros(shape, np.float32), where=known)
    across = bell(_background(settings))
    usual = smooth(level, across, across, 1) / np.maximum(smooth(known, across, across, 1), 1e-20)
    return (level - usual) * known

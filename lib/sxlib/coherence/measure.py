"""Coherence and dip of a line or a cube, by any of the methods."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass

import numpy as np

from sxlib import dsp
from sxlib.arrays import ArrayLike, Bools, Floats, Ints
from sxlib.errors import UsageError

from . import correlation, eigenstructure, multi, semblance
from .searches import best_dips
from .settings import Settings, Sizes
from .windows import Volume, Windows, as_cube


@dataclass(frozen=True)
class Coherence:
    """Coherence from 0 to 1, with the dips along which it was measured.

    Attributes
    ----------
    p, q
        How fast time grows from crossline to crossline (along an inline, or along a 2-D line) and from
        inline to inline, in ms per trace.
    """

    coherence: Floats
    p: Floats
    q: Floats

    @property
    def dip(self) -> Floats:
        """The true dip in ms per trace."""
        return np.hypot(self.p, self.q)

    @property
    def azimuth(self) -> Floats:
        """The way down the dip in degrees: 0 towards higher crosslines, 90 towards higher inlines."""
        return np.degrees(np.arctan2(self.q + 0.0, self.p + 0.0))  # adding zero makes -0 into 0


def measure_coherence(
    cube: ArrayLike,
    dt: float,
    settings: Settings | None = None,
    *,
    samples: slice = slice(None),
    where: ArrayLike | None = None,
    keys: ArrayLike | None = None,
) -> Coherence:
    r"""Measure how alike the traces are in a window around each sample, and along what dip.

    Parameters
    ----------
    cube
        (inlines, crosslines, time), or (traces, time) for a 2-D line. A trace of zeros is a hole: it
        gets zeros and is left out of its neighbours' windows. NaN and infinity count as zero.
    dt
        Sample interval in seconds.
    samples
        The run of samples to compute and return; the others still fill the windows.
    where
        Which traces to compute; the others get zeros.
    keys
        A whole number for each trace that, with the seed, sets its random choices; by default its index.

    Notes
    -----
    With the J traces of a window aligned along a dip, :math:`u_j(t + p x_j + q y_j)`, and their
    covariance :math:`T_{ij} = \sum_t u_i u_j`,

    .. math:: C_2 = \frac{\sum_{ij} T_{ij}}{J \, \mathrm{tr}\, T}

    .. math:: C_3 = \frac{\lambda_1}{\mathrm{tr}\, T}

    Examples
    --------
    >>> time = np.arange(100) - 0.5 * np.arange(9)[:, None]  # half a sample later on each trace
    >>> found = measure_coherence(np.sin(0.5 * time) + np.sin(0.8 * time), dt=0.004)
    >>> print(f"{found.coherence[4, 50]:.3f} along {found.p[4, 50]:.1f} ms per trace")
    1.000 along 2.0 ms per trace
    """
    settings, data = settings or Settings(), as_cube(cube)
    sizes, wanted = settings.sampled(dt, data.shape), sample_range(samples, data.shape[2])
    grid = np.shape(cube)[:-1]
    chosen = np.broadcast_to(True if where is None else np.asarray(where, bool), grid).reshape(data.shape[:2])
    volume = Volume(data, settings.analytic)
    if not any(sizes.limits) and settings.method != "c1":
        values = _flat(volume, chosen, wanted, settings, sizes)
        level = np.broadcast_to(np.float32(0), (*grid, len(wanted)))
        return Coherence(values.reshape(level.shape), level, level)
    if settings.method == "c1":
        sizes = dataclasses.replace(sizes, reach=(min(sizes.reach[0], 1), min(sizes.reach[1], 1)))
    if settings.method == "c3.6":
        found = _along_smoothed_dips(volume, chosen, wanted, settings, sizes, data.shape[2])
    elif settings.method == "multi":
        numbers = np.arange(chosen.size) if keys is None else np.broadcast_to(keys, grid).ravel()
        found = _along_consensus(volume, chosen, wanted, settings, sizes, numbers)
    else:
        found = _along_best_dips(volume, chosen, wanted, settings, sizes)
    found[1:] *= 1e3 * dt
    return Coherence(*found.reshape(3, *grid, -1))


def sample_range(samples: slice, ns: int) -> range:
    """Return the samples that a slice picks from a trace, which must be a run of one or more."""
    wanted = range(ns)[samples]
    if not wanted or wanted.step != 1:
        raise UsageError(f"{samples} is not a run of the {ns} samples; give a start and a later stop")
    return wanted


def _flat(volume: Volume, where: Bools, samples: range, settings: Settings, sizes: Sizes) -> Floats:
    scan = semblance.scan if settings.method == "c2" else eigenstructure.scan
    values = np.zeros((where.size, len(samples)), np.float32)
    for rows, windows in volume.tiles(where, samples, sizes):
        values[rows] = scan(windows, np.zeros((2, 1), np.float32))[0]
    return values


def _along_best_dips(
    volume: Volume, where: Bools, samples: range, settings: Settings, sizes: Sizes
) -> Floats:
    """Return coherence, p and q as (3, traces, samples), the dips in samples per trace."""
    found = np.zeros((3, where.size, len(samples)), np.float32)
    for rows, windows in volume.tiles(where, samples, sizes):
        if settings.method == "c1":
            values, dips = correlation.correlate(windows, sizes)
        else:
            measure = eigenstructure if settings.method == "c3.5" else semblance
            values, dips = best_dips(measure, windows, settings, sizes)
        found[0, rows] = _steered(windows, dips) if settings.method == "c3.7" else values
        found[1:, rows] = _seen(windows, dips)
    return found


def _steered(windows: Windows, dips: Floats) -> Floats:
    return eigenstructure.evaluate(windows, np.arange(dips[0].size), dips.reshape(2, -1)).reshape(
        windows.shape
    )


def _seen(windows: Windows, dips: Floats) -> Floats:
    """Return the dips, with zero along an axis on which the window has no second trace."""
    spans = ((windows.offsets[:, None] != 0) & (windows.neighbours > 0)).any(axis=2)
    return np.where(spans[..., None], dips, 0)


def _along_smoothed_dips(
    volume: Volume, where: Bools, samples: range, settings: Settings, sizes: Sizes, ns: int
) -> Floats:
    """Average the semblance's dips, each weighted by its semblance squared, and steer by the averages."""
    wider = range(max(samples.start - sizes.half, 0), min(samples.stop + sizes.half, ns))
    near = dsp.box_smooth(dsp.box_smooth(where, settings.smooth, 0), settings.smooth, 1) > 0
    fields = _along_best_dips(volume, near, wider, settings, sizes).reshape(3, *where.shape, -1)
    fields[0] **= 2
    fields[1:] *= fields[0]
    for axis, radius in enumerate((settings.smooth, settings.smooth, sizes.half), 1):
        fields = dsp.box_smooth(fields, radius, axis)
    fields = fields[..., samples.start - wider.start :][..., : len(samples)].reshape(3, where.size, -1)
    found = np.zeros(fields.shape, np.float32)
    for rows, windows in volume.tiles(where, samples, sizes):
        dips = fields[1:, rows] / np.maximum(fields[0, rows], 1e-20)
        found[0, rows], found[1:, rows] = _steered(windows, dips), dips
    return found


def _along_consensus(
    volume: Volume, where: Bools, samples: range, settings: Settings, sizes: Sizes, keys: Ints
) -> Floats:
    """Steer the central window by the centroid of nine, and weight it by sigma (eq. 7.20)."""
    found = _along_best_dips(volume, where, samples, settings, sizes)
    keys = multi.scramble(multi.scramble(keys) ^ np.uint64(settings.seed % 2**64))
    spans = dataclasses.replace(sizes, reach=(2 * sizes.reach[0], 2 * sizes.reach[1]))
    for rows, span in volume.tiles(where, samples, spans):
        points = keys[rows, None] + np.array(samples, np.uint64)
        sigma, dips = multi.consensus(span, sizes, found[1:, rows], settings.generations, points)
        found[0, rows], found[1:, rows] = sigma, np.where(sigma > 0, _seen(span, dips), 0)
    for rows, windows in volume.tiles(where, samples, sizes):
        found[0, rows] *= _steered(windows, found[1:, rows])
    return found

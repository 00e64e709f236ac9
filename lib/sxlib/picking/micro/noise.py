"""Take out of a record what would look like an arrival on all levels at once, or would hide one."""

from __future__ import annotations

import math

import numpy as np

from sxlib.arrays import Bools, Floats
from sxlib.dsp.glitches import recorded, remove_glitches
from sxlib.dsp.medians import median
from sxlib.dsp.smooth import box_smooth

from .hum import remove_hum

_WILD = 1e6  # times the median trace's peak: samples are clipped there, so that their squares fit
_MANY = 32  # levels from which their mean holds little of an arrival
_LOCAL = 16  # samples on either side over which a channel's own power is measured


def _rescale(record: Floats) -> None:
    """Scale all traces by one power of two, so that the median one peaks near 1."""
    peaks = np.maximum(record.max(axis=-1), -record.min(axis=-1))
    if peaks.any():
        exponent = math.frexp(median(peaks[peaks > 0]))[1]
        limit = min(math.ldexp(_WILD, exponent), float(np.finfo(np.float32).max))
        np.ldexp(np.clip(record, -limit, limit, out=record), -exponent, out=record)


def _remove_common_mode(rows: Floats, live: Bools) -> None:
    """Subtract from (channels, samples), in place, the noise that all share, at each one's own gain.

    It is a mean in which the channels that are quiet at that time count most. A plain mean or median
    would copy a strong arrival to the channels that it has not reached yet.
    """
    alive = live.any(axis=1)
    if alive.sum() < _MANY:
        return
    rows -= (rows.sum(axis=1) / np.maximum(live.sum(axis=1), 1)).astype(np.float32)[:, None] * live
    residual = rows - median(rows[np.flatnonzero(alive)[:: alive.sum() // _MANY]].T)
    gains: Floats = np.ones(len(rows), np.float32)
    for _ in range(2):
        weights = box_smooth(residual**2, _LOCAL)
        weights += median(median(weights[alive, ::_LOCAL])) + np.float32(1e-12)
        np.divide(live, weights, out=weights)
        weighted = weights * rows
        common = gains @ weighted / np.maximum(gains**2 @ weights, 1e-30)
        # Each gain is drawn toward 1, by one standard error's worth, in case there is no such noise.
        gains = (1 + weighted @ common) / (1 + weights @ common**2)
        residual = rows - gains[:, None] * common
    rows[:] = residual


def clean(samples: Floats, dt: float) -> tuple[Floats, Bools]:
    """Return a float32 record without common-mode noise, glitches or hum, and which samples were recorded."""
    if len(samples) >= _MANY:  # first, since glitches would be mended differently on each channel
        live = recorded(samples)
        samples = np.where(live, samples, 0).astype(np.float32, copy=False)
        _rescale(samples)
        for component in range(samples.shape[1]):
            _remove_common_mode(samples[:, component], live[:, component])
        samples[~live] = np.nan
    record, live = remove_glitches(samples)
    _rescale(record)
    remove_hum(record, live, dt)
    return record, live

"""The pickers of Coppens (1985) and Sabbione and Velis (2010), with the latter's five-step correction."""

import math

import numpy as np

from sxlib.arrays import Floats
from sxlib.dsp.dither import add_white_noise
from sxlib.dsp.eps import edge_preserving_smooth
from sxlib.dsp.fractal import variogram_dimension
from sxlib.jit import kernel

from ..attributes import energy_ratio, entropy
from .gather import Gather, Picks
from .lines import fit_lines, flanks
from .settings import Settings
from .snap import snap_nearest


def _window(method: str, period: int) -> int:
    """Return the published length of an attribute's window, in samples."""
    if method == "fdm":
        return period * math.ceil((48 + period / 2) / period)
    return 2 * period if method == "em" else period


def attribute(gather: Gather, dt: float, period: float, settings: Settings) -> Floats:
    """Return the unsmoothed attribute of the traces, each scaled to a peak of 1 in its work window."""
    ns, peak = gather.samples.shape[1], gather.peak
    if (gather.latest < ns - 1).any():
        inside = (np.arange(ns) >= gather.earliest[:, None]) & (np.arange(ns) <= gather.latest[:, None])
        peak = np.maximum(np.abs(gather.samples).max(axis=1, where=inside, initial=0), 1e-6 * peak)
    skipped = min(int(gather.begin.max()), ns - 8)  # padding would pass for the quiet before a break
    scaled = gather.samples[:, skipped:] * (1 / peak[:, None]).astype(np.float32)
    length = (
        round(min(settings.window / dt, ns)) if settings.window else _window(settings.method, round(period))
    )
    if settings.method == "em":
        values = entropy(scaled, max(length, 2), dt)
    elif settings.method == "fdm":
        noisy = add_white_noise(scaled, settings.snr, [(settings.seed, n) for n in gather.places.tolist()])
        values = variogram_dimension(noisy, max(length, 5))
    else:
        values = energy_ratio(scaled, max(length, 1), settings.stabilizer if settings.method == "mcm" else 0)
    return np.pad(values, ((0, 0), (skipped, 0)), "edge") if skipped else values


def smoothed(values: Floats, dt: float, period: float, settings: Settings) -> Floats:
    """Return an attribute after edge-preserving smoothing, over one and a half periods by default."""
    length = (
        round(min(settings.smoothing / dt, values.shape[1]))
        if settings.smoothing
        else math.ceil(1.5 * round(period))
    )
    return edge_preserving_smooth(values, max(length, 1))


@kernel
def _greatest(
    values: Floats, sign: float, lag: int, low: Floats, high: Floats, local: bool, out: Floats
) -> None:
    """Find where ``sign * (values[i] - lag * values[i - 1])`` is greatest between two bounds, and above zero.

    With `local`, only a local maximum counts.
    """
    ns = values.shape[1]
    for row in range(len(values)):
        v, best, where = values[row], 0.0, np.nan
        if low[row] <= high[row]:
            for i in range(max(math.ceil(low[row]), 2), min(math.floor(high[row]), ns - 2) + 1):
                here = sign * (v[np.uintp(i)] - lag * v[np.uintp(i - 1)])
                if here > best:
                    beside = max(sign * (v[i - 1] - lag * v[i - 2]), sign * (v[i + 1] - lag * v[i]))
                    if not local or here >= beside:
                        best, where = here, i
        out[row] = where


def pick_published(gather: Gather, dt: float, period: float, settings: Settings) -> Picks:
    """Pick a gather whose first arrivals have this period in samples."""
    values, earliest = attribute(gather, dt, period, settings), gather.earliest
    if settings.method == "coppens":  # the ratio is 1 until its window has filled
        filled = gather.begin.max() + (settings.window / dt if settings.window else period) * 2
        earliest = np.maximum(earliest, filled)
    else:
        values = smoothed(values, dt, period, settings)
    sign, lag = -1.0 if settings.method == "fdm" else 1.0, int(settings.method != "coppens")

    def pick(centre: Floats, reach: float, local: bool) -> Floats:
        low, high = np.maximum(centre - reach, earliest), np.minimum(centre + reach, gather.latest)
        times = np.empty(len(values))
        _greatest(values, sign, lag, low, high, local, times)
        return snap_nearest(gather.samples, times, period, settings.snap)

    times = pick(np.zeros(len(values)), np.inf, False)
    distance, side = flanks(gather, times + gather.delay)
    model, sigma = fit_lines(distance, side, times + gather.delay)
    if settings.correct:
        tolerance = settings.tolerance / dt if settings.tolerance else 4 * period
        times = pick(model - gather.delay, tolerance / 2, False)
        model, sigma = fit_lines(distance, side, times + gather.delay)
        times = pick(model - gather.delay, tolerance / 4, True)
    return Picks(
        times, np.hypot(sigma, times + gather.delay - model) / math.sqrt(2), np.zeros(len(times), bool)
    )

"""Model the surface waves across the spread, and subtract them."""

from dataclasses import replace

import numpy as np

from sxlib import dsp
from sxlib.arrays import ArrayLike, Bools, Complexes, Floats
from sxlib.errors import UsageError

from . import spread
from .cone import Cone
from .cut import surface_cut
from .ends import extended
from .frames import OVERLAP, add_frames, at_samples, frame_spectra
from .planewaves import split_by_slowness
from .separation import TINY, Separation, as_gather, leakage, no_precursors, nothing_found, spare_mutes
from .tf import tf_filter
from .weighing import ellipticity, roll_band, weigh

_PERIODS = 2.5  # of the ground roll, in a frame
_CONTINUED = 6.0  # periods predicted past the end of the record, which would else cut the waves off
_WIDEST_BAND = 4.0  # times the ground roll's frequency
_MOST_CYCLES = 0.8  # between stations, at the cut: beyond it every slow wave has a fast alias
_HARMFUL = 0.33  # the `leakage` at which a quarter of the signal would go
_OVERSAMPLING = 1.2  # of the band, in the resampled traces
_SLOWEST_CUT = 165.0  # m/s: a lower one comes from onsets slower than sound, likely the ground roll's own
_NO_FIRST_ARRIVALS = "the first arrivals are too weak to show how fast the ground roll can be"


def array_filter(
    samples: ArrayLike,
    dt: float,
    offsets: ArrayLike | None = None,
    *,
    start: float = 0.0,
    cutoff: float | None = None,
    window: float | None = None,
    threshold: float | None = None,
    cone: Cone | None = None,
) -> Separation:
    """Find the ground roll of a shot gather as the slow waves that cross neighbouring stations.

    Parameters
    ----------
    samples
        (stations, 1 to 3 components, samples), the vertical first. A gather of under eight live stations
        goes to `tf_filter`, or is left alone if it has one component.
    dt
        Sample interval in seconds.
    offsets
        Distance of each station from the source in metres, signed or not. Without them the stations are
        taken as evenly spaced and in order, and the source is found from the data.
    start
        Time of the first sample after the shot, in seconds.
    cutoff
        Highest frequency to filter, in Hz. By default it comes from the data, and a gather without ground
        roll is left alone.
    window
        Length in seconds of the frames in which waves are weighed; by default 2.5 periods of the ground roll.
    threshold
        Raise it from its default of 1 to remove less where ground roll and reflections cross.
    cone
        A velocity gate. Its `vmax` also replaces the speed that is found to part surface and body waves.

    Returns
    -------
    Separation
        The ground roll, and the settings used.

    Examples
    --------
    >>> from sxlib import synth
    >>> offsets, random = 20.0 * np.arange(1, 41), np.random.default_rng(0)
    >>> body = synth.body_waves(offsets, 1000, 0.002, 30, random)[:, :1]
    >>> roll = synth.surface_waves(offsets, 1000, 0.002, synth.SurfaceWaves(), random)[:, :1]
    >>> gather = body + 5 * roll * body.std() / roll.std()
    >>> clean = gather - array_filter(gather, 0.002, offsets).noise
    >>> bool((clean - body).std() < 0.3 * body.std())
    True
    """
    gather = as_gather(samples, dt, cutoff, least_components=1)
    order, offsets = spread.along_the_spread(
        cone.offsets if cone and offsets is None else offsets, len(gather)
    )
    scaled, ns = gather[order], gather.shape[2]
    gains = spread.channel_gains(scaled)
    if np.count_nonzero(gains.any(axis=1)) < spread.FEWEST_STATIONS or ns < 8 * OVERLAP:
        if gather.shape[1] == 1:
            return nothing_found(gather)
        return tf_filter(gather, dt, cutoff=cutoff, window=window, threshold=threshold, cone=cone)
    scaled *= gains.astype(np.float32)
    taper = np.hanning(ns).astype(np.float32) ** 2  # so that waves cut off by the record add no bias
    scaled -= (scaled @ (taper / taper.sum()))[..., None]
    some = slice(None, None, 1 + len(gather) // 16)
    quarter = int(np.clip(0.25 / dt / dsp.dominant_frequency(scaled[some], dt), 1, ns // 16))
    energy = np.add.reduceat(np.einsum("sct,sct->st", scaled, scaled), np.arange(0, ns, quarter), axis=1)
    positions, in_metres = spread.signed_positions(offsets, energy)
    times = start + dt * np.arange(ns)
    distances = np.abs(positions)
    if cone and cone.vmax and not in_metres:
        raise UsageError("the stations have no offsets; set them, or leave out vmax=")
    cut = 1 / cone.vmax if cone and cone.vmax else surface_cut(scaled, energy, quarter * dt, distances)
    if not cut > 0:
        return replace(nothing_found(gather), doubt=_NO_FIRST_ARRIVALS)
    inside = scaled[some] * (times > cut * distances[some, None, None])
    delay = cut * float(np.median(np.abs(np.diff(distances))))  # between neighbours, of a wave at the cut
    usable = cutoff or _MOST_CYCLES / max(delay, dt)
    frequency = max(min(dsp.dominant_frequency(inside, dt), usable / 1.5), 2 / (ns * dt))
    highest = min(max(cutoff or min(_WIDEST_BAND * frequency, usable), frequency), 0.45 / dt)

    parts, coarse, length = _split(scaled, gains[..., 0] > 0, positions, dt, cut, frequency, highest)
    whole, count = parts.shape[3], min(int((ns * dt + _PERIODS / frequency) / coarse) + 2, parts.shape[3])
    hop = dsp.fast_length(
        int(np.clip((window or _PERIODS / frequency) / coarse / OVERLAP, 2, max(2, count // 8)))
    )
    window = OVERLAP * hop * coarse
    cells = np.stack(
        [frame_spectra(part[..., :count], hop, min(int(highest * window) + 2, 2 * hop)) for part in parts]
    )
    frames = start + hop * coarse * (np.arange(cells.shape[3]) - 1)
    in_cone = (frames > cut * distances[:, None]) & (frames < times[-1])
    bins = cells.shape[4] if cutoff else roll_band(cells, in_cone, frequency * window)
    if not bins:
        unsure = in_metres and not (cone and cone.vmax) and 1 / cut < _SLOWEST_CUT
        return replace(nothing_found(gather), doubt=_NO_FIRST_ARRIVALS if unsure else "")
    threshold = 1.0 if threshold is None else min(max(threshold, 1e-6), 1e6)
    sure, doubtful = (
        part[..., :bins] for part in weigh(cells, frames * frequency, delay / window, threshold)
    )

    # Slow waves go wherever they are. Faster ones go only inside the cone, clear of the first arrivals.
    edge = cut * distances[:, None]
    lateness = start + coarse * np.arange(count) - 0.9 * edge
    gate = np.sin(np.pi / 2 * np.clip(lateness / np.clip(0.3 * edge, coarse, 1.5 / frequency), 0, 1)) ** 2
    found = add_frames(sure, hop, count) + gate[:, None].astype(np.float32) * add_frames(doubtful, hop, count)
    noise = np.fft.irfft(np.fft.rfft(found, whole, norm="forward"), length, norm="forward")[..., :ns]
    back = np.argsort(order)
    gate = no_precursors(noise, scaled, 2 * quarter)[back]
    if cone is not None:
        gate *= cone.weights(ns, dt, window)
    noise = (noise * np.divide(1, gains, out=0 * gains, where=gains > 0).astype(np.float32))[back]
    noise *= gate[:, None]
    spare_mutes(noise, gather)
    if not (cutoff or (cone and cone.vmax)) and leakage(gather, noise) > _HARMFUL:
        return replace(nothing_found(gather), doubt="the slow waves could not be told from the reflections")
    shares = _shares(cells[..., :bins].sum(axis=0), sure + doubtful)
    elliptical, mask = (at_samples(values[back], hop * coarse / dt, ns) for values in shares)
    velocity = 1 / cut if in_metres else None
    return Separation(noise, elliptical, mask * gate, cutoff or bins / window, window, threshold, velocity)


def _shares(given: Complexes, removed: Complexes) -> tuple[Floats, Floats]:
    """Return the shares of each (station, frame)'s power that are elliptical and that are removed."""
    power = (np.abs(given) ** 2).sum(axis=1)
    total = power.sum(axis=2) + TINY
    elliptical = (ellipticity(given)[:, 0] * power).sum(axis=2) * (given.shape[1] > 1)
    return elliptical / total, np.minimum((np.abs(removed) ** 2).sum(axis=(1, 3)) / total, 1)


def _split(
    gather: Floats, good: Bools, positions: Floats, dt: float, cut: float, frequency: float, highest: float
) -> tuple[Floats, float, int]:
    """Return the parts of `split_by_slowness` and the fast waves, as coarsely sampled traces.

    Their sample interval comes with them, and the number of samples of `dt` that they span.
    """
    ns, period = gather.shape[2], 1 / (frequency * dt)
    added = min(int(_CONTINUED * period), ns)
    padded = extended(gather, 0, added, period)
    padded[..., ns:] *= np.cos(np.linspace(0, np.pi / 2, added, dtype=np.float32)) ** 2
    length = dsp.fast_length(ns + added + ns // 8)
    bins = int(highest * length * dt) + 1
    spectra = np.fft.rfft(padded, length, norm="forward")[..., :bins]
    spectra *= np.minimum(1, np.arange(bins, 0, -1, dtype=np.float32) * 10 / bins)  # a sharp edge would ring
    count = min(dsp.fast_length(int(2 * _OVERSAMPLING * bins) + 2), length)
    parts = np.zeros((4, *gather.shape[:2], count // 2 + 1), np.complex64)
    for flank in spread.flanks(positions):
        arguments = spectra[flank] * np.float32(length), good[flank], np.abs(positions[flank])
        parts[:3, flank, :, :bins] = split_by_slowness(*arguments, 1 / (length * dt), cut, frequency) / length
    parts[3, ..., :bins] = spectra - parts[:3, ..., :bins].sum(axis=0)
    return np.fft.irfft(parts, count, norm="forward"), length * dt / count, length

"""Pick an arrival on every level: match each to the array's common waveform, near the fitted curve."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from sxlib.arrays import Bools, Complexes, Floats, Ints
from sxlib.dsp.filters import fast_length
from sxlib.picking.aic import akaike

from .clean import middle
from .evidence import Arrival
from .moveout import hyperbola

# Times in this module are in periods.
_BEFORE, _AFTER = 12, 6  # the piece of record that is worked on
_LAGS = np.arange(-32, 33) / 40
_QUIET = np.arange(-7, -2.4, 0.25)  # lags that hold only what came before
_FLOOR = 0.01  # share of the stack's variance under which ringing ahead of a sharp onset is passed over
_CLEAR = 200.0  # energy over the noise at which one level can be picked alone
_MISMATCH = 0.02  # share of a level's energy that the common waveform is not expected to explain


@dataclass(frozen=True, eq=False)
class Onsets:
    """An arrival's picks. The arrays have a row for each level.

    Attributes
    ----------
    times, sigmas
        Onsets and their standard errors in seconds.
    curve
        The hyperbola through them.
    motion
        The hodogram's axis: the size of the common waveform on each component, in the record's units.
    power
        The energy of that waveform over that of the noise.
    voters
        Which channels were used.
    """

    times: Floats
    sigmas: Floats
    curve: Floats
    motion: Floats
    power: Floats
    voters: Bools

    @property
    def visible(self) -> Bools:
        """Where the arrival stands two standard deviations above the noise."""
        count = self.voters.sum(axis=1)
        return (count > 0) & (self.power > count + 2 * np.sqrt(2 * count))


def _pieces(samples: Floats, first: Ints, size: int) -> Floats:
    """Return `size` samples of each channel, less their mean, from a sample for each level."""
    where = np.clip(first[:, None] + np.arange(size), 0, samples.shape[-1] - 1)
    pieces = samples[np.arange(len(first))[:, None], :, where].swapaxes(1, 2).astype(float)
    return pieces - pieces.mean(axis=-1, keepdims=True)


def _noise_filter(noise: Floats, frequency: Floats) -> Complexes:
    """Return a filter that lowers the frequencies at which noise is stronger than at the arrival's own.

    It has minimum phase, so that it moves nothing ahead of the onset.
    """
    size = 2 * (len(frequency) - 1)
    power = (np.abs(np.fft.rfft(noise * np.hanning(noise.shape[-1]), size)) ** 2).mean(axis=(0, 1))
    own = power[(frequency > 0.7) & (frequency < 1.4)].mean()
    cepstrum = np.fft.irfft(-0.5 * np.log(np.clip(power / (2 * own + 1e-100), 1, 1e4)))
    cepstrum[1 : size // 2] *= 2
    cepstrum[size // 2 + 1 :] = 0
    return np.exp(np.fft.rfft(cepstrum)) * (1j * frequency / (0.15 + 1j * frequency)) ** 2


def _spectra(samples: Floats, dt: float, arrival: Arrival, frequency: Floats) -> Complexes:
    """Return each channel's spectrum over its noise, filtered, with the arrival's peak at time zero."""
    size, per_period, noise = 2 * (len(frequency) - 1), arrival.band.period / dt, arrival.band.noise
    first = np.floor(arrival.times / dt - _BEFORE * per_period).astype(int)
    pieces = _pieces(samples, first, size) * ((noise > 0) / np.where(noise > 0, noise, 1))[..., None]
    taper = np.minimum(np.minimum(np.arange(size), np.arange(size)[::-1]) / (2 * per_period), 1)
    spectra = np.fft.rfft(pieces * np.sin(0.5 * np.pi * taper) ** 2)
    spectra *= _noise_filter(pieces[..., : int((_BEFORE - 2) * per_period)], frequency)
    return spectra * np.exp(2j * np.pi * frequency / per_period * (arrival.times / dt - first)[:, None, None])


def _leading_vector(matrix: Floats) -> Floats:
    """Return the first left singular vector, by squaring the Gram matrix until it dominates."""
    gram = matrix.T @ matrix
    for _ in range(6):
        gram = gram / (np.trace(gram) + 1e-300)
        gram = gram @ gram
    vector = matrix @ gram[np.argmax(np.diagonal(gram))]
    return vector / math.sqrt(vector @ vector + 1e-300)


def _onset(beam: Floats, times: Floats, earliest: float = -2.5, latest: float = 0.3) -> tuple[float, float]:
    """Return the onset of a waveform that peaks near time zero, and its standard error."""
    inside = np.flatnonzero((times > -6) & (times < latest + 0.45))
    inside = inside[np.argsort(times[inside])]
    when, step = times[inside], times[1] - times[0]
    criterion = np.where((when > earliest) & (when < latest), akaike(beam[inside], _FLOOR), np.inf)
    chance = np.exp(-0.5 * (criterion - criterion.min()) * min(1, 6 * step))
    onset = when[np.argmin(criterion)]
    spread = chance @ (when - onset) ** 2 / chance.sum()
    return float(onset - 0.5 * step), math.sqrt(spread + step**2 / 12)


def pick_onsets(samples: Floats, dt: float, arrival: Arrival, positions: Floats) -> Onsets:
    """Pick an arrival in a (levels, components, samples) record.

    The waveform is the first singular vector of the aligned channels. Each level takes the lag that
    best balances its match to the waveform against its distance from a hyperbola through the others,
    so a clear level keeps its own time and a weak one stays near the curve. The onset is found once,
    on the stack, by Akaike's criterion; a very clear level that disagrees with it keeps its own.
    """
    period, noise = arrival.band.period, arrival.band.noise
    size = fast_length(math.ceil((_BEFORE + _AFTER) * period / dt))
    frequency = np.fft.rfftfreq(size) * period / dt
    times = np.fft.fftfreq(size) * size * dt / period
    low_pass = np.exp(-0.5 * (frequency / 1.8) ** 2)
    spectra, voters = _spectra(samples, dt, arrival, frequency), noise > 0
    used = np.count_nonzero(frequency < 6)
    delays = np.exp(2j * np.pi * frequency[:used, None] * np.concatenate([_LAGS, _QUIET]))

    rows, weights = np.arange(len(samples)), arrival.weights
    lags, curve, width, onset = np.zeros(len(rows)), np.zeros(len(rows)), 0.15, -1.0
    for last in (False, False, False, True):
        aligned = spectra * np.exp(2j * np.pi * frequency * lags[:, None, None])
        window = np.clip(4 * np.minimum(times - onset + 0.4, onset + 2 - times), 0, 1)
        smooth = np.fft.irfft(aligned * low_pass, size) * window
        energy = (smooth**2).sum(axis=(1, 2))
        balance = 1 / np.sqrt(np.maximum(energy, middle(energy)) + 1e-30)[:, None, None]
        inside = np.flatnonzero(window)[:: 1 + size // 300]
        matrix = (smooth[..., inside] * balance).reshape(noise.size, -1)
        mix = _leading_vector(matrix).reshape(noise.shape)[..., None] * balance
        onset, error = _onset(np.fft.irfft((mix * aligned).sum(axis=(0, 1)), size), times)
        template = np.fft.rfft((mix * smooth).sum(axis=(0, 1)))
        matched = (spectra[..., :used] * (low_pass * template.conj())[:used]).reshape(-1, used)
        match = (matched @ delays).real.reshape(*noise.shape, -1)
        fit, before = np.split((match**2).sum(axis=1), [len(_LAGS)], axis=1)
        quiet = before.mean(axis=1) / np.maximum(voters.sum(axis=1), 1)
        quiet = np.maximum(quiet, middle(quiet)) + 1e-12 * fit.max() + 1e-100
        likelihood = 0.5 * fit / (quiet + _MISMATCH * fit.max(axis=1))[:, None]
        belief = likelihood - 2.5 * np.log1p(((_LAGS - curve[:, None]) / (2 * width)) ** 2)
        best = np.argmax(belief, axis=1)
        lags, power = _LAGS[best], fit[rows, best] / quiet
        if not last:
            weights = power / (10 + power)
            curve = (
                hyperbola(positions, arrival.times / period + lags, weights, 0.15) - arrival.times / period
            )
            width = max(0.04, 0.6 * width, 1.5 * float(middle(np.abs(lags - curve))))
    chance = np.exp(belief - belief.max(axis=1, keepdims=True))
    spread = (chance * (_LAGS - lags[:, None]) ** 2).sum(axis=1) / chance.sum(axis=1)
    onsets, sigmas, motion = lags + onset, np.sqrt(spread + error**2), match[rows, :, best]
    # A waveform that changes along the array can match half a cycle off; a clear level shows its own onset.
    for level in np.flatnonzero(power > _CLEAR):
        trace = np.fft.irfft(motion[level] @ spectra[level], size)
        own, doubt = _onset(trace, times, onsets[level] - 1, onsets[level] + 1)
        if abs(own - onsets[level]) > 0.15 + 2 * doubt:
            onsets[level], sigmas[level] = own, math.hypot(doubt, error)
    return Onsets(
        arrival.times + onsets * period,
        sigmas * period,
        arrival.times + (curve + onset) * period,
        motion * noise,
        power,
        voters,
    )

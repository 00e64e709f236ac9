"""Split a record into frequency bands, and measure each channel against its own noise in each.

Rare weak events leave no mark on a record's spectrum, so their frequency cannot be read from it.
Every band is searched instead.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sxlib.arrays import Bools, Complexes, Floats
from sxlib.dsp.filters import fast_length
from sxlib.jit import kernel

from .clean import middle

#: A band is sampled this many times in each period of its centre frequency.
RATE = 2.5
#: What precedes an arrival is measured between these many band samples before it.
NEAR, FAR = 4, 14

_EDGE = 2  # band samples at each end that are too near their own reflection to be used
_FLOOR = 1e-6  # no band's noise power is taken as less than this share of the channel's noisiest
_LOUD = 25.0  # noise power, over the array's median, at which a channel loses its vote
_BURST = 8.0  # power over the noise that Gaussian noise reaches once in 3,000 samples
_CAP = 5.0  # standard deviations beyond which one level's score grows only as a logarithm


@dataclass(frozen=True, eq=False)
class Band:
    """One band of a record.

    Attributes
    ----------
    step
        Sample interval in seconds.
    signal
        The analytic signal, (levels, components, samples), with noise of unit power; zero without a vote.
    noise
        Each channel's noise amplitude, which `signal` was divided by; zero without a vote.
    score
        For each level and sample, by how many standard deviations energy exceeds what came before.
    """

    step: float
    signal: Complexes
    noise: Floats
    score: Floats

    @property
    def period(self) -> float:
        """Period of the centre frequency in seconds."""
        return RATE * self.step


@kernel(fastmath=True)
def _score(power: Floats, votes: Bools, out: Floats) -> None:
    one, share = np.float32(1), np.float32(1 / (FAR - NEAR))
    for level in range(len(power)):
        total, count = out[level, FAR:], 0
        for component in range(power.shape[1]):
            if votes[level, component]:
                count += 1
                past, now = power[level, component], power[level, component, FAR:]
                for i in range(FAR):
                    out[level, i] += past[i] - one
                for i in range(len(total)):
                    before = np.float32(0)
                    for j in range(FAR - NEAR):
                        before += past[np.uintp(i + j)]
                    total[i] += now[i] / max(one, before * share - one) - one
        scale = np.float32(1 / math.sqrt(max(count, 1)))
        for i in range(out.shape[1]):
            value = out[level, i] * scale
            out[level, i] = _CAP + math.log(1 + value - _CAP) if value > _CAP else value


def gain(ratio: Floats) -> Floats:
    """Return the gain of a band at frequencies given as multiples of its centre: about 1.5 octaves wide."""
    return ratio**3 * np.exp(1.5 * (1 - ratio**2))


def _noise_power(power: Floats, live: Bools) -> Floats:
    """Return each channel's mean noise power, from the median of its recorded samples."""
    noise = middle(power) / np.float32(math.log(2))
    for channel in zip(*np.nonzero(~live.all(axis=-1)), strict=True):
        recorded = power[channel][live[channel]]
        noise[channel] = middle(recorded) / math.log(2) if len(recorded) else 0
    return noise


def _votes(power: Floats, noise: Floats) -> Bools:
    """Leave out channels that are dead, far louder than the others, or full of bursts that they lack."""
    votes = noise > 0
    bursts = (power > _BURST * noise[..., None]).mean(axis=-1)
    for component, alive in enumerate(votes.T.copy()):
        if alive.any():
            votes[:, component] &= noise[:, component] < _LOUD * middle(noise[alive, component])
            votes[:, component] &= bursts[:, component] < 0.05 + 3 * middle(bursts[alive, component])
    return votes


def split(samples: Floats, live: Bools, dt: float, frequencies: list[float]) -> Iterator[Band]:
    """Yield the `Band` at each centre frequency in Hz, of a (levels, components, samples) record."""
    ns = samples.shape[-1]
    length = fast_length(ns + 2 * min(ns - 1, math.ceil(4 / (min(frequencies) * dt))))
    spectrum = np.fft.rfft(_extend(samples, length))
    loudest = np.zeros(samples.shape[:2], np.float32)
    made = []
    for frequency in frequencies:
        size = fast_length(round(RATE * frequency * length * dt))
        count, stride = (ns - 1) * size // length + 1, length / size
        shape = gain(np.arange(min(size, spectrum.shape[-1])) * RATE / size) * 2 / length
        signal = np.fft.ifft(spectrum[..., : len(shape)] * shape.astype(np.float32), size, norm="forward")
        signal = signal[..., :count]
        signal[..., :_EDGE] = signal[..., -_EDGE:] = 0
        power = signal.real**2 + signal.imag**2
        every = np.arange(0, count, 1 + count // 3000)
        noise = _noise_power(power[..., every], live[..., (every * stride).astype(int)])
        made.append((stride * dt, signal, power, noise, every))
        loudest = np.maximum(loudest, noise)
    while made:
        step, signal, power, noise, every = made.pop(0)
        noise = np.maximum(noise, _FLOOR * loudest)
        noise = np.where(noise > 0, np.maximum(noise, np.float32(1e-14)), 0)
        votes = _votes(power[..., every], noise)
        weight = (votes / np.where(votes, noise, 1))[..., None]
        score = np.zeros((len(power), power.shape[-1]), np.float32)
        power *= weight
        _score(power, votes, score)
        yield Band(step, signal * np.sqrt(weight), np.sqrt(noise) * votes, score)


def _extend(samples: Floats, length: int) -> Floats:
    """Continue both ends by reflection and fade one into the other, so that the periodic trace has no step."""
    ns = samples.shape[-1]
    reach = np.minimum(np.arange(1, length - ns + 1), ns - 1)
    fade = (np.cos(0.5 * np.pi * reach / (length - ns + 1)) ** 2).astype(np.float32)
    after = (2 * samples[..., -1:] - samples[..., ns - 1 - reach]) * fade
    before = (2 * samples[..., :1] - samples[..., reach]) * fade
    return np.concatenate([samples, after + before[..., ::-1]], axis=-1)

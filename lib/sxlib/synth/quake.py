"""Earthquakes at one station or a network: P and S pulses, each followed by a scattered coda."""

from dataclasses import dataclass, replace

import numpy as np

from sxlib.arrays import Floats

from .noise import band_limited_noise
from .wavelets import wavelet

_SHEAR_FREQUENCY, _SHEAR_AMPLITUDE = 0.6, 2.5  # over those of P
_CODA, _DECAYS = 0.3, 12  # its first RMS over the pulse's peak; how many decay times are computed
_VELOCITY_RATIO, _UNEVEN = 1.75, 0.01  # Vp/Vs under a network, and how much it differs between paths


@dataclass(frozen=True, eq=False)
class Earthquakes:
    """Events as one station sees them.

    Attributes
    ----------
    times
        Onsets in seconds, as (events, 2) for P and S.
    directions
        Motion of each pulse, of length 1 at the usual size, as (events, 2, 3) for up, north and east.
    frequency
        Dominant frequency of P in Hz; that of S is 0.6 of it.
    """

    times: Floats
    directions: Floats
    frequency: float
    seed: int

    def record(self, first: int, ns: int, dt: float) -> Floats:
        """Return (3, ns) samples of ground motion from sample `first` on. P has a peak of about 1."""
        out = np.zeros((3, ns), np.float32)
        decays = np.clip(np.diff(self.times)[:, 0] / 2, 4 / self.frequency, 100 / self.frequency)
        ends = self.times + _DECAYS * decays[:, None]
        for event, shear in np.argwhere((ends > first * dt) & (self.times < (first + ns) * dt)).tolist():
            onset, direction = self.times[event, shear], self.directions[event, shear]
            begin = int(np.ceil(onset / dt))
            time = np.arange(begin, int(ends[event, shear] / dt) + 2) * dt - onset
            frequency = self.frequency * _SHEAR_FREQUENCY**shear
            random = np.random.default_rng([self.seed, 2, event, shear])
            coda = band_limited_noise((3, len(time)), dt, frequency / 2, 2 * frequency, random)
            envelope = _CODA * np.minimum(time * frequency, 1) * np.exp(-time / decays[event])
            # Scattering leaves the coda only part of the pulse's polarisation.
            motion = direction[:, None] * wavelet("damped", time, frequency)
            motion += (
                np.hypot(direction, 0.3 * round(float(np.linalg.norm(direction)), 9))[:, None]
                * envelope
                * coda
            )
            part = motion[:, max(first - begin, 0) : first + ns - begin] * _SHEAR_AMPLITUDE**shear
            out[:, max(begin - first, 0) :][:, : part.shape[1]] += part
        return out


def earthquakes(
    count: int, length: float, frequency: float, delays: tuple[float, float], seed: int = 0
) -> Earthquakes:
    """Return events at one station, one in each equal part of a recording.

    Parameters
    ----------
    count
        Number of events.
    length
        Duration of the recording in seconds.
    frequency
        Dominant frequency of P in Hz.
    delays
        Least and greatest S-P time in seconds.
    seed
        Seed of the times, the directions and the codas.

    Returns
    -------
    Earthquakes
        The true times, and the means to make any part of the record.
    """
    random = np.random.default_rng([seed, 0])
    p = (np.arange(count) + random.uniform(0.25, 0.45, count)) * length / max(count, 1)
    azimuth, twist = random.uniform(0, 2 * np.pi, (2, count))
    incidence = np.radians(random.uniform(10, 35, count))
    up, flat = np.cos(incidence), np.sin(incidence)
    along = np.stack([up, flat * np.cos(azimuth), flat * np.sin(azimuth)], axis=1)
    sv = np.stack([-flat, up * np.cos(azimuth), up * np.sin(azimuth)], axis=1)
    across = np.cos(twist)[:, None] * sv + np.sin(twist)[:, None] * np.cross(along, sv)
    times = np.stack([p, p + random.uniform(min(delays), max(delays), count)], axis=1)
    return Earthquakes(times, np.stack([along, across], axis=1), frequency, seed)


def network_earthquakes(
    stations: int, count: int, length: float, frequency: float, delays: tuple[float, float], seed: int = 0
) -> list[Earthquakes]:
    """Return events of different sizes at random times and places, as each station of a network sees them.

    Parameters
    ----------
    stations, count
        Numbers of stations and of events.
    length
        Duration of the recording in seconds.
    frequency
        Dominant frequency of P in Hz.
    delays
        S-P time in seconds straight above a source, and at the far corner of the square that holds them all.
    seed
        Seed of all random choices.

    Returns
    -------
    list of Earthquakes
        One for each station, with the events in the same order.
    """
    random, (depth, farthest) = np.random.default_rng([seed, 4]), sorted(delays)
    side = np.sqrt((farthest**2 - depth**2) / 2)  # distances are in seconds of S - P
    origins = np.sort(random.uniform(0.03, 0.92, count)) * length
    sources, sizes = random.uniform(0, side, (count, 2)), random.lognormal(0, 0.6, count)
    network = []
    for number, place in enumerate(random.uniform(0, side, (stations, 2))):
        distance = np.hypot(np.hypot(*(sources - place).T), depth)
        travel = distance / (_VELOCITY_RATIO - 1)
        paths = np.stack([travel, travel * _VELOCITY_RATIO * random.normal(1, _UNEVEN, count)], axis=1)
        alone = earthquakes(count, length, frequency, delays, stations * seed + number)
        gains = sizes * random.choice([-1, 1], count) * (depth + farthest) / 2 / distance
        network.append(
            replace(alone, times=origins[:, None] + paths, directions=alone.directions * gains[:, None, None])
        )
    return network

"""Earthquakes at one station: P and S pulses, each followed by a scattered coda."""

from dataclasses import dataclass

import numpy as np

from sxlib.arrays import Floats

from .noise import band_limited_noise
from .wavelets import wavelet

_SHEAR_FREQUENCY, _SHEAR_AMPLITUDE = 0.6, 2.5  # over those of P
_CODA, _DECAYS = 0.3, 12  # its first RMS over the pulse's peak; how many decay times are computed


@dataclass(frozen=True, eq=False)
class Earthquakes:
    """Events as one station sees them.

    Attributes
    ----------
    times
        Onsets in seconds, as (events, 2) for P and S.
    directions
        Unit motion of each pulse, as (events, 2, 3) for up, north and east.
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
            motion += np.hypot(direction, 0.3)[:, None] * envelope * coda
            part = motion[:, max(first - begin, 0) : first + ns - begin] * _SHEAR_AMPLITUDE**shear
            out[:, max(begin - first, 0) :][:, : part.shape[1]] += part
        return out


def earthquakes(
    count: int, length: float, frequency: float, delays: tuple[float, float], seed: int = 0
) -> Earthquakes:
    """Return `count` events, one in each equal part of `length` seconds, with S-P times between `delays`."""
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

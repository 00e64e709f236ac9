"""Shot gathers over flat layers, by rays: the direct wave, head waves and primary reflections."""

import itertools
from dataclasses import dataclass

import numpy as np

from sxlib.arrays import ArrayLike, Floats
from sxlib.errors import UsageError

FAULTS = ("dead", "noisy", "reversed", "clipped")


@dataclass(frozen=True)
class Layers:
    """Flat layers over a half-space: velocities in m/s from the top, and one thickness fewer, in m."""

    velocities: tuple[float, ...]
    thicknesses: tuple[float, ...]

    def __post_init__(self) -> None:
        if (
            len(self.velocities) != len(self.thicknesses) + 1
            or min(*self.velocities, *self.thicknesses, 1) <= 0
        ):
            raise UsageError(
                f"{len(self.velocities)} velocities and {len(self.thicknesses)} thicknesses make no model; "
                "give a positive thickness for each layer but the last"
            )

    def arrivals(self, offsets: ArrayLike) -> tuple[Floats, Floats]:
        """Return times in seconds and amplitudes, (traces, events), with NaN where an event does not arrive.

        Times are exact. Amplitudes are only plausible: they fall with distance, and head waves are weak.

        Examples
        --------
        >>> times, _ = Layers((600, 1000), (30,)).arrivals([600])
        >>> round(float(np.nanmin(times)), 4)
        0.68
        """
        x = np.abs(np.asarray(offsets, float))
        times, sizes = [x / self.velocities[0]], [1.0]
        for count, (above, below) in enumerate(itertools.pairwise(self.velocities), 1):
            v, h = np.array(self.velocities[:count]), np.array(self.thicknesses[:count])
            times.append(_reflection(x, v, h))
            sizes.append((below - above) / (below + above))
            if below > v.max():
                cosines = np.sqrt(1 - (v / below) ** 2)
                critical = 2 * np.sum(h * v / below / cosines)
                times.append(np.where(x >= critical, x / below + 2 * np.sum(h * cosines / v), np.nan))
                sizes.append(0.5)
        near = self.thicknesses[0] if self.thicknesses else 50.0
        return np.stack(times, axis=-1), np.array(sizes) / np.sqrt(1 + x[..., None] / near)

    def delays(self, elevation: Floats, thickening: Floats) -> Floats:
        """Return what some stations add to the time of each event of `arrivals`, (stations, events), in s.

        The surface is `elevation` metres higher there, and the top layer `thickening` metres thicker.
        Deeper boundaries stay flat. Reflections cross the change vertically, and head waves at their angle.
        """
        top = np.array(self.velocities[:2])
        changes = np.stack([thickening, elevation - thickening], axis=-1)  # of the top two layers
        delays = [np.zeros(len(changes))]
        for count, below in enumerate(self.velocities[1:], 1):
            delays.append(changes[:, :count] @ (1 / top[:count]))
            if below > max(self.velocities[:count]):
                delays.append(changes[:, :count] @ np.sqrt(1 / top[:count] ** 2 - 1 / below**2))
        return np.stack(delays, axis=-1)


def relief(x: Floats, y: Floats, shortest: float, power: float, random: "np.random.Generator") -> Floats:
    """Return a random surface with an RMS of about 1 at points in metres, the same for the same `random`.

    It is a sum of plane waves from `shortest` to 30 times as long, of amplitude wavelength ** `power`.
    """
    lengths = shortest * np.geomspace(1, 30, 24)
    azimuths, phases = random.uniform(0, 2 * np.pi, (2, len(lengths)))
    along = x[:, None] * np.cos(azimuths) + y[:, None] * np.sin(azimuths)
    sizes = lengths**power
    return (np.cos(2 * np.pi * along / lengths + phases) * sizes).sum(axis=1) / np.sqrt(sizes @ sizes / 2)


def _reflection(x: Floats, v: Floats, h: Floats) -> Floats:
    """Trace the ray that returns at each distance, by bisection on its slowness."""
    low, high = np.zeros(x.shape), np.full(x.shape, (1 - 1e-12) / v.max())
    for _ in range(40):
        p = (low + high) / 2
        sines = p[..., None] * v
        short = 2 * np.sum(h * sines / np.sqrt(1 - sines**2), axis=-1) < x
        low, high = np.where(short, p, low), np.where(short, high, p)
    return p * x + 2 * np.sum(h * np.sqrt(1 - sines**2) / v, axis=-1)


def spoil(samples: Floats, fraction: float, random: "np.random.Generator") -> list[str]:
    """Make some traces dead, noisy, reversed or clipped, in place.

    Parameters
    ----------
    samples
        The traces, (traces, samples).
    fraction
        The chance that a trace is spoiled, from 0 to 1.
    random
        The source of the choices and of the noise.

    Returns
    -------
    list of str
        The fault of each trace, or "".
    """
    faults = [""] * len(samples)
    for row in np.flatnonzero(random.random(len(samples)) < fraction):
        trace, peak = samples[row], np.abs(samples[row]).max()
        faults[row] = FAULTS[random.integers(len(FAULTS))]
        if faults[row] == "dead":
            trace[:] = 0
        elif faults[row] == "noisy":
            trace += peak * random.standard_normal(len(trace), np.float32)
        elif faults[row] == "reversed":
            trace *= -1
        else:
            trace[:] = np.clip(trace, -0.15 * peak, 0.15 * peak)
    return faults

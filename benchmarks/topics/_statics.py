"""First breaks of made-up surveys whose delays are known. The tests use them too."""

from dataclasses import dataclass

import numpy as np

from sxlib import statics
from sxlib.arrays import Floats, Ints

V1, V2 = 600.0, 2200.0  # m/s


@dataclass
class Picked:
    """Each trace's two ends, its shot and time, and the true delay under its receiver."""

    sources: Floats
    receivers: Floats
    shot: Ints
    time: Floats
    delay: Floats

    def solve(self, **settings: float) -> statics.Statics:
        chosen = statics.Settings(**settings)
        return statics.solve_statics(self.sources, self.receivers, self.time, shot=self.shot, settings=chosen)

    def error(self, found: statics.Statics) -> float:
        """Return the RMS error of the delays of all receivers, in seconds."""
        rows = found.first[found.shots :]
        return float(np.sqrt(np.mean((found.delay[found.shots :] - self.delay[rows]) ** 2)))


def layout(name: str) -> tuple[Floats, Floats, float]:
    """Return the shots, the receivers and the longest offset of a "split", "end" or "patch" survey."""
    if name == "patch":  # source lines cross the receiver lines
        shots = np.array([(x, y) for x in np.arange(10, 1000, 160) for y in np.arange(20, 600, 40)])
        return shots, np.array([(x, y) for y in np.arange(0, 601, 100) for x in np.arange(0, 1000, 20)]), 500
    x = np.arange(0.0, 2000, 10)
    shots = x[::4] + 5 if name == "split" else x[:-12:3] - 10
    return np.c_[shots, 0 * shots], np.c_[x, 0 * x], 480


def picks(name: str, seed: int = 0, noise: float = 0.001, gross: float = 0.0, change: float = 0.1) -> Picked:
    """Return picks over hills and uneven weathering, on a refractor whose slowness varies by `change`.

    They have Gaussian errors of `noise` seconds. A share `gross` is 10 to 100 ms off, mostly late.
    """
    random = np.random.default_rng(seed)
    shots, places, longest = layout(name)
    phases = random.uniform(0, 2 * np.pi, 5)

    def ground(points: Floats) -> tuple[Floats, Floats]:
        x, y = points.T
        thickness = 14 + 4 * np.sin(x / 110 + y / 150 + phases[0]) + 2 * np.sin(x / 23 - y / 60 + phases[1])
        elevation = 100 + 8 * np.sin(x / 170 + phases[2]) * np.cos(y / 200 + phases[3])
        slowness = (1 + change * np.sin(x / 400 + phases[4])) / V2
        return np.c_[points, elevation], thickness * np.sqrt(V1**-2 - slowness**2)

    rays = places - shots[:, None]
    shot, place = np.nonzero(
        (np.linalg.norm(rays, axis=2) <= longest) & ((rays[..., 0] > 0) | (name != "end"))
    )
    (sources, below_source), (receivers, below) = ground(shots[shot]), ground(places[place])
    below += random.normal(0, 0.001, len(places))[place]  # how each geophone is planted
    ray = receivers - sources
    middle, half = (sources + receivers)[:, 0] / 800 + phases[4], ray[:, 0] / 800
    slowness = (1 + change * np.sin(middle) * np.sinc(half / np.pi)) / V2
    head = below_source + below + np.hypot(*ray[:, :2].T) * slowness
    time = np.minimum(head, np.linalg.norm(ray, axis=1) / V1) + random.normal(0, noise, len(shot))
    wrong = random.uniform(0.01, 0.1, len(shot)) * random.choice([1, 1, 1, -1], len(shot))
    return Picked(sources, receivers, shot, time + wrong * (random.random(len(shot)) < gross), below)

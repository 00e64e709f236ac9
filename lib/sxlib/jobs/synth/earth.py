"""The traces of sxsynth mode=earth."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from sxlib import cli, io, plot, synth
from sxlib.arrays import Floats
from sxlib.errors import UsageError
from sxlib.synth.earth import reverberate


@dataclass(frozen=True)
class Layering:
    """The parameters of these names. Each position in the output has an earth of its own."""

    thickness: tuple[float, float]
    scatter: float
    zmax: float
    ring: float
    seed: int

    def earth(self, duration: float, *position: int) -> synth.LayeredEarth:
        """Return the layers down to a two-way time in seconds."""
        random = np.random.default_rng([self.seed, *position])
        return synth.random_earth(duration, random, self.thickness, self.scatter, self.zmax)

    def response(self, duration: float, dt: float, ns: int, *position: int) -> Floats:
        """Return the reflections down to a time, and if the ground rings, their coda to `ns` samples."""
        spikes = self.earth(duration, *position).reflectivity(round(duration / dt) + 1, dt)
        if not self.ring:
            return spikes
        return reverberate(spikes, dt, self.ring, ns, np.random.default_rng([self.seed, *position, 1, 1]))


def numbered_blocks(count: int, samples: int) -> Iterator[range]:
    """Cut the trace numbers from 1 to `count` into blocks, for traces that each cost so many samples."""
    size = max(1, (1 << 19) // samples)
    return (range(first, min(first + size, count + 1)) for first in range(1, count + 1, size))


def _make(layering: Layering, length: float, dt: float, attr: str, numbers: range) -> io.Traces:
    ns = round(length / dt) + 1

    def row(number: int) -> Floats:
        if attr == "reflectivity":
            return layering.response(length, dt, ns, number)
        earth = layering.earth(length, number)
        log = earth.velocity * earth.density if attr == "impedance" else getattr(earth, attr)
        return log[earth.layer_at(ns, dt)]

    return io.Traces.new([row(number) for number in numbers], dt, first=numbers[0], fldr=1, tracf=numbers)


def run(job: cli.Job, layering: Layering, traces: int, length: float, dt: float, attr: str) -> None:
    """Write one log, or the reflectivity, of so many earths."""
    if length / dt >= job.common.maxsamples:
        raise UsageError(f"length={length:g} is over {job.common.maxsamples} samples; give it in seconds")
    writer, preview = job.output(), plot.Preview()
    blocks = numbered_blocks(traces, round(length / dt) + 1)
    for _, made in job.map(partial(_make, layering, length, dt, attr), blocks):
        writer.write(made)
        if job.drawing:
            preview.add(made)
    label, signed = attr.capitalize(), attr == "reflectivity"
    job.draw(
        lambda: plot.arrange([preview.panel("Layered earths", label=label, signed=signed, style="auto")])
    )

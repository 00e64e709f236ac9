"""the reflectivity of random flat layers, a new earth for each trace.

    sxsynth mode=earth length=2 traces=10 > reflectivity.su

Velocity follows a compaction trend from 914 m/s at the surface to 4084 m/s at zmax, and density
follows Gardner's rule; each layer strays from both at random (Sena D'Anna, 2018). The reflections
are primaries at normal incidence, as spikes on the nearest sample.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Literal

from sxlib import cli, io, plot, synth
from sxlib.cli import parameter
from sxlib.errors import UsageError


@dataclass(frozen=True)
class Layering:
    thickness: tuple[float, float] = parameter(
        (10.0, 100.0), "thinnest and thickest layer", unit="m", above=0
    )
    scatter: float = parameter(0.05, "share by which velocity and density may stray", least=0, below=1)
    zmax: float = parameter(6000.0, "depth of the greatest velocity", unit="m", least=1)
    seed: int = parameter(0, "seed of all that is random", least=0)

    def earth(self, duration: float, *position: int) -> synth.LayeredEarth:
        """Return the earth that belongs to a position in the output."""
        import numpy as np

        random = np.random.default_rng([self.seed, *position])
        return synth.random_earth(duration, random, self.thickness, self.scatter, self.zmax)


@dataclass(frozen=True)
class Parameters(Layering):
    traces: int = parameter(1, "number of earths", least=1, most=2**31 - 1)
    length: float = parameter(2.0, "two-way time of the last sample", unit="s", above=0)
    dt: float = parameter(0.002, "sample interval", unit="s", least=1e-7)
    attr: Literal["reflectivity", "velocity", "density", "impedance"] = parameter(
        "reflectivity", "what to write; velocity is in m/s and density in g/cm3"
    )


def numbered_blocks(count: int, samples: int) -> Iterator[range]:
    """Cut the trace numbers from 1 to `count` into blocks, for traces that each cost so many samples."""
    size = max(1, (1 << 19) // samples)
    return (range(first, min(first + size, count + 1)) for first in range(1, count + 1, size))


def make(p: Parameters, ns: int, numbers: range) -> io.Traces:
    rows = []
    for number in numbers:
        earth = p.earth(p.length, number)
        logs = {
            "velocity": earth.velocity,
            "density": earth.density,
            "impedance": earth.velocity * earth.density,
        }
        rows.append(
            logs[p.attr][earth.layer_at(ns, p.dt)] if p.attr in logs else earth.reflectivity(ns, p.dt)
        )
    return io.Traces.new(rows, p.dt, first=numbers[0], fldr=1, tracf=numbers)


def run(p: Parameters, job: cli.Job) -> None:
    if p.length / p.dt >= job.common.maxsamples:
        raise UsageError(f"length={p.length:g} is over {job.common.maxsamples} samples; give it in seconds")
    ns = round(p.length / p.dt) + 1
    writer, preview = job.output(), plot.Preview() if job.common.plot else None
    for _, traces in job.map(partial(make, p, ns), numbered_blocks(p.traces, ns)):
        writer.write(traces)
        if preview:
            preview.add(traces)
    if preview and job.common.plot:
        label = p.attr.capitalize()
        panel = preview.panel("Layered earths", label=label, signed=p.attr == "reflectivity", style="auto")
        plot.save_panels(job.common.plot, [panel])

"""multicomponent shots buried in ground roll, with the clean answer.

    sxsynth mode=groundroll love=1 clean=answer.su > shot3c.su

Each station has a vertical, a radial and a transverse trace. P reflections move the ground along a
nearly vertical line. The dispersive Rayleigh wave moves it round an ellipse in the vertical plane,
and the Love wave across that plane. The answer holds the body waves alone, without random noise.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import Any, Literal

from sxlib import cli, io, plot, synth
from sxlib.cli import parameter
from sxlib.errors import UsageError

_MOST_SAMPLES = 1 << 21  # of one component of a shot
_TRIDS = (15, 17, 16)


@dataclass(frozen=True)
class Parameters:
    shots: int = parameter(1, "number of shots", least=1)
    stations: int = parameter(96, "receiver stations", least=1)
    nc: int = parameter(3, "components; 2 leaves out the transverse", least=2, most=3)
    spread: Literal["end", "split"] = parameter(
        "end", "the shot is off one end of the line, or in its middle"
    )
    dx: float = parameter(10.0, "station interval", unit="m", least=0.01, most=1000)
    ns: int = parameter(1001, "samples per trace", least=2)
    dt: float = parameter(0.002, "sample interval", unit="s", least=1e-6, most=10)
    frequency: float = parameter(30.0, "peak frequency of the reflections", unit="Hz", least=1e-3)
    rollfrequency: float = parameter(10.0, "peak frequency of the ground roll", unit="Hz", least=1e-3)
    velocity: tuple[float, float] = parameter(
        (300.0, 600.0),
        "Rayleigh phase velocity at high and at low frequencies",
        unit="m/s",
        least=1,
        most=1e5,
    )
    rayleigh: float = parameter(10.0, "RMS of the Rayleigh waves over the body waves'", least=0, most=1e6)
    love: float = parameter(0.0, "amplitude of a Love wave over the Rayleigh wave's", least=0, most=100)
    overtone: float = parameter(0.0, "the same for a faster, prograde Rayleigh mode", least=0, most=100)
    scatter: float = parameter(0.0, "variation of the ellipse between stations", least=0, most=1)
    converted: float = parameter(0.0, "amplitude of P-to-S reflections over that of P", least=0, most=100)
    direct: float = parameter(0.0, "the same for the first arrival", least=0, most=100)
    noise: float = parameter(0.01, "RMS white noise; the largest reflection is about 1", least=0, most=1e6)
    seed: int = parameter(0, "seed of the reflectors, scatter and noise", least=0)
    clean: str | None = parameter(None, "SU file of the body waves alone", file="out")


def make(p: Parameters, shot: int) -> tuple[io.Traces, io.Traces]:
    """Return one shot, counted from 0, and its clean answer."""
    import numpy as np

    random = np.random.default_rng([p.seed, shot])
    offsets = p.dx * (np.arange(p.stations) + (2 if p.spread == "end" else 0.5 - p.stations // 2))
    body = synth.body_waves(offsets, p.ns, p.dt, p.frequency, random, p.converted, p.direct)
    model = synth.SurfaceWaves(p.rollfrequency, p.velocity, p.love, p.overtone, p.scatter)
    roll = synth.surface_waves(offsets, p.ns, p.dt, model, random)
    energies = [np.square(waves[:, :2], dtype=float).sum() for waves in (body, roll)]
    gain = p.rayleigh * np.sqrt(energies[0] / energies[1]) if energies[1] else 0.0
    total = body + gain * roll + p.noise * random.standard_normal(body.shape, np.float32)
    words: dict[str, Any] = {
        "fldr": shot + 1,
        "tracf": np.arange(1, p.stations + 1).repeat(p.nc),
        "trid": np.tile(_TRIDS[: p.nc], p.stations),
        "offset": np.rint(offsets).repeat(p.nc),
    }
    traces = io.Traces.new(total[:, : p.nc], p.dt, first=1 + shot * p.stations * p.nc, **words)
    return traces, traces.replace(body[:, : p.nc])


def run(p: Parameters, job: cli.Job) -> None:
    if p.stations * max(p.ns, 16) > _MOST_SAMPLES:
        raise UsageError(f"stations= times ns= is over {_MOST_SAMPLES}; lower them, and raise shots= instead")
    if max(p.frequency, p.rollfrequency) >= 0.5 / p.dt:
        raise UsageError(f"a frequency is beyond Nyquist, {0.5 / p.dt:g} Hz; lower it or dt=")
    writer = job.output()
    answer = None
    if p.clean:
        from sxlib.files import create

        answer = job.enter_context(
            io.open_writer(job.enter_context(create(p.clean)), endian=job.common.endian, warn=job.warn)
        )
    for shot, (traces, clean) in job.map(partial(make, p), range(p.shots)):
        writer.write(traces)
        if answer:
            answer.write(clean)
        if shot == 0:
            names = ("Vertical", "Radial", "Transverse")[: p.nc]
            shown = [(name, traces.samples[c :: p.nc]) for c, name in enumerate(names)]
            shown.append(("Vertical, clean", clean.samples[:: p.nc]))
    if job.common.plot:
        limits = plot.color_limits(shown[-1][1])
        panels = [plot.Panel(rows, p.dt, title=name, xlabel="Station", limits=limits) for name, rows in shown]
        plot.save_panels(job.common.plot, panels)

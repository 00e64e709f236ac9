"""Make a wedge: a bed that thickens from nothing, for tuning curves.

    sxsynth mode=wedge times=true.csv | sxhht plot=thin.png > thin.su

Thickness is two-way time. A bed a quarter of a wavelength thick takes half a period, and near there
its top and base reinforce each other. The defaults are a sandstone in limestone at 55 Hz.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import Literal

from sxlib import cli, dsp, io, plot, synth
from sxlib.cli import parameter
from sxlib.errors import UsageError

_MOST_SAMPLES = 65535
_COLUMNS = ["trace", "bed", "time", "thickness", "metres", "wavelengths"]


@dataclass(frozen=True)
class Parameters:
    traces: int = parameter(81, "number of traces", least=1, most=1e8)
    thickness: float = parameter(0.04, "two-way thickness on the last trace", unit="s", least=0, most=1e4)
    top: float = parameter(0.1, "time of the top", unit="s", least=0, most=1e4)
    wedges: int = parameter(1, "2 adds a wedge below that thins the other way", least=1, most=2)
    gap: float = parameter(0.01, "time between two wedges", unit="s", least=0, most=1e4)
    reflection: tuple[float, float] = parameter(
        (0.091, -0.091), "coefficients of top and base", least=-1, most=1
    )
    frequency: float = parameter(55.0, "dominant frequency", unit="Hz", least=0.01)
    wavelet: Literal["ricker", "klauder", "berlage", "damped"] = parameter("ricker", "source wavelet")
    dt: float = parameter(0.001, "sample interval", unit="s", least=1e-6, most=1)
    ns: int | None = parameter(
        None, "samples per trace", least=1, most=_MOST_SAMPLES, auto="six periods past the base"
    )
    q: float | None = parameter(None, "constant Q from time zero", least=1, auto="no attenuation")
    snr: float | None = parameter(None, "larger coefficient over the noise RMS", least=1e-6, auto="no noise")
    seed: int = parameter(0, "seed of the noise", least=0)
    velocity: float = parameter(4328.0, "of the bed, for the table's metres", unit="m/s", above=0, most=1e5)
    times: str | None = parameter(None, f"CSV of the truth: {','.join(_COLUMNS)}", file="out")


def make(p: Parameters, wedge: synth.Wedge, ns: int, which: slice) -> io.Traces:
    samples = wedge.section(ns, p.dt, p.frequency, p.wavelet, which)
    if p.q:
        samples = dsp.attenuate(samples, p.dt, p.q, reference=p.frequency)
    numbers = range(1, p.traces + 1)[which]
    if p.snr:
        from numpy.random import default_rng

        for row, number in zip(samples, numbers, strict=True):
            noise = synth.band_limited_noise(
                (ns,), p.dt, 0.2 * p.frequency, 2.5 * p.frequency, default_rng([p.seed, number])
            )
            row += max(map(abs, p.reflection)) / p.snr * noise
    return io.Traces.new(samples, p.dt, first=numbers[0], fldr=1, tracf=numbers, cdp=numbers)


def truth(p: Parameters, wedge: synth.Wedge, which: slice) -> list[tuple[float, ...]]:
    return [
        (number, bed, top, base - top, (base - top) * p.velocity / 2, (base - top) * p.frequency / 2)
        for number, beds in enumerate(wedge.times(which).reshape(-1, p.wedges, 2).tolist(), which.start + 1)
        for bed, (top, base) in enumerate(beds, 1)
    ]


def run(p: Parameters, job: cli.Job) -> None:
    if p.frequency > 0.4 / p.dt:
        raise UsageError(
            f"frequency={p.frequency:g} is aliased; keep it under {0.4 / p.dt:g} Hz or lower dt="
        )
    wedge = synth.Wedge(p.traces, p.thickness, p.top, p.reflection, p.gap if p.wedges == 2 else None)
    ns = p.ns or round((wedge.times(slice(-1, None)).max() + 6 / p.frequency) / p.dt) + 1
    if ns > _MOST_SAMPLES:
        raise UsageError(
            f"the model needs {ns} samples, and a trace holds {_MOST_SAMPLES}; raise dt= or set ns="
        )
    job.note(f"{ns} samples; a quarter wavelength takes {0.5 / p.frequency:.4g} s")
    writer, preview = job.output(), plot.Preview() if job.common.plot else None
    table = job.enter_context(io.TableWriter(p.times, _COLUMNS)) if p.times else None
    step = 1 + (1 << 16) // ns
    blocks = (slice(first, first + step) for first in range(0, p.traces, step))
    for which, traces in job.map(partial(make, p, wedge, ns), blocks):
        writer.write(traces)
        if table:
            table.write_rows(truth(p, wedge, which))
        if preview:
            preview.add(traces)
    if preview and job.common.plot:
        shown = preview.traces.numbers
        marks = [plot.Marks(shown, times, line=True) for times in wedge.times(slice(len(shown))).T]
        plot.save_panels(job.common.plot, [preview.panel("Wedge", style="auto", marks=marks)])

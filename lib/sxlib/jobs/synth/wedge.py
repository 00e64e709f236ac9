"""Write a wedge model, and the table of its beds."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from sxlib import cli, dsp, io, plot, synth
from sxlib.errors import UsageError
from sxlib.io.timeaxis import MOST_SAMPLES

from .aliasing import check_frequency

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_COLUMNS = ["trace", "bed", "time", "thickness", "metres", "wavelengths"]


@dataclass(frozen=True)
class Recording:
    """The parameters of ``sxsynth mode=wedge`` that turn beds into traces."""

    frequency: float
    wavelet: str
    dt: float
    ns: int | None
    q: float | None
    peaksnr: float | None
    seed: int


def _make(wedge: synth.Wedge, recording: Recording, ns: int, which: slice) -> io.Traces:
    dt, frequency = recording.dt, recording.frequency
    samples = wedge.section(ns, dt, frequency, recording.wavelet, which)
    if recording.q:
        samples = dsp.attenuate(samples, dt, recording.q, reference=frequency)
    numbers = range(1, wedge.traces + 1)[which]
    if recording.peaksnr:
        for row, number in zip(samples, numbers, strict=True):
            random = np.random.default_rng([recording.seed, number])
            noise = synth.band_limited_noise((ns,), dt, 0.2 * frequency, 2.5 * frequency, random)
            row += max(map(abs, wedge.reflection)) / recording.peaksnr * noise
    return io.Traces.new(samples, dt, first=numbers[0], fldr=1, tracf=numbers, cdp=numbers)


def _beds(wedge: synth.Wedge, velocity: float, frequency: float, which: slice) -> list[tuple[float, ...]]:
    times = wedge.times(which)
    return [
        (number, bed, top, base - top, (base - top) * velocity / 2, (base - top) * frequency / 2)
        for number, beds in enumerate(times.reshape(len(times), -1, 2).tolist(), which.start + 1)
        for bed, (top, base) in enumerate(beds, 1)
    ]


def _figure(wedge: synth.Wedge, preview: plot.Preview) -> Figure:
    shown = preview.traces.numbers
    marks = [plot.Marks(shown, times, line=True) for times in wedge.times(slice(len(shown))).T]
    return plot.arrange([preview.panel("Wedge", style="auto", marks=marks)])


def run(job: cli.Job, wedge: synth.Wedge, recording: Recording, velocity: float, times: str | None) -> None:
    """Write the traces, and the beds to the table `times`, in metres at `velocity`."""
    dt, frequency = recording.dt, recording.frequency
    check_frequency(frequency, dt)
    ns = recording.ns or round((wedge.times(slice(-1, None)).max() + 6 / frequency) / dt) + 1
    if ns > MOST_SAMPLES:
        raise UsageError(
            f"the model needs {ns} samples, and a trace holds {MOST_SAMPLES}; raise dt= or set ns="
        )
    job.note(f"{ns} samples; a quarter wavelength takes {0.5 / frequency:.4g} s")
    writer, table, preview = job.output(), job.table("times", _COLUMNS, times), plot.Preview()
    step = 1 + (1 << 16) // ns
    blocks = (slice(first, first + step) for first in range(0, wedge.traces, step))
    for which, traces in job.map(partial(_make, wedge, recording, ns), blocks):
        writer.write(traces)
        if table:
            table.write_rows(_beds(wedge, velocity, frequency, which))
        if job.drawing:
            preview.add(traces)
    job.draw(partial(_figure, wedge, preview))

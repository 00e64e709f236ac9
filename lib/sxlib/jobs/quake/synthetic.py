"""Write the synthetic earthquakes of one station or of a network, with their true times."""

from __future__ import annotations

import io as memory
import os
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from sxlib import cli, io, plot, synth
from sxlib.errors import UsageError
from sxlib.files import create
from sxlib.io.identity import identity, stamp_identity
from sxlib.io.naming import split_id
from sxlib.io.timeaxis import MOST_SAMPLES

from .picture import draw_components

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_EPOCH = 1_704_067_200 * 10**9  # time zero of a network: the start of 2024, in nanoseconds since 1970
_COUNTS = 50  # RMS of the flat noise in miniSEED
_GAP, _SPIKE = 300, 5  # samples; and times the peak of P


@dataclass(frozen=True)
class Recording:
    """The parameters of ``sxsynth mode=quake``."""

    dt: float
    length: float | None
    events: int
    nc: int
    frequency: float | None
    delay: tuple[float, float] | None
    peaksnr: float
    microseism: float
    gaps: int
    spikes: int
    seed: int
    stations: int
    folder: str | None


def _segment(r: Recording, network: list[synth.Earthquakes], total: int, ns: int, number: int) -> io.Traces:
    """Return one of the segments, which are counted through each station in turn."""
    station, index = divmod(number, -(-total // ns))
    events, first, shape = network[station], index * ns, (r.nc, ns)
    low = events.frequency / 40
    noise = synth.endless_noise(shape, first, r.dt, None, 0.4 / r.dt, 2 * events.seed)
    if r.microseism:
        noise += r.microseism * synth.endless_noise(
            shape, first, r.dt, low / 1.5, low * 1.5, 2 * events.seed + 1
        )
    samples = events.record(first, ns, r.dt)[: r.nc] + noise / r.peaksnr
    random = np.random.default_rng([events.seed, 3])
    spikes, rows = random.integers(total, size=r.spikes) - first, random.integers(r.nc, size=r.spikes)
    here = (spikes >= 0) & (spikes < ns)
    samples[rows[here], spikes[here]] += _SPIKE
    parts = max(r.events, 1)  # gaps fall late in the part of the recording that each event has
    gaps = (random.integers(parts, size=r.gaps) + random.uniform(0.75, 0.9, r.gaps)) * total / parts
    for begin in gaps.astype(int) - first:
        samples[:, max(begin, 0) : max(begin + _GAP, 0)] = 0
    words = {"fldr": index + 1, "tracf": range(1, r.nc + 1), "trid": [12, 14, 13][: r.nc]}
    traces = io.Traces.new(samples, r.dt, first * r.dt, 1 + number * r.nc, **words)
    for row in range(r.nc) if r.stations > 1 or r.folder else ():
        stamp_identity(traces.headers[row : row + 1], f"XX.S{station + 1:02}..HH{'ZNE'[row]}", _EPOCH)
    return traces


def _save_miniseed(folder: str, traces: io.Traces, gain: float) -> None:
    """Write a segment as whole counts, to a file named for its station and its number."""
    try:
        import obspy
    except ImportError:
        raise UsageError(
            "folder= writes miniSEED, which needs ObsPy; run pip install 'sxlib[seismology]'"
        ) from None
    channels, start = obspy.Stream(), obspy.UTCDateTime(ns=_EPOCH) + float(traces.start[0])
    for row, samples in enumerate(traces.samples):
        codes = dict(
            zip(
                ("network", "station", "location", "channel"), split_id(identity(traces, row)[0]), strict=True
            )
        )
        channels += obspy.Trace(
            np.rint(gain * samples).astype(np.int32), codes | {"delta": traces.dt, "starttime": start}
        )
    channels.write(content := memory.BytesIO(), "MSEED")
    os.makedirs(folder, exist_ok=True)
    with create(os.path.join(folder, f"XX.{codes['station']}.{traces.headers['fldr'][0]:04}.mseed")) as file:
        file.write(content.getvalue())


def _figure(traces: io.Traces, onsets: list[tuple[float, str]]) -> Figure:
    figure = plot.new_figure(12, 5)
    axes = figure.add_subplot(title="First segment, with the true onsets", xlabel="Time (s)")
    draw_components(axes, traces.times(), traces.samples, list("ZNE"[: len(traces)]), onsets)
    return figure


def write(job: cli.Job, r: Recording, times: str | None) -> None:
    """Write the segments, and the table of true times."""
    frequency = r.frequency or 0.08 / r.dt
    if not 0.002 <= frequency * r.dt <= 0.25:
        raise UsageError(
            f"frequency={frequency:g} does not suit dt={r.dt:g}; keep a period of 4 to 500 samples"
        )
    total = max(round(r.length / r.dt), 1) if r.length else 6000 * max(r.events, 1)
    count = -(-total // MOST_SAMPLES)
    ns = -(-total // count)
    model = r.events, total * r.dt, frequency, r.delay or (10 / frequency, 40 / frequency), r.seed
    network = synth.network_earthquakes(r.stations, *model) if r.stations > 1 else [synth.earthquakes(*model)]
    truth = [
        (event + 1, 1 + r.nc * (station * count + int(time / r.dt / ns)), "PS"[phase], float(time))
        for station, events in enumerate(network)
        for (event, phase), time in np.ndenumerate(events.times)
        if time < total * r.dt
    ]
    job.note(f"{count} segments of {ns} samples, P at {frequency:g} Hz")
    save = (
        partial(_save_miniseed, r.folder, gain=min(_COUNTS * r.peaksnr, 1e6))
        if r.folder
        else job.output().write
    )
    for number, traces in job.map(partial(_segment, r, network, total, ns), range(count * r.stations)):
        save(traces)
        if number == 0 and job.drawing:
            job.draw(
                partial(_figure, traces, [(time, phase) for _, trace, phase, time in truth if trace == 1])
            )
    job.table("times", ("event", "trace", "phase", "time"), times).write_rows(truth)

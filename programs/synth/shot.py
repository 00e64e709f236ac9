"""shot gathers over flat layers, with their true first breaks.

    sxsynth mode=shot shots=10 statics=0.003 bad=0.05 times=true.csv > shots.su

Each gather holds the direct wave, the head waves and the primary reflections at their exact times.
The spread rolls along a fixed grid of stations, so a receiver keeps its static from shot to shot.
The true time is the onset of a causal wavelet, and the peak of a zero-phase one.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import Literal

from sxlib import cli, io, plot
from sxlib.cli import parameter


@dataclass(frozen=True)
class Parameters:
    shots: int = parameter(1, "number of shots", least=1)
    traces: int = parameter(96, "receivers on each line", least=1, most=100_000)
    lines: int = parameter(1, "parallel receiver lines", least=1, most=1000)
    spread: Literal["split", "end"] = parameter(
        "split", "the shot is in the middle of the lines, or off one end"
    )
    dx: float = parameter(10.0, "receiver interval", unit="m", least=0.01, most=10_000)
    dy: float = parameter(100.0, "line interval", unit="m", least=0.01, most=10_000)
    roll: int = parameter(2, "stations from one shot to the next", least=0, most=10_000)
    ns: int = parameter(501, "samples per trace", least=2, most=10_000_000)
    dt: float = parameter(0.002, "sample interval", unit="s", least=1e-7)
    delay: float = parameter(0.0, "time of the first sample; negative for a pre-trigger", unit="s")
    velocity: tuple[float, ...] = parameter((800.0, 1800.0, 3000.0), "of each layer", unit="m/s", above=0)
    thickness: tuple[float, ...] = parameter((20.0, 70.0), "of each layer but the last", unit="m", above=0)
    wavelet: Literal["berlage", "damped", "ricker", "klauder"] = parameter(
        "berlage", "causal with a smooth or an abrupt onset; zero-phase; correlated vibroseis"
    )
    frequency: float = parameter(40.0, "dominant frequency", unit="Hz", least=1e-3)
    q: float | None = parameter(None, "quality factor, for attenuation and dispersion", least=1, auto="none")
    statics: float = parameter(0.0, "standard deviation of the receiver delays", unit="s", least=0)
    bad: float = parameter(0.0, "fraction of traces dead, noisy, reversed or clipped", least=0, most=1)
    noise: float = parameter(0.02, "RMS noise over the peak of the weakest first arrival", least=0, most=1e6)
    band: tuple[float, float] | None = parameter(
        None, "corners of the noise", unit="Hz", least=0, auto="an eighth to three times the frequency"
    )
    seed: int = parameter(0, "seed of the statics, bad traces and noise", least=0)
    times: str | None = parameter(None, "CSV table of the true first breaks", file="out")


def run(p: Parameters, job: cli.Job) -> None:
    from sxlib.jobs.synth import shot_gather

    shot_gather.check(p, job.common.maxgather)
    writer = job.output()
    columns = ("trace", "fldr", "tracf", "offset", "time", "fault")
    table = job.enter_context(io.TableWriter(p.times, columns)) if p.times else None
    preview = plot.Preview() if job.common.plot else None
    for _, (gather, times, faults) in job.map(partial(shot_gather.make, p), range(p.shots)):
        writer.write(gather)
        if table:
            words = gather.headers["fldr"], gather.headers["tracf"], io.offsets(gather.headers)
            table.write_columns(gather.numbers, *words, times, faults)
        if preview:
            preview.add(gather)
    if preview and job.common.plot:
        plot.save_panels(job.common.plot, [preview.panel("Shots", style="auto")])

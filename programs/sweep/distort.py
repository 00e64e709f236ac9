"""add the harmonics of a real vibrator to each pilot.

    sxsweep mode=distort < pilots.su > force.su

Each sample x, as a share of full drive, becomes x + a2 x^2 + a3 x^3 + a4 x^4. The default
coefficients are Sena D'Anna's (2018) fit to a measured ground force: a third harmonic 15 dB down.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

from sxlib import cli, io, plot, stream, sweep
from sxlib.cli import parameter


@dataclass(frozen=True)
class Parameters:
    alpha: tuple[float, float, float] = parameter((-0.33, 1.5, 0.44), "a2, a3 and a4", least=-1e3, most=1e3)
    drive: float | None = parameter(None, "amplitude of full drive", least=1e-30, auto="each trace's peak")
    antialias: bool = parameter(
        False, "drop harmonics above the Nyquist frequency, rather than let them fold"
    )
    pilots: tuple[str, ...] = parameter((), "files of pilots", file="in", auto="the input")
    dt: float | None = parameter(None, "sample interval of text without times", unit="s", least=1e-7)


def distorted(p: Parameters, traces: io.Traces) -> io.Traces:
    return traces.replace(sweep.distort(traces.samples, p.alpha, p.drive, p.antialias).clip(-3e38, 3e38))


def run(p: Parameters, job: cli.Job) -> None:
    from sxlib.jobs.sweep import files

    names = [*p.pilots, *job.files] or ["-"]
    source = None if any(map(files.is_text, names)) else job.read(names)
    blocks = stream.blocks(source or [files.read_pilots(names, job, p.dt)])
    writer, previews = job.output(source), [plot.Preview(4), plot.Preview(4)] if job.common.plot else []
    for pair in job.map(partial(distorted, p), blocks):
        writer.write(pair[1])
        for preview, traces in zip(previews, pair, strict=False):
            preview.add(traces)
    if job.common.plot:
        from sxlib.jobs.sweep.pictures import draw_distortion

        draw_distortion(job.common.plot, previews[0].traces, previews[1].traces)

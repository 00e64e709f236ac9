"""Convert, join and repair seismic files.

    sxconvert shots/*.dat geometry=shots.csv,spread.csv > line.su
    sxconvert to=segy < line.su > line.sgy
    sxconvert to=rsf iline=9 xline=21 cube.sgy | sfgrey3 | sfpen

Reads SU, SEG-Y, SEG-2, SEG-D, PASSCAL SEG-Y, RSF, miniSEED and SAC, gzipped or not, and tells them apart
by their bytes. Files and folders are joined in the order given; each SEG-2 file becomes one gather. Samples
and trace headers pass through unchanged but for what you ask. dt= and delay= relabel the time axis, before
any window is cut; nothing is resampled.

A geometry table names its columns. Rows are matched by fldr (shot), tracf (channel), both, or trace
(position in the input), and set any of sx sy selev sdepth gx gy gelev offset cdp ep trid iline xline,
in metres. Offsets follow from the coordinates. For a fixed spread, give two small tables:

    fldr,sx,selev          tracf,gx,gelev
    2001,-20,101.2         1,0,100.8
"""

from __future__ import annotations

from dataclasses import dataclass

from sxlib import cli
from sxlib.cli import parameter


@dataclass(frozen=True)
class Parameters:
    tmin: float | None = parameter(None, "start of the window to keep", unit="s", auto="the first sample")
    tmax: float | None = parameter(None, "end of the window to keep", unit="s", auto="the last sample")
    pad: bool = parameter(False, "let the window reach beyond the first trace, filled with zeros")
    dt: float | None = parameter(
        None, "true sample interval", unit="s", least=1e-11, below=1000, auto="the file's"
    )
    delay: float | None = parameter(
        None, "true time of the first sample", unit="s", above=-1e9, below=1e9, auto="the file's"
    )
    geometry: tuple[str, ...] = parameter((), "tables of header values, applied in order", file="in")


def run(p: Parameters, job: cli.Job) -> None:
    from sxlib.jobs.convert import Changes, convert

    convert(job, cli.matching(Changes, p))


def main() -> None:
    cli.launch(__name__)

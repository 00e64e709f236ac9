"""Draw traces, in a file or a window.

    sxplot plot=shot.png picks=picks.csv tmax=0.2 shot.dat
    sxplot plot=both.pdf before.su after.su
    sxcoh < cube.sgy | sxplot time=1.2,1.6

Each named file is a panel. With no more said, you see wiggles for a few traces and an image for many;
the first gathers of a line of shots; a line from the middle of a cube; or seismograms by channel.
Picks that sxpick left in the headers are marked. Amplitudes are grey, with peaks dark, and clipped at
a percentile; an attribute of one sign gets a perceptually uniform scale. Panels are scaled apart: give
clip= to compare amplitudes between them. Without plot=, a window opens if there is a display.
"""

from __future__ import annotations

import os
from dataclasses import dataclass
from typing import Any, Literal

from sxlib import cli, io, plot
from sxlib.cli import parameter
from sxlib.errors import UsageError

_MOST_PANELS = 48


@dataclass(frozen=True)
class Parameters:
    style: Literal["auto", "wiggle", "image", "spectrum"] = parameter("auto", "how traces are drawn")
    gather: tuple[int, ...] = parameter((), "values of fldr to draw, a panel each")
    inline: tuple[int, ...] = parameter((), "inlines of a cube to draw, a panel each")
    crossline: tuple[int, ...] = parameter((), "crosslines of a cube to draw, a panel each")
    time: tuple[float, ...] = parameter((), "time slices of a cube to draw, a panel each", unit="s")
    n2: int | None = parameter(None, "traces per inline, for time slices", least=1, auto="from the headers")
    tmin: float | None = parameter(None, "earliest time drawn", unit="s", auto="the first sample")
    tmax: float | None = parameter(None, "latest time drawn", unit="s", auto="the last sample")
    key: str | None = parameter(
        None, "header word that labels the traces", auto="offset, line or CDP, if in order"
    )
    picks: tuple[str, ...] = parameter((), "tables of picks to mark, with trace and time", file="in")
    pickkey: str | None = parameter(None, "header word of picks to mark, in ms", auto="unscale, in seconds")
    perc: float | None = parameter(None, "percentile at which to clip", above=0, most=100, auto="99")
    clip: tuple[float, ...] = parameter((), "ends of the scale: low,high or one amplitude", auto="from perc")
    balance: bool | None = parameter(None, "scale each trace to itself", auto="if their sizes differ widely")
    cmap: str | None = parameter(None, "matplotlib colour map", auto="gray_r, or viridis for an attribute")
    title: tuple[str, ...] = parameter((), "title for each file", auto="its name")
    columns: int = parameter(4, "most panels in a row", least=1, most=12)


def scale(p: Parameters) -> dict[str, Any]:
    """Return the options that every panel shares."""
    limits = (-abs(p.clip[0]), abs(p.clip[0])) if len(p.clip) == 1 else p.clip or None
    if limits and not (len(limits) == 2 and -1e300 < limits[0] < limits[1] < 1e300):
        raise UsageError("clip= is not a range; give one amplitude, or low,high")
    if p.cmap:
        plot.check_colormap(p.cmap)
    return {"limits": limits, "colormap": p.cmap, "percentile": p.perc}


def panels_of(p: Parameters, job: cli.Job, file: str, title: str, tables: list[Any]) -> list[Any]:
    """Return the panels of one file; for spectra, the title and the traces of each curve."""
    from sxlib.plot import overlay, selection

    choices = [(word, value) for word in ("gather", "inline", "crossline") for value in getattr(p, word)]
    slices = selection.TimeSlices(p.time, p.n2) if p.time else None
    keepers: list[Any] = [selection.Chosen(*choice) for choice in choices]
    with job.read([file], timed=False, ragged=True) as source:
        if not (keepers or slices):
            keepers = [selection.overview(source.peek(1 + min(2000, 4_000_000 // source.first.ns)))]
        window = None if p.tmin is None and p.tmax is None else io.Window.of(source.first, p.tmin, p.tmax)
        for block in job.blocks(source):
            for part in window.cut(block) if window else [block]:
                for keeper in keepers:
                    keeper.add(part)
            if slices:
                slices.add(block)
    if p.style == "spectrum":
        return [(keeper.titled(title), keeper.traces) for keeper in keepers]
    panels = []
    for keeper in keepers:
        traces, balance = keeper.traces, False if p.clip and p.balance is None else p.balance
        style = p.style if p.style != "auto" else "image" if p.cmap else None
        panel = plot.section(
            traces, keeper.titled(title), p.key, source.opened.axes, style=style, balance=balance, **scale(p)
        )
        panels.append(overlay.with_picks(panel, traces, tables, p.pickkey))
        if tables and not panels[-1].marks:
            job.warn(f"no pick lies on the traces drawn of {title}; check the table's trace numbers")
    return panels + (slices.panels(title, **scale(p)) if slices else [])


def run(p: Parameters, job: cli.Job) -> None:
    from sxlib.plot.overlay import PickTable

    files = job.files or ["-"]
    if len(files) * max(1, sum(map(len, (p.gather, p.inline, p.crossline, p.time)))) > _MOST_PANELS:
        raise UsageError(f"that is over {_MOST_PANELS} panels; draw fewer, or join the files with sxconvert")
    if p.time and p.style == "spectrum":
        raise UsageError("a time slice has no spectrum; give tmin= and tmax= in place of time=")
    scale(p)
    for key in filter(None, (p.key, p.pickkey)):
        io.header_key(key)
    if not job.common.plot:
        plot.check_display()
    names = ["Input" if file == "-" else os.path.basename(file) for file in files]
    titles = [",".join(p.title)] if p.title and len(files) == 1 else list(p.title)
    titles += (names if len(set(names)) == len(names) else files)[len(titles) :]
    tables = [PickTable(path) for path in p.picks]
    panels = [
        panel for each in zip(files, titles, strict=False) for panel in panels_of(p, job, *each, tables)
    ]
    if p.style == "spectrum":
        panels = [plot.spectra(dict(panels), panels[0][0] if len(panels) == 1 else "Mean spectra")]
    if job.common.plot:
        plot.save_panels(job.common.plot, panels, p.columns)
    else:
        plot.show_panels(panels, p.columns)


def main() -> None:
    cli.launch(__name__)

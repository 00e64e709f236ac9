"""sxplot's work: choose the panels of each file, and draw them."""

from __future__ import annotations

import dataclasses
import os
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from sxlib import cli, io, plot
from sxlib.errors import UsageError
from sxlib.io.lines import line_numbers
from sxlib.plot import overlay, selection
from sxlib.plot.horizon import Horizon, HorizonSlice
from sxlib.plot.maps import TimeSlices
from sxlib.plot.panel import COLORS

_MOST_PANELS = 48
_VALUES = ("inline", "crossline", "time", "value", "trace", "horizon", "file")


@dataclass(frozen=True)
class Request:
    """What to draw. The fields are sxplot's parameters."""

    style: str
    gather: tuple[int, ...]
    inline: tuple[int, ...]
    crossline: tuple[int, ...]
    time: tuple[float, ...]
    horizon: tuple[str, ...]
    horizonunit: str | None
    window: tuple[float, ...]
    statistic: str | None
    values: str | None
    over: str | None
    overclip: tuple[float, ...]
    overcmap: str | None
    n2: int | None
    tmin: float | None
    tmax: float | None
    key: str | None
    picks: tuple[str, ...]
    pickkey: str | None
    perc: float | None
    clip: tuple[float, ...]
    balance: bool | None
    cmap: str | None
    title: tuple[str, ...]
    columns: int

    def __post_init__(self) -> None:
        if self.style == "spectrum" and (self.time or self.horizon or self.over):
            raise UsageError(
                "a spectrum is of whole traces; give tmin= and tmax=, not time=, horizon= or over="
            )
        if not self.horizon and (self.window or self.values):
            raise UsageError("window= and values= are about a horizon; give horizon=FILE")
        if self.statistic and not self.window:
            raise UsageError("statistic= is taken over a window; give window=SECONDS")
        if self.window and not (len(self.span) == 2 and -60 < self.span[0] <= self.span[1] < 60):
            raise UsageError("window= is not a span; give its length, or its top,base, in seconds")
        for key in filter(None, (self.key, self.pickkey)):
            io.header_key(key)

    @property
    def span(self) -> tuple[float, ...]:
        """The top and base of the window, in seconds below the horizon."""
        return (-self.window[0] / 2, self.window[0] / 2) if len(self.window) == 1 else self.window


def _scale(name: str, clip: tuple[float, ...], colormap: str | None) -> dict[str, Any]:
    limits = (-abs(clip[0]), abs(clip[0])) if len(clip) == 1 else clip or None
    if limits and not (len(limits) == 2 and -1e300 < limits[0] < limits[1] < 1e300):
        raise UsageError(f"{name}= is not a range; give one amplitude, or low,high")
    if colormap:
        plot.check_colormap(colormap)
    return {"limits": limits, "colormap": colormap}


class _File:
    """The sections and maps of one file, read once. The values on horizons go to `table`."""

    def __init__(
        self,
        request: Request,
        job: cli.Job,
        file: Any,
        title: str,
        horizons: list[Horizon],
        table: io.Table | None,
    ) -> None:
        self._request, self._job, self._title, self._horizons = request, job, title, horizons
        self.sections: list[Any] = [
            selection.Chosen(word, value)
            for word in ("gather", "inline", "crossline")
            for value in getattr(request, word)
        ]
        self._slices = [TimeSlices(request.time, request.n2)] if request.time else []
        self._surfaces = [
            HorizonSlice(each, request.span, request.statistic or "rms", request.n2) for each in horizons
        ]
        with job.read([file], timed=False, ragged=True) as source:
            if not (self.sections or self._slices or horizons):
                self.sections = [selection.overview(source.peek(1 + min(2000, 4_000_000 // source.first.ns)))]
            whole = request.tmin is None and request.tmax is None
            window = None if whole else io.Window.of(source.first, request.tmin, request.tmax)
            for block in job.blocks(source):
                self._add(block, window, table)
        self._axes = source.opened.axes

    def _add(self, block: io.Traces, window: io.Window | None, table: io.Table | None) -> None:
        for part in window.cut(block) if window else [block]:
            for keeper in self.sections:
                keeper.add(part)
        for slices in self._slices:
            slices.add(block)
        for surface in self._surfaces:
            if (found := surface.add(block)) and table:
                traces, places, times, values = found
                names = ([name] * len(traces) for name in (surface.horizon.name, self._title))
                table.write_columns(*places, times, values, traces.numbers, *names)

    def panels(self, tables: list[overlay.PickTable], **options: Any) -> list[plot.Panel]:
        """Return the sections, with their picks and horizons, then the maps."""
        request, panels = self._request, []
        balance = False if options["limits"] and request.balance is None else request.balance
        style = (
            request.style if request.style != "auto" else "image" if request.cmap or request.over else None
        )
        for keeper in self.sections:
            traces, title = keeper.traces, keeper.titled(self._title)
            panel = plot.section(
                traces, title, request.key, self._axes, style=style, balance=balance, **options
            )
            panel = overlay.with_picks(panel, traces, tables, request.pickkey)
            if tables and not panel.marks:
                self._job.warn(f"no pick lies on the traces drawn of {self._title}; check its trace numbers")
            panels.append(self._with_horizons(panel, traces))
        for slices in self._slices:
            panels += slices.panels(self._title, **options)
        for surface in self._surfaces:
            panels += surface.panels(self._title, **options)
            if surface.missed:
                self._job.warn(
                    f"{surface.horizon.name} has no value on {surface.missed} of its {surface.matched} "
                    f"traces of {self._title}; they are dead, or it lies outside their times"
                )
        return panels

    def _with_horizons(self, panel: plot.Panel, traces: io.Traces) -> plot.Panel:
        if not (self._horizons and (lines := line_numbers(traces.headers))):
            return panel
        x = np.arange(1, len(traces) + 1) if panel.x is None else panel.x
        marks = [
            plot.Marks(
                x, each.times(np.array(lines), traces), each.name, COLORS[(i + 1) % len(COLORS)], line=True
            )
            for i, each in enumerate(self._horizons)
        ]
        return dataclasses.replace(panel, marks=[*panel.marks, *marks])


def _titles(files: list[Any], given: tuple[str, ...]) -> list[str]:
    paths = [file if isinstance(file, str) and file != "-" else "Input" for file in files]
    names = [os.path.basename(path) for path in paths]
    if len(set(names)) < len(names):
        names = paths if len(set(paths)) == len(paths) else [f"{name} {i}" for i, name in enumerate(names, 1)]
    titles = [",".join(given)] if given and len(files) == 1 else list(given)
    return (titles + names[len(titles) :])[: len(files)]


def run(job: cli.Job, request: Request) -> None:
    """Draw each file of the job."""
    files = job.files or ["-"]
    each = sum(map(len, (request.gather, request.inline, request.crossline, request.time, request.horizon)))
    if len(files) * max(1, each) > _MOST_PANELS:
        raise UsageError(f"that is over {_MOST_PANELS} panels; draw fewer, or join the files with sxconvert")
    scale = _scale("clip", request.clip, request.cmap) | {"percentile": request.perc}
    over_scale = _scale("overclip", request.overclip, request.overcmap)
    if showing := not (job.drawing or request.values):
        plot.check_display()
    tables = [overlay.PickTable(path) for path in request.picks]
    horizons = [Horizon(path, request.horizonunit, job.warn) for path in request.horizon]
    values = job.table("values", _VALUES, request.values)
    titles = _titles(files, request.title)
    read = [_File(request, job, *pair, horizons, values) for pair in zip(files, titles, strict=True)]
    panels: list[Any] = []
    if request.style == "spectrum":
        sets = {
            kept.titled(title): kept.traces
            for file, title in zip(read, titles, strict=True)
            for kept in file.sections
        }
        panels = [plot.spectra(sets, next(iter(sets)) if len(sets) == 1 else "Mean spectra")]
    elif request.over:
        name = os.path.basename(request.over)
        above = _File(request, job, request.over, name, horizons, None)
        layers = above.panels([], **over_scale)
        for file in read:
            if [kept.titled("") for kept in file.sections] != [kept.titled("") for kept in above.sections]:
                raise UsageError(
                    f"{name} does not have the same traces; choose some with inline=, crossline= or time="
                )
            panels += map(partial(overlay.with_layer, name), file.panels(tables, **scale), layers)
    else:
        panels = [panel for file in read for panel in file.panels(tables, **scale)]
    if showing:
        plot.show_panels(panels, request.columns)
    else:
        job.draw(partial(plot.arrange, panels, request.columns))

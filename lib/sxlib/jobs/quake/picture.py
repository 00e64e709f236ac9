"""The picture of sxpick mode=quake: the first stations, each over its characteristic function."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from sxlib import plot
from sxlib.arrays import Floats
from sxlib.io.identity import instant
from sxlib.picking.quake import Picks

from .records import Record
from .tiles import Tile

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_STATIONS, _COLUMNS = 6, 3000
_COLORS = {"P": "#d81b60", "S": "#1e88e5", "": "#e66100"}


@dataclass
class _Outline:
    """The least and greatest value in each column of pixels, for the components and then the attribute."""

    title: str
    names: list[str]
    start: float
    times: list[Floats] = field(default_factory=list)
    ranges: list[Floats] = field(default_factory=list)
    picks: list[tuple[float, str]] = field(default_factory=list)


def draw_components(
    axes: Axes, times: Floats, rows: Floats, names: Sequence[str], picks: Sequence[tuple[float, str]]
) -> None:
    """Draw components one under another on one scale, with a line for each time and phase."""
    live = np.isfinite(rows)
    rows = np.where(live, rows, np.nan).astype(float)
    rows -= np.nansum(rows, axis=1, keepdims=True) / np.maximum(live.sum(axis=1, keepdims=True), 1)
    rows /= np.abs(rows[live]).max(initial=0) or 1
    for place, row in enumerate(rows):
        axes.plot(times, 0.6 * row - place, color="0.15", lw=0.4)
    for phase, color in _COLORS.items():
        if marked := [time for time, name in picks if name == phase]:
            axes.vlines(marked, 0.4 - len(rows), 0.6, color, lw=0.9, label=phase or "pick", zorder=3)
    if picks:
        axes.legend(loc="upper right", fontsize="small", ncols=2)
    axes.set_yticks(-np.arange(len(rows)), names)
    axes.set_ylim(0.4 - len(rows), 0.6)
    axes.margins(x=0)


class Picture:
    """Keeps an outline of the first stations, in memory that does not grow with their length."""

    def __init__(self, method: str, threshold: float) -> None:
        self._method = method
        self._threshold = threshold
        self._outlines: list[_Outline] = []
        self._stations = 0

    def add(self, record: Record, tile: Tile, picks: Picks) -> None:
        """Take note of a record's next tile."""
        self._stations += tile.begin == 0
        if self._stations > _MOST_STATIONS:
            return
        if tile.begin == 0:
            epoch = record.first.segments[0].epoch
            title = f"{record.lead.name[:-1]}  trace {record.number}".strip()
            title += "" if epoch is None else f",  time zero {instant(epoch):%Y-%m-%d %H:%M:%S.%f} UTC"
            names = [
                channel and (channel.name[-3:] or str(channel.segments[0].number)) or ""
                for channel in record.rows
            ]
            self._outlines.append(_Outline(title, names, (record.instant(0) - (epoch or 0)) / 1e9))
        outline, edges = (
            self._outlines[-1],
            np.arange(0, tile.end - tile.begin, max(record.ns // _COLUMNS, 1)),
        )
        rows = np.vstack([tile.samples[:, tile.begin - tile.first : tile.end - tile.first], picks.attribute])
        extremes = np.stack([extreme.reduceat(rows, edges, axis=1) for extreme in (np.fmin, np.fmax)], axis=2)
        outline.ranges.append(extremes.reshape(len(rows), -1))
        outline.times.append(outline.start + (tile.begin + edges.repeat(2)) * record.dt)
        outline.picks += zip((outline.start + picks.time).tolist(), picks.phase.tolist(), strict=True)

    def save(self, path: str) -> None:
        """Draw what has been noted."""
        count = max(len(self._outlines), 1)
        with plot.figure(path, 12, max(5.5, 2.6 * count)) as figure:
            more = f", first {count} of {self._stations} stations" if self._stations > count else ""
            figure.suptitle(f"method={self._method}{more}")
            grid = figure.add_gridspec(2 * count, height_ratios=[2.5, 1] * count)
            for place, outline in enumerate(self._outlines):
                times, rows = np.concatenate(outline.times), np.hstack(outline.ranges)
                upper = figure.add_subplot(grid[2 * place])
                lower = figure.add_subplot(grid[2 * place + 1], sharex=upper)
                draw_components(upper, times, rows[:-1], outline.names, outline.picks)
                upper.set_title(outline.title, loc="left", fontsize="medium")
                upper.tick_params(labelbottom=False)
                lower.plot(times, rows[-1], color="#00796b", lw=0.6)
                lower.margins(x=0)
                lower.axhline(self._threshold, color="0.5", ls="--", lw=0.8)
                lower.set(ylabel="Function", xlabel="Time (s)" if place == count - 1 else "")
                if self._threshold > 1:
                    lower.set_yscale("log")
                    lower.yaxis.set_major_formatter("{x:g}")
                    lower.yaxis.set_minor_formatter("")
                    lower.set_ylim(0.3, 2 * max(rows[-1].max(), self._threshold))

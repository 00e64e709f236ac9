"""Gathers with their first breaks."""

from __future__ import annotations

import numpy as np

from sxlib import io, plot
from sxlib.arrays import finite
from sxlib.picking.first import FirstBreaks

_MOST_GATHERS = 12
_MOST_TRACES = 1000
_COLORS = {"ok": "#d81b60", "weak": "#1e88e5", "interpolated": "#ffb000"}


def _panel(gather: io.Traces, breaks: FirstBreaks, title: str) -> plot.Panel:
    """Show the times about the picks, each trace scaled to its first arrival."""
    shown = slice(None, None, -(-len(gather) // _MOST_TRACES))
    gather, time, status = gather[shown], breaks.time[shown], breaks.status[shown]
    times, picked = gather.start.min() + gather.dt * np.arange(gather.ns), np.isfinite(time)
    if picked.any():
        margin = 2 * breaks.period + 0.05 * np.ptp(time[picked])
        times = times[(times >= time[picked].min() - margin / 2) & (times <= time[picked].max() + margin)]
    times = times if len(times) > 1 else gather.times()
    values = np.array(
        [np.interp(times, gather.times(i), finite(x), 0, 0) for i, x in enumerate(gather.samples)]
    )
    for row, pick in zip(values, time, strict=True):
        near = np.abs(times - pick) < 1.25 * breaks.period
        row -= np.median(row[near] if near.any() else row)
        row /= np.abs(row[near] if near.any() else 3 * row).max() or 1
    marks = [
        plot.Marks(gather.numbers[status == name], time[status == name], "" if name == "ok" else name, color)
        for name, color in _COLORS.items()
        if (status == name).any()
    ]
    return plot.Panel(
        values, gather.dt, times[0], title, x=gather.numbers, style="auto", limits=(-0.8, 0.8), marks=marks
    )


class Picture:
    """Keeps a few gathers, evenly spread through a survey of unknown length."""

    def __init__(self, key: str) -> None:
        self._key = key
        self._panels: list[plot.Panel] = []
        self._seen, self._stride = 0, 1

    def add(self, gather: io.Traces, breaks: FirstBreaks) -> None:
        if self._seen % self._stride == 0 and len(self._panels) == _MOST_GATHERS:
            self._panels, self._stride = self._panels[::2], 2 * self._stride
        if self._seen % self._stride == 0:
            title = f"{self._key} {io.header_word(gather.headers, self._key)[0]}"
            self._panels.append(
                _panel(gather, breaks, f"{title}: {np.isfinite(breaks.time).sum()} of {len(gather)} picked")
            )
        self._seen += 1

    def save(self, path: str) -> None:
        plot.save_panels(path, self._panels, 2 if len(self._panels) <= 4 else 3)

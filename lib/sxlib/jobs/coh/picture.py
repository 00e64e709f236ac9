"""sxcoh's picture: amplitude beside the attribute, on a time slice and on a section, in bounded memory."""

from __future__ import annotations

import dataclasses
from typing import Any

import numpy as np

from sxlib import io, plot, stream
from sxlib.arrays import Floats, Ints
from sxlib.errors import UsageError

from .plan import Plan

_SLICES = 24  # candidates, where the user names no time
_MOST_TRACES, _MOST_SIDE = 300_000, 2000
_AXES = ("Inline", "Crossline")
_DIP = {"signed": True, "colormap": "RdBu_r"}
_ANGLE = {"limits": (-180, 180), "colormap": "twilight"}
_STYLES: dict[str, dict[str, Any]] = {
    "coherence": {"label": "Coherence", "colormap": "gray"},
    "p": {"label": "p (ms per trace)", **_DIP},
    "q": {"label": "q (ms per trace)", **_DIP},
    "dip": {"label": "Dip (ms per trace)", "signed": False},
    "azimuth": {"label": "Azimuth (degrees)", **_ANGLE},
    "stack": {"label": "Amplitude"},
    "phase": {"label": "Phase (degrees)", **_ANGLE},
}


class Picture:
    """Keeps some time slices and one line of what streams past."""

    def __init__(self, plan: Plan, source: io.Source, time: float | None) -> None:
        self._plan, self._source = plan, source
        count, start = len(plan.samples), plan.origin + plan.samples.start * plan.dt
        if time is None:
            self._times = start + plan.dt * np.unique(np.linspace(0, count - 1, _SLICES + 2)[1:-1].round())
        elif -0.5 <= (time - start) / plan.dt < count - 0.5:
            self._times = start + plan.dt * np.rint([(time - start) / plan.dt])
        else:
            end = start + (count - 1) * plan.dt
            raise UsageError(f"slice={time:g} is not among the times written; use {start:g} to {end:g} s")
        self._line = plot.Preview(), plot.Preview()
        self._cells: list[Ints] = []
        self._slices: list[Floats] = []
        self._thinning, self._seen, self._slow = 1, 0, 0
        self._corner = self._steps = np.zeros((2, 1), int)
        self._section: tuple[Ints, io.Traces, io.Traces] | None = None

    def add(self, slab: stream.Slab, result: io.Traces) -> None:
        """Take note of a slab and its attribute."""
        if slab.geometry.kind == "line":
            self._line[0].add(slab.traces)
            self._line[1].add(result)
            return
        numbers = slab.numbers[:, slab.owned]
        if not self._seen:
            self._corner, self._steps = numbers[:, :1], np.array(slab.geometry.steps)[:, None]
            self._slow = slab.geometry.slow
        self._keep_line(numbers, slab.traces, result)
        self._seen += len(result)
        cells = (numbers - self._corner) // self._steps
        kept = ~(cells % self._thinning).any(axis=0)
        self._cells.append(cells[:, kept])
        self._slices.append(np.array([self._at_times(traces)[kept] for traces in (slab.traces, result)]))
        if sum(cells.shape[1] for cells in self._cells) > _MOST_TRACES:
            self._thinning *= 2
            for place, cells in enumerate(self._cells):
                kept = ~(cells % self._thinning).any(axis=0)
                self._cells[place], self._slices[place] = cells[:, kept], self._slices[place][:, kept]

    def _at_times(self, traces: io.Traces) -> Floats:
        sample = np.rint((self._times - traces.start[:, None]) / traces.dt)
        values = np.take_along_axis(traces.samples, np.clip(sample, 0, traces.ns - 1).astype(int), axis=1)
        return np.where((sample >= 0) & (sample < traces.ns), values, np.nan)

    def _keep_line(self, numbers: Ints, before: io.Traces, after: io.Traces) -> None:
        """Keep the middle line, or where the stream's length is not known, one that is well inside it."""
        expected, end = self._source.expected, self._seen + len(after)
        target = expected // 2 if expected else 1 << (end.bit_length() - 1) >> (not self._seen)
        if self._section is None or self._seen <= target < end:
            lines = numbers[self._slow]
            chosen = np.flatnonzero(lines == lines[min(max(target - self._seen, 0), len(after) - 1)])
            self._section = numbers[:, chosen], before[chosen], after[chosen]

    def save(self, path: str) -> None:
        """Draw what was kept."""
        title = f"{self._plan.attr.capitalize()} ({self._plan.settings.method})"
        if self._section is None:
            panels = [self._line[0].panel("Input"), self._styled(self._line[1].panel(title))]
            plot.save_panels(path, panels)
            return
        panels, time = self._slice_panels(title)
        if len(self._plan.samples) > 1:
            panels += self._section_panels(time)
        with plot.figure(path, 13, 2.6 * len(panels)) as figure:
            for place, panel in enumerate(panels, 1):
                axes = figure.add_subplot(len(panels) // 2, 2, place)
                plot.draw(axes, panel)
                if place <= 2:
                    axes.invert_yaxis()

    def _styled(self, panel: plot.Panel) -> plot.Panel:
        style = _STYLES[self._plan.attr]
        if self._plan.attr == "coherence":
            low = plot.color_limits(panel.values[panel.values > 0], False, 98)[0]
            style = style | {"limits": (min(max(low, 0), 0.9), 1)}
        return dataclasses.replace(panel, **style)

    def _slice_panels(self, title: str) -> tuple[list[plot.Panel], float]:
        cells, slices = np.concatenate(self._cells, axis=1), np.concatenate(self._slices, axis=1)
        best = _most_broken(slices[1]) if self._plan.attr == "coherence" else len(self._times) // 2
        low = cells.min(axis=1, keepdims=True)
        stride = np.maximum(-(-np.ptp(cells, axis=1, keepdims=True) // _MOST_SIDE), self._thinning)
        inline, crossline = (cells - low) // stride
        maps = np.full((2, crossline.max() + 1, inline.max() + 1), np.nan)
        maps[:, crossline, inline] = slices[..., best]
        (y, x), (dy, dx) = (self._corner + low * self._steps).ravel(), (stride * self._steps).ravel()
        time = float(self._times[best])
        axes = {"x": x + dx * np.arange(maps.shape[1]), "xlabel": _AXES[1], "ylabel": _AXES[0]}
        before, after = (
            plot.Panel(values, dy, y, f"{name} at {time:.6g} s", **axes)
            for values, name in zip(maps, ("Input", title), strict=True)
        )
        return [before, self._styled(after)], time

    def _section_panels(self, time: float) -> list[plot.Panel]:
        assert self._section is not None
        numbers, *pair = self._section
        along, step = numbers[1 - self._slow], int(self._steps[1 - self._slow, 0])
        step *= 1 + int(np.ptp(along)) // step // _MOST_SIDE
        x = np.arange(along.min(), along.max() + 1, step)
        title, marks = (
            f"{_AXES[self._slow]} {numbers[self._slow, 0]}",
            [plot.Marks(x[[0, -1]], [time] * 2, line=True)],
        )
        panels = []
        for traces in pair:
            values = np.full((len(x), traces.ns), np.nan)
            values[(along - x[0]) // step] = traces.samples
            start = float(traces.start[0])
            panels.append(
                plot.Panel(values, traces.dt, start, title, x=x, xlabel=_AXES[1 - self._slow], marks=marks)
            )
        return [panels[0], self._styled(panels[1])]


def _most_broken(slices: Floats) -> int:
    """Return the slice whose lowest values stand out most from a coherent background."""
    contrasts = []
    for values in slices.T:
        live = values[values > 0]
        low, background = np.percentile(live, [3, 40]) if len(live) else (0, 0)
        contrasts.append(len(live) * (background - low) / (1.05 - background))
    return int(np.argmax(contrasts))

"""The picture of ``sxpick mode=micro``: some events close up, and all of them by time and azimuth."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from sxlib import plot
from sxlib.arrays import Floats, finite
from sxlib.picking.micro.event import Event

from .windows import Window

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_COMPONENTS = (("Vertical", "0.1"), ("Horizontal 1", "#00897b"), ("Horizontal 2", "#f9a825"))
_PHASES = {"P": "#d81b60", "S": "#1e56e5", "": "#d81b60"}


class _View(NamedTuple):
    title: str
    samples: Floats
    times: Floats
    event: Event | None
    shift: float  # from the event's times to those of the axis


class Picture:
    """Keeps the first event, the most and the least certain, and three numbers for each of the rest."""

    def __init__(self) -> None:
        self._views: dict[str, _View] = {}
        self._events: list[tuple[float, float, float]] = []
        self._empty: _View | None = None
        self._seconds = self._zero = 0.0

    def add_window(self, window: Window) -> None:
        """Take note of the next window, before its events."""
        self._zero = self._seconds - (window.core[0] - window.first) * window.dt
        self._seconds += (window.core[1] - window.core[0]) * window.dt
        if self._empty is None:
            part = window.samples[..., :2000].copy()
            self._empty = _View(
                "No event; the start of the data", part, window.dt * np.arange(part.shape[-1]), None, 0
            )

    def add_event(self, window: Window, event: Event, number: int, time: float) -> None:
        """Take note of an event, whose first row has this time on its trace's axis."""
        self._events.append((self._zero + event.times.min(), event.confidence, event.azimuth))
        pad = max(0.25 * float(np.ptp(event.times)), 60 * window.dt)
        begin, end = (
            max(int(t / window.dt), 0) for t in (event.times.min() - pad, event.times.max() + 1.5 * pad)
        )
        part, shift = window.samples[..., begin:end].copy(), time - event.times[0]
        title = f"Event {number}: confidence {event.confidence:.0f}%"
        title += f", azimuth {event.azimuth:.0f}°" if np.isfinite(event.azimuth) else ""
        view = _View(title, part, shift + window.dt * (begin + np.arange(part.shape[-1])), event, shift)
        for role, sign in (("first", 0), ("best", 1), ("worst", -1)):
            held = self._views.setdefault(role, view).event
            if held is not None and sign * (event.confidence - held.confidence) > 0:
                self._views[role] = view

    def save(self, path: str) -> None:
        """Draw and save."""
        views = list({view.title: view for view in self._views.values()}.values())
        views = views or ([self._empty] if self._empty else [])
        times, confidences, azimuths = np.reshape(self._events, (-1, 3)).T
        with plot.figure(path, 13, 8.5) as figure:
            halves = figure.add_gridspec(2, 1, height_ratios=(2.6, 1))
            above, below = figure.add_subfigure(halves[0]), figure.add_subfigure(halves[1])
            for place, view in enumerate(views, 1):
                _draw(above.add_subplot(1, len(views), place), view, legend=place == 1)
            grid = below.add_gridspec(1, 4)
            history = below.add_subplot(grid[:3] if np.isfinite(azimuths).any() else grid[:])
            history.vlines(times, 0, confidences, color="0.7", lw=0.8)
            history.plot(times, confidences, "o", color=_PHASES["P"], ms=3)
            history.set(xlim=(0, self._seconds or 1), ylim=(0, 105), ylabel="Confidence (%)")
            history.set(xlabel="Time into the data (s)", title=f"Events: {len(times)}")
            if np.isfinite(azimuths).any():
                rose = below.add_subplot(grid[3], projection="polar")
                counts, edges = np.histogram(np.radians(azimuths[np.isfinite(azimuths)]), 36, (0, 2 * np.pi))
                rose.bar(edges[:-1], counts, edges[1], align="edge", color=_PHASES["S"])
                rose.set(theta_zero_location="N", theta_direction=-1, yticks=[], title="Azimuths")


def _draw(axes: Axes, view: _View, legend: bool) -> None:
    samples = finite(view.samples).astype(float)
    samples -= samples.mean(axis=-1, keepdims=True)
    peak = np.abs(samples).max(axis=(1, 2), keepdims=True)
    swings = 0.6 * samples / np.where(peak > 0, peak, 1) + np.arange(1, len(samples) + 1)[:, None, None]
    for rows, (name, color) in zip(swings.swapaxes(0, 1), _COMPONENTS, strict=False):
        lines = axes.plot(view.times, rows.T, color=color, lw=0.6)
        lines[0].set_label(name if samples.shape[1] == 3 else "")
    if (event := view.event) is not None:
        times = event.times + view.shift
        for phase in sorted(set(event.phases)):
            own = np.array(event.phases) == phase
            level = event.levels[own] + 1
            axes.vlines(
                times[own], level - 0.4, level + 0.4, color=_PHASES[phase], zorder=3, label=phase or "Pick"
            )
            if not phase:
                axes.axvspan(times.min(), times.max(), color="0.9", label="Smallest window")
    axes.set(title=view.title, xlabel="Time (s)", ylabel="Level", ylim=(len(samples) + 1, 0), xmargin=0)
    axes.ticklabel_format(useOffset=False)
    axes.locator_params(axis="y", integer=True)
    axes.locator_params(axis="x", nbins=6)
    if legend and axes.get_legend_handles_labels()[0]:
        axes.legend(loc="lower center", ncols=5, fontsize="x-small", columnspacing=0.8, handlelength=1)

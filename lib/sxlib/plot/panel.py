"""One set of traces on one pair of axes, time running down."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from sxlib.arrays import ArrayLike, Floats, finite

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_WIGGLES = 130


@dataclass(frozen=True)
class Marks:
    """Points drawn over a panel, such as picks, in the panel's own coordinates."""

    x: ArrayLike
    y: ArrayLike
    label: str = ""
    color: str = "#d81b60"
    line: bool = False


@dataclass(frozen=True)
class Panel:
    """What to draw: `values` is (traces, samples), and sample ``j`` lies at ``start + j * dt``.

    Attributes
    ----------
    x
        Position of each trace, evenly spaced; by default 1, 2, ...
    signed
        Amplitudes about zero, rather than an attribute.
    limits
        The ends of the colour scale; by default they clip 1% of the values.
    balance
        Scale each trace to its own amplitude.
    """

    values: Floats
    dt: float
    start: float = 0.0
    title: str = ""
    label: str = "Amplitude"
    x: ArrayLike | None = None
    xlabel: str = "Trace"
    ylabel: str = "Time (s)"
    style: Literal["auto", "image", "wiggle"] = "image"
    signed: bool = True
    limits: tuple[float, float] | None = None
    colormap: str | None = None
    balance: bool = False
    marks: Sequence[Marks] = ()


def color_limits(values: Floats, signed: bool = True, percentile: float = 99) -> tuple[float, float]:
    """Return the ends of a colour scale that holds this percentile of the live values."""
    live = values[np.isfinite(values) & (values != 0)] if signed else values[np.isfinite(values)]
    if not live.size:
        return -1.0, 1.0
    if signed:
        clip = float(np.percentile(np.abs(live), percentile))
        return -clip, clip
    low, high = np.percentile(live, [50 - percentile / 2, 50 + percentile / 2]).tolist()
    return (low, high) if high > low else (low - 0.5, high + 0.5)


def draw(axes: Axes, panel: Panel) -> None:
    """Draw a panel, with its labels, colour bar and marks."""
    values = np.asarray(panel.values, float)
    if panel.balance:
        scale = np.sqrt(np.mean(finite(values) ** 2, axis=1, keepdims=True))
        values = values / np.where(scale > 0, scale, 1)
    count, ns = values.shape
    x = np.arange(1.0, count + 1) if panel.x is None else np.asarray(panel.x, float)
    step = (x[-1] - x[0]) / (count - 1) if x[-1] != x[0] else 1.0
    low, high = panel.limits or color_limits(values, panel.signed)
    top, bottom = panel.start - panel.dt / 2, panel.start + (ns - 0.5) * panel.dt
    if panel.style == "wiggle" or (panel.style == "auto" and panel.signed and count <= _MOST_WIGGLES):
        swings = np.clip(finite(values) / max(abs(low), abs(high)), -1, 1) * step
        _wiggles(axes, x, panel.start + panel.dt * np.arange(ns), swings)
        axes.set_xlim(x[0] - step, x[-1] + step)
    else:
        extent = (x[0] - step / 2, x[-1] + step / 2, bottom, top)
        colors = panel.colormap or ("gray_r" if panel.signed else "viridis")
        image = axes.imshow(values.T, colors, aspect="auto", vmin=low, vmax=high, extent=extent)
        axes.figure.colorbar(image, ax=axes, label=panel.label, aspect=40, pad=0.02)
        axes.set_xlim(extent[:2])
    axes.set(ylim=(bottom, top), title=panel.title, xlabel=panel.xlabel, ylabel=panel.ylabel)
    for marks in panel.marks:
        style: Any = {"lw": 1.2} if marks.line else {"ls": "", "marker": "_", "mew": 1.6, "ms": 6}
        axes.plot(marks.x, marks.y, color=marks.color, label=marks.label, **style)
    if any(marks.label for marks in panel.marks):
        axes.legend(loc="lower right", fontsize="small")


def _wiggles(axes: Axes, x: Floats, times: Floats, swings: Floats) -> None:
    from matplotlib.collections import LineCollection, PolyCollection

    def outline(swing: Floats, when: Floats) -> list[Floats]:
        return list(np.stack(np.broadcast_arrays(x[:, None] + swing, when), axis=-1))

    lobes = np.pad(np.maximum(swings, 0), ((0, 0), (1, 1)))
    axes.add_collection(PolyCollection(outline(lobes, np.pad(times, 1, "edge")), facecolors="0.35", lw=0))
    axes.add_collection(LineCollection(outline(swings, times), colors="black", lw=0.4))

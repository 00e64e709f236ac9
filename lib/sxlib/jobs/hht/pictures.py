"""sxhht's pictures: one trace with its modes and spectrum, or the attribute section."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from sxlib import dsp, hht, io, plot
from sxlib.arrays import finite
from sxlib.errors import UsageError

from .attributes import decompose, spectrum
from .plan import PER_MODE, SPECTRA, Plan

_LABELS = {
    "maxamp": "Peak amplitude",
    "maxfreq": "Peak frequency (Hz)",
    "minamp": "Trough amplitude",
    "minfreq": "Trough frequency (Hz)",
    "meanamp": "Mean amplitude",
    "meanfreq": "Mean frequency (Hz)",
    "thinbed": "Thin-bed indicator (Hz)",
    "q": "Q",
    "attenuation": "1/Q",
}


class Picture:
    """Gathers what ``plot=`` needs as the traces pass."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._of_one = plan.p.attr in (*PER_MODE, *SPECTRA) or plan.p.show is not None
        self._before, self._after = plot.Preview(), plot.Preview()
        self._trace: io.Traces | None = None
        self._found = False

    def add(self, traces: io.Traces, result: io.Traces) -> None:
        """Take note of a block and of what was made of it."""
        if not self._of_one:
            self._before.add(traces)
            self._after.add(result)
        elif not self._found:
            show = self._plan.p.show
            wanted = traces.numbers == show if show else np.ptp(finite(traces.samples), axis=1) > 0
            self._found = bool(wanted.any())
            self._trace = traces[int(wanted.argmax()) if self._found else -1]

    def save(self, path: str) -> None:
        """Draw the picture."""
        attr, show = self._plan.p.attr, self._plan.p.show
        if self._trace is not None:
            if show and not self._found:
                raise UsageError(f"there is no trace {show} to draw; lower show= to {self._trace.numbers[0]}")
            _draw_trace(path, self._plan, self._trace)
        elif attr == "orthogonality":
            after = self._after.traces
            with plot.figure(path) as figure:
                axes = figure.add_subplot(xlabel="Trace", ylabel="Orthogonality index")
                axes.plot(after.numbers, after.samples[:, 0], ".-")
        elif attr in _LABELS:
            colors = "RdBu_r" if attr == "thinbed" else None
            after_panel = self._after.panel(attr, label=_LABELS[attr], signed=bool(colors), colormap=colors)
            plot.save_panels(path, [self._before.panel("Input"), after_panel])
        else:
            before = self._before.panel("Input")
            before = replace(before, limits=plot.color_limits(before.values))
            output = self._after.panel("Output", limits=before.limits)
            removed = replace(before, values=before.values - output.values, title="Input less output")
            plot.save_panels(path, [before, output, removed])


def _draw_trace(path: str, plan: Plan, trace: io.Traces) -> None:
    """Draw a trace and its modes on one scale, its spectrum, and its marginal spectrum."""
    p, times = plan.p, trace.times()
    curves, names = finite(trace.samples), ["Trace"]
    if p.transform == "hht":
        curves = np.concatenate([curves, decompose(plan, trace)[0]])
        names += [*map(str, range(1, plan.nimf + 1)), "Residue"]
    if p.attr not in SPECTRA:
        top = 0.5 / trace.dt if p.fmax else 4 * dsp.dominant_frequency(trace.samples, trace.dt)
        band = plan.band[0], min(plan.band[1], plan.band[0] + top)
        plan = replace(plan, band=band, nf=101)
    values, frequencies = spectrum(plan, trace)[0], plan.frequencies
    clip = plot.color_limits(values)[1]

    with plot.figure(path, 13, 7) as figure:
        grid = figure.add_gridspec(2, 2, height_ratios=[5, 1], width_ratios=[1 + len(curves) / 2, 4])
        left, right = figure.add_subplot(grid[0, 0]), figure.add_subplot(grid[0, 1])
        title = f"{p.transform} spectrum"
        image = plot.Panel(values, trace.dt, times[0], title, x=frequencies, xlabel="", ylabel="")
        plot.draw(right, replace(image, limits=(0, clip), colormap="magma_r"))
        scale = 0.7 / (float(np.abs(curves).max()) or 1)
        for place, curve in enumerate(curves):
            left.plot(place + scale * curve.astype(float), times, "C0" if place else "k", lw=0.6)
        left.set_xticks(range(len(names)), names)
        left.set(ylim=right.get_ylim(), ylabel="Time (s)", title=f"Trace {trace.numbers[0]}")
        below = figure.add_subplot(grid[1, 1], sharex=right, xlabel="Frequency (Hz)")
        if p.attr == "stationarity":
            below.plot(frequencies, hht.degree_of_stationarity(values), "k", lw=0.8)
        else:
            below.plot(frequencies, hht.marginal_spectrum(values, trace.dt), "k", lw=0.8)
        below.set_ylabel("Stationarity" if p.attr == "stationarity" else "Marginal")

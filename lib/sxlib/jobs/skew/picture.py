"""The picture of a correction: before, after, the angle, and the scan of one trace."""

from dataclasses import replace

import numpy as np

from sxlib import plot
from sxlib.phase.plan import Plan
from sxlib.phase.rotation import rotate_phase
from sxlib.phase.scans import scan_panel
from sxlib.phase.stages import is_live

from .piece import Piece


class Picture:
    """Keeps the first traces of a run with their angles, and draws them."""

    def __init__(self, path: str, plan: Plan) -> None:
        self._path, self._plan = path, plan
        self._input, self._theta = plot.Preview(), plot.Preview()

    def add(self, piece: Piece) -> None:
        """Take note of the next traces."""
        self._input.add(piece.traces)
        self._theta.add(piece.traces.replace(piece.theta(self._plan)))

    def save(self) -> None:
        """Draw the four panels."""
        before = self._input.panel("Input", style="wiggle" if len(self._input.traces) < 25 else "image")
        before = replace(before, limits=plot.color_limits(before.values, percentile=99.7))
        theta = self._theta.panel("Rotation", label="θ (degrees)", signed=False)
        after = replace(before, values=rotate_phase(before.values, theta.values), title="Corrected")
        plot.save_panels(self._path, [before, after, replace(theta, title="Rotation"), self._scan(theta)])

    def _scan(self, theta: plot.Panel) -> plot.Panel:
        """Return the scan of the middle live trace, a whole turn wide and centred on its angles."""
        plan, traces = self._plan, self._input.traces
        live = np.flatnonzero(is_live(traces.samples))
        middle = int(live[len(live) // 2]) if len(live) else 0
        path, inverse = theta.values[middle], plan.settings.inverse
        path = path - 90 * inverse
        trials = 90 * round(float(path.mean()) / 90) + np.arange(-180.0, 181, 5)
        scan = scan_panel(traces.samples[middle], trials, plan)[0]
        return plot.Panel(
            scan,
            theta.dt,
            theta.start,
            f"Scan of trace {traces.numbers[middle]}",
            f"{'Inverse' if inverse else 'Size of the'} {plan.settings.measure}",
            x=trials,
            xlabel="Trial angle (degrees)",
            signed=False,
            marks=[
                plot.Marks(
                    path,
                    theta.start + theta.dt * np.arange(plan.ns),
                    "θ - 90°" if inverse else "θ",
                    line=True,
                )
            ],
        )

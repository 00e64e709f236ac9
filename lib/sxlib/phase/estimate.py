"""Estimate the phase of a trace, a section or a cube that is held in memory."""

import numpy as np

from sxlib.arrays import ArrayLike, Floats, as_rows
from sxlib.errors import UsageError

from .polarity import Continuity, first_branch
from .rotation import normalized
from .scans import scan_panel
from .settings import Settings
from .stages import OPENING, SAMPLE_SIZE, gather_evidence, is_live, make_plan, node_angles, scan_plan


def _rows(traces: ArrayLike, dt: float) -> tuple[Floats, slice]:
    """Return the traces as rows, and those of them that the defaults are chosen from."""
    shape = np.shape(traces)
    if not (1 <= len(shape) <= 3 and all(shape) and dt > 0):
        raise UsageError(
            "the traces are empty, or dt is not above 0; give a trace, section or cube, time last"
        )
    rows = as_rows(traces)
    first = int(np.argmax(is_live(rows)))
    return rows, slice(first, first + max(1, SAMPLE_SIZE // shape[-1]))


def estimate_phase(traces: ArrayLike, dt: float, settings: Settings | None = None) -> Floats:
    """Return, for every sample, the angle θ in degrees with which `rotate_phase` reaches zero phase.

    Parameters
    ----------
    traces
        One trace, (traces, samples), or (inlines, crosslines, samples).
    dt
        Sample interval in seconds.
    settings
        The method and its smoothing; by default all are chosen from the data.

    Notes
    -----
    θ makes the skewness, whatever its sign, or the kurtosis of ``cos θ · s + sin θ · H[s]`` largest near each
    sample. It runs on past ±180° without a jump, in time and from trace to trace.

    Examples
    --------
    >>> from sxlib.phase import rotate_phase
    >>> from sxlib.synth import wavelet
    >>> trace = rotate_phase(wavelet("ricker", np.arange(-100, 101) * 0.004, 20), -35)
    >>> round(float(estimate_phase(trace, 0.004)[100]))
    35
    """
    rows, sample = _rows(traces, dt)
    grid = (1, 1, *np.shape(traces))[-3:-1]
    plan = make_plan(rows[sample], dt, settings or Settings(), cube=min(grid) > 1)
    evidence = gather_evidence(rows, plan).reshape(*grid, plan.nodes)
    coarse, weights = (a.reshape(len(rows), -1) for a in node_angles(evidence, np.ones(grid, bool), plan))
    coarse = Continuity().follow(coarse, weights, *np.divmod(np.arange(len(rows)), grid[1]))
    opening = slice(sample.start, sample.start + OPENING)
    coarse += first_branch(rows[opening], plan.expand(coarse[opening]))
    coarse[: sample.start] = 0
    return plan.expand(coarse).reshape(np.shape(traces))


def phase_scan(traces: ArrayLike, dt: float, settings: Settings | None = None) -> tuple[Floats, Floats]:
    """Return trial angles in degrees, and the size of the measure at each, shaped (..., angles, samples).

    The parameters are those of `estimate_phase`. The events method needs no scan, so for it this is the
    measure under a sliding triangle.
    """
    rows, sample = _rows(traces, dt)
    plan = scan_plan(normalized(rows[sample]), dt, settings or Settings())
    scan = scan_panel(rows, plan.trials, plan)
    return plan.trials, scan.reshape(*np.shape(traces)[:-1], *scan.shape[1:])

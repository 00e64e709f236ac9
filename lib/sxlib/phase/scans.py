"""Scans of a measure over trial angles, and the best path through them, as the published methods use."""

from functools import partial

import numpy as np

from sxlib.arrays import Complexes, Floats
from sxlib.dsp.paths import best_path, refine_path

from .local import local_scan
from .moments import moment_scan, node_means, sliding_means, window_means
from .plan import Plan
from .rotation import muted, normalized


def _signed_scan(rows: Floats, angles: Floats, plan: Plan) -> Floats:
    """Return the method's measure of `normalized` traces at these angles: (traces, angles, samples)."""
    if plan.settings.method == "local":
        return plan.expand(local_scan(rows, angles, plan))
    if plan.stepped:
        return plan.expand(moment_scan(rows, angles, plan.settings.measure, partial(window_means, plan=plan)))
    return moment_scan(rows, angles, plan.settings.measure, partial(sliding_means, plan=plan)).astype(
        np.float32
    )


def _scores(scan: Floats, plan: Plan) -> Floats:
    """Return what the path climbs: the size of the measure, or its inverse."""
    return 1 / (np.abs(scan) + plan.settings.stabilizer) if plan.settings.inverse else np.abs(scan)


def scan_panel(traces: Floats, angles: Floats, plan: Plan) -> Floats:
    """Return the scores at these angles, shaped (traces, angles, samples), and zero in muted zones."""
    rows = normalized(traces)
    return _scores(_signed_scan(rows, angles, plan), plan) * ~muted(rows)[:, None]


def local_measure(traces: Floats, plan: Plan) -> Floats:
    """Return the method's measure of the traces as they stand, with its sign, and zero in muted zones."""
    rows = normalized(traces)
    return _signed_scan(rows, np.zeros(1), plan)[:, 0] * ~muted(rows)


def path_evidence(rows: Floats, plan: Plan) -> Complexes:
    """Return ``weight · exp(2iθ)`` at each node, for the best path through each trace's own scan.

    The weight is the local share of the trace's power, so a muted zone does not sway its neighbours.
    """
    spacing = 180 / plan.settings.nangle
    if plan.stepped:
        scan = moment_scan(rows, plan.trials, plan.settings.measure, partial(window_means, plan=plan))
        power, reach = window_means(rows * rows, plan), plan.settings.nangle
    else:
        scan = local_scan(rows, plan.trials, plan)
        power = node_means(rows * rows, plan)
        reach = int(np.ceil(min(15 * plan.step / plan.period / spacing, plan.settings.nangle)))
    squares = scan.swapaxes(1, 2).astype(float) ** 2
    # A minimum of the measure is a cusp but that of its square is round, and can be refined.
    summit = -squares if plan.settings.inverse else squares
    path = best_path(
        _scores(scan, plan).swapaxes(1, 2) if plan.settings.inverse else squares, reach, periodic=True
    )
    angles = plan.trials[0] + spacing * refine_path(summit, path, periodic=True) + 90 * plan.settings.inverse
    mean = power.mean(axis=1, keepdims=True)
    return power / np.where(mean > 0, mean, 1) * np.exp(2j * np.radians(angles))

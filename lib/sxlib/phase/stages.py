"""The steps of a correction, apart, so that a stream can take them chunk by chunk."""

from dataclasses import replace

import numpy as np

from sxlib.arrays import Bools, Complexes, Floats
from sxlib.errors import UsageError

from .events import event_evidence, least_doubt
from .lateral import blend, pool
from .plan import PERIODS, Plan
from .rotation import normalized
from .scans import path_evidence
from .settings import Settings
from .smoothing import choose_radius, choose_window
from .track import smooth_track, unwrap
from .wavelet import describe_wavelet

SAMPLE_SIZE = 1 << 20  # samples, from the first live trace on, that the defaults are chosen from
OPENING = 64  # traces, from the first live one on, that settle the polarity
_WIDEST = {"line": 200, "cube": 8, "published": 20}
_OVERALL_SHARE = 0.3


def is_live(traces: Floats) -> Bools:
    """Tell which traces are neither dead nor constant."""
    return normalized(traces).any(axis=1)


def make_plan(sample: Floats, dt: float, settings: Settings, cube: bool = False) -> Plan:
    """Fill in what the settings leave open, from some adjacent traces shaped (traces, samples)."""
    rows, method = normalized(sample), settings.method
    period = None if settings.frequency is None else 1 / dt / settings.frequency
    if period is not None and not 2 < period <= rows.shape[1]:
        raise UsageError(
            f"{settings.frequency:g} Hz does not fit these traces; give a frequency between "
            f"{1 / dt / rows.shape[1]:.3g} and {0.5 / dt:g} Hz"
        )
    period, shaping = describe_wavelet(rows, period)
    window = None if settings.window is None else max(settings.window / dt, period / 2, 2)
    plan = Plan(rows.shape[1], period, shaping, settings, window or PERIODS.get(method, np.inf) * period)
    if method != "events" and settings.across is not None:
        return replace(plan, across=settings.across)

    trial = replace(plan, settings=replace(settings, method="events", inverse=False), window=np.inf)
    doubt = least_doubt(rows[:: -(-len(rows) // 64)], trial)
    evidence = event_evidence(rows, replace(trial, doubt=doubt))
    across = settings.across
    if across is None:
        widest = _WIDEST["cube" if cube else "line" if method == "events" else "published"]
        across = choose_radius(evidence, doubt, widest)
    plan = replace(plan, doubt=doubt, across=across)
    if method != "events" or window or not evidence.any():
        return plan
    nodes = choose_window(pool(evidence[None], across)[0])
    if nodes is None:
        return replace(plan, window=np.inf, overall=np.exp(1j * np.angle(evidence.sum())))
    return replace(plan, window=nodes * trial.step)


def gather_evidence(traces: Floats, plan: Plan) -> Complexes:
    """Return what each trace alone says of its phase: ``weight · exp(2iθ)``, shaped (traces, nodes)."""
    find = event_evidence if plan.settings.method == "events" else path_evidence
    return find(normalized(traces), plan).astype(np.complex64)


def node_angles(evidence: Complexes, present: Bools, plan: Plan) -> tuple[Floats, Floats]:
    """Return θ in degrees, up to a multiple of 180° for each trace, and its weight.

    The evidence and both results are (inlines, crosslines, nodes); `present` marks the cells with a trace.
    """
    pooled = pool(evidence, plan.across) * present[..., None]
    weights = np.abs(pooled)
    rows = (pooled + _OVERALL_SHARE * plan.overall * weights).reshape(-1, plan.nodes)
    doubled = unwrap(rows) if plan.stepped else smooth_track(rows, plan.window / plan.step)
    return np.degrees(blend(doubled.reshape(pooled.shape), weights, plan.healing)) / 2, weights

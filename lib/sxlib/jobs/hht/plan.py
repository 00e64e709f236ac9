"""Check sxhht's parameters against each other, and fill in those that come from the data."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from sxlib import cli, dsp, hht, io
from sxlib.arrays import Floats
from sxlib.errors import DataError, UsageError
from sxlib.hht.sifting import MOST_MODES, mode_count

from .settings import LOSSES, PER_MODE, SPECTRA, Settings

_MOST_CELLS = 50_000_000  # of one trace's spectrum


@dataclass(frozen=True)
class Plan:
    """The parameters, with everything that they left open decided. `rows` counts modes from 0."""

    p: Settings
    nimf: int
    rows: tuple[int, ...]
    band: tuple[float, float]
    nf: int
    window: float = 0.0
    q: float | None = None
    reference: float | None = None

    @property
    def frequencies(self) -> Floats:
        """The axis of spectra, in Hz."""
        return np.linspace(*self.band, self.nf)

    @property
    def by_ratio(self) -> bool:
        """Whether attenuation is wanted, and the per-wavelet inversion is not."""
        return self.p.attr in LOSSES and self.p.estimator == "ratio"

    @property
    def per_trace(self) -> int:
        """Traces written for each one read."""
        return len(self.rows) if self.p.attr in PER_MODE else self.nf if self.p.attr == "spectrum" else 1

    @property
    def block(self) -> int:
        """Input samples per block: few where each becomes many, or takes long."""
        growth = self.nf if self.p.attr in SPECTRA or self.p.transform != "hht" else self.nimf + 1
        return (1 << 19) // max(growth, 1 if self.p.method == "emd" else self.p.members)

    def ratio(self, traces: io.Traces) -> hht.SpectralRatio:
        """Return the spectral-ratio fit to some traces."""
        gate = None if self.p.gate is None else np.array(self.p.gate) - traces.start[:, None]
        return hht.spectral_ratio(traces.samples, traces.dt, self.window, self.band, gate)


def _modes(p: Settings, ns: int) -> tuple[int, tuple[int, ...]]:
    highest = max(p.keep, default=0)
    nimf = p.nimf or min(highest or mode_count(ns), MOST_MODES)
    if highest > nimf + 1:
        raise UsageError(f"there is no mode {highest}: {nimf + 1} is the residue; raise nimf= or lower keep=")
    everything = range(nimf + (p.attr in ("imf", "orthogonality")))
    return nimf, tuple(sorted({number - 1 for number in p.keep}) or everything)


def _band(p: Settings, sample: io.Traces) -> tuple[float, float]:
    nyquist = 0.5 / sample.dt
    low, high = 0.0, nyquist
    if p.transform != "hht" and p.attr not in SPECTRA:
        from sxlib.hht.transforms import signal_band

        low, high = signal_band(sample.samples, sample.dt)
        low, high = low if low < (p.fmax or nyquist) else 0.0, high if high > (p.fmin or 0) else nyquist
    low, high = low if p.fmin is None else p.fmin, min(p.fmax or high, nyquist)
    if high - low < 1e-6 * nyquist:
        raise UsageError(
            f"the band {low:g} to {high:g} Hz is empty; put fmin= below fmax= and the Nyquist frequency, "
            f"{nyquist:g} Hz"
        )
    return low, high


def _with_q(plan: Plan, sample: io.Traces, job: cli.Job) -> Plan:
    """Measure one Q for the whole input: each trace's own would move neighbours apart."""
    q = float(hht.quality_factor(plan.ratio(sample).pooled().attenuation))
    if plan.p.attr != "dispersion":
        job.note(f"the first {len(sample)} traces together give Q = {f'{q:.1f}' if q else 'no loss'}")
        return plan
    if q < 1:
        raise DataError(f"the first {len(sample)} traces show no loss of high frequencies with time; give q=")
    job.report(f"correcting for Q = {q:.1f}, measured on the first {len(sample)} traces")
    return replace(plan, q=q)


def make_plan(p: Settings, source: io.Source, job: cli.Job) -> Plan:
    """Return the plan for this input, and say what was chosen."""
    ns = source.first.ns
    from_data = p.transform != "hht" or p.attr in (*LOSSES, "thinbed")
    sample = source.peek(min(500, 1 + 500_000 // ns)) if from_data else source.first
    plan = Plan(p, *_modes(p, ns), _band(p, sample), p.nf or (101 if p.attr in SPECTRA else 41), q=p.q)
    if p.attr in SPECTRA or p.transform != "hht":
        if plan.nf * ns > _MOST_CELLS:
            raise UsageError(
                f"{plan.nf} frequencies by {ns} samples is too large; lower nf= or cut the traces"
            )
        job.note(f"{plan.nf} frequencies from {plan.band[0]:g} to {plan.band[1]:g} Hz")
    if p.transform == "hht" and not plan.by_ratio and p.attr != "thinbed":
        job.note(f"{plan.nimf} modes by {p.method}")
    if not from_data:
        return plan

    dominant = dsp.dominant_frequency(sample.samples, sample.dt)
    span = min(ns * sample.dt, p.gate[1] - p.gate[0] if p.gate else math.inf)
    window = p.window or (min(16 / dominant, span / 2.5) if plan.by_ratio else 3 / dominant)
    job.note(f"dominant frequency {dominant:.4g} Hz, window {window:.4g} s")
    plan = replace(plan, window=window, reference=p.fref or dominant)
    wanted = p.q is None and (p.attr == "dispersion" or job.common.verbose)
    return _with_q(plan, sample, job) if plan.by_ratio and wanted else plan

"""Take out of a record what would ring in every band and look like an arrival on all levels at once."""

from __future__ import annotations

import math

import numpy as np

from sxlib.arrays import Bools, Floats
from sxlib.jit import kernel

_FLAT = 5  # equal samples in a row that make a gap
_WILD = 1e6  # times the median trace's peak: samples are clipped there, so that their squares fit
_SPIKE = 6.0  # how far a spike stands above its neighbours, and above the trace's mean step


def middle(values: Floats) -> Floats:
    """Return the median along the last axis (the upper one of an even count), sooner than ``np.median``."""
    half = values.shape[-1] // 2
    return np.partition(values, half, axis=-1)[..., half]


@kernel
def _mark_gaps(trace: Floats, live: Bools) -> None:
    run = 0
    for i in range(len(trace)):
        live[i] = math.isfinite(trace[i])
        run = run + 1 if i > 0 and trace[i] == trace[i - 1] else 1
        if run >= min(_FLAT, len(trace)):
            for j in range(i - run + 1 if run <= _FLAT else i, i + 1):
                live[j] = False


@kernel
def _bridge(trace: Floats, live: Bools, out: Floats) -> float:
    """Copy a trace less its mean, with straight lines across its gaps; return its mean step."""
    total, count = 0.0, 0
    for i in range(len(trace)):
        if live[i]:
            total, count = total + trace[i], count + 1
    mean, last, steps = total / max(count, 1), -1, 0.0
    for i in range(len(trace)):
        if live[i]:
            out[i] = trace[i] - mean
            before = out[last] if last >= 0 else out[i]
            for j in range(last + 1, i):
                out[j] = before + (out[i] - before) * (j - last) / (i - last)
            steps += abs(out[i] - before)
            last = i
    for j in range(last + 1, len(trace)):
        out[j] = out[last] if last >= 0 else 0.0
    return steps / max(count, 1)


@kernel
def _despike(trace: Floats, step: float) -> None:
    for i in range(3, len(trace) - 3):
        smooth = 0.5 * (trace[i - 1] + trace[i + 1])
        height = abs(trace[i] - smooth)
        if height > _SPIKE * step:
            around = max(abs(trace[i - 3] - smooth), abs(trace[i - 2] - smooth), abs(trace[i - 1] - smooth))
            if height > _SPIKE * max(around, abs(trace[i + 2] - smooth), abs(trace[i + 3] - smooth)):
                trace[i] = smooth


@kernel
def _clean(rows: Floats, live: Bools, out: Floats) -> None:
    for row in range(len(rows)):
        _mark_gaps(rows[row], live[row])
        _despike(out[row], _bridge(rows[row], live[row], out[row]))


def clean(samples: Floats) -> tuple[Floats, Bools]:
    """Return float32 traces without offsets, gaps or one-sample spikes, and which samples were recorded.

    A gap is NaN, infinite or flat. One power of two scales all, so the median trace peaks near 1.
    """
    rows = np.ascontiguousarray(samples, np.float32).reshape(-1, samples.shape[-1])
    out, live = np.empty_like(rows), np.empty(rows.shape, bool)
    _clean(rows, live, out)
    peaks = np.maximum(out.max(axis=1), -out.min(axis=1))
    if peaks.any():
        exponent = math.frexp(middle(peaks[peaks > 0]))[1]
        limit = min(math.ldexp(_WILD, exponent), 3e38)
        np.ldexp(np.clip(out, -limit, limit, out=out), -exponent, out=out)
    return out.reshape(samples.shape), live.reshape(samples.shape)

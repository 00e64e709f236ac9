"""Sweep coding and source separation: speed and memory.

Whole processes. No peer designs or separates coded sweeps, so those baselines are plain scipy, timed on
a sample. Ordinary correlation is set against SU's `suxcor`.
"""

import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy.signal import correlate, fftconvolve
from scipy.sparse.linalg import LinearOperator, lsqr

from sxlib import io, sweep

from ..harness import Table, cost, has_peer, shell
from .sweep import DESIGN

_PAIRS = 1000 * 999 // 2


def _pair_seconds() -> float:
    """Return the time of one plain cross-correlation at the thesis's sampling."""
    orderings = sweep.Orderings.variations(sweep.prime_frequencies(7, 127)).sample(
        21, np.random.default_rng(0)
    )
    pilots = sweep.tone_pilots(orderings, sweep.Timing(dt=0.0002)).astype(float)
    began = time.perf_counter()
    peaks = [np.abs(correlate(a, b)).max() for index, a in enumerate(pilots) for b in pilots[:index]]
    return (time.perf_counter() - began) / len(peaks)


def _lsqr_seconds(folder: Path) -> float:
    """Return the time of 200 steps of LSQR on one trace, with the convolutions by FFT."""
    pilots, record = (io.read(folder / name).samples.astype(float) for name in ("pilots.su", "100.su"))
    operator = LinearOperator(
        (record.shape[1], len(pilots) * (record.shape[1] - pilots.shape[1] + 1)),
        lambda x: fftconvolve(pilots, x.reshape(len(pilots), -1), axes=1).sum(axis=0),
        lambda y: fftconvolve(y[None], pilots[:, ::-1], "valid", axes=1).ravel(),
        dtype=float,
    )
    began = time.perf_counter()
    lsqr(operator, record[0], atol=0, btol=0, conlim=0, iter_lim=200)
    return time.perf_counter() - began


def measure(folder: Path) -> Iterator[Table]:
    shell(f"{DESIGN} steps=50 > /dev/null; sxsweep search=exact count=5 > /dev/null", folder)
    design = cost(f"{DESIGN} > pilots.su", folder, 1).wall
    exact, plain = cost("sxsweep search=exact count=1000 dt=0.0002", folder, 1).wall, _PAIRS * _pair_seconds()
    rows = [
        ["Default search, three sources", f"{design:.1f}", "", "", "under 30 s"],
        [
            "Exact triad among 1,000, at 0.2 ms",
            f"{exact:.1f}",
            f"{plain:.0f}",
            f"{plain / exact:.0f}×",
            "20×",
        ],
    ]
    yield Table(
        "Design", ["Job", "Seconds", "`scipy.signal.correlate` on all pairs", "Ratio", "Target"], rows
    )

    for count in (1, 100, 1000):
        shell(f"sxsynth mode=blend pilots=pilots.su traces={count} noise=0.1 > {count}.su", folder)
    separate = "sxsweep mode=separate pilots=pilots.su"
    costs = {n: cost(f"{separate} threads=1 < {n}.su", folder, 2 if n == 1 else 1) for n in (1, 100, 1000)}
    each = _lsqr_seconds(folder)
    rows = [[f"{n:,}", f"{run.wall:.2f}", f"{n * each:.1f}", f"{run.memory:.0f}"] for n, run in costs.items()]
    note = "Three sources, 2 s of listening, 10% noise, one thread. The operator is built once."
    yield Table(
        "Inversion", ["Traces", "Seconds", "200 steps of scipy's LSQR", "Peak memory, MB"], rows, note
    )

    shell("sxsweep type=linear sources=1 > linear.su", folder)
    ours = cost("sxsweep mode=separate pilots=linear.su threads=1 < 1000.su", folder).wall
    row = [f"{ours:.2f}", "not on PATH", ""]
    if has_peer("suxcor"):
        theirs = cost("suxcor sufile=linear.su vibroseis=1001 < 1000.su", folder, 1).wall
        row[1:] = f"{theirs:.2f}", f"{theirs / ours:.1f}×"
    yield Table(
        "Ordinary correlation", ["sx, seconds", "`suxcor`", "Ratio"], [row], "1,000 traces, one thread."
    )

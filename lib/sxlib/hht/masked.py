"""Sifting with masking signals (Deering and Kaiser, 2005), which noise and neighbouring traces do not upset.

A strong tone added to the trace sets where the extrema fall, so each mode keeps to the octave above half of
that tone's frequency. The tone cancels in the mean over four phases.
"""

import math

import numpy as np

from sxlib import dsp
from sxlib.arrays import ArrayLike, Floats, Ints, as_rows, finite
from sxlib.errors import UsageError
from sxlib.jit import kernel

from .envelopes import SILENCE, next_live_span
from .extension import LEAST_WORK, predict
from .sifting import MOST_MODES, copy, mode_count, sift
from .transforms import signal_band

_STRENGTH = 3.0  # of a mask, over the trace's RMS
_CENTRE = math.sqrt(2)  # a mask over the middle frequency of its mode
_HIGHEST = 0.36  # cycles a sample: the crests of a faster mask cannot be placed
_ONE_SIFT = np.array([0, np.inf, 1, 0])  # a stopping rule would let noise change the count of sifts


@kernel
def _decompose(
    rows: Floats,
    peaks: Floats,
    masks: Floats,
    rule: Floats,
    work: Floats,
    knots: Floats,
    places: Ints,
    out: Floats,
) -> None:
    """`masks` is (modes, cosine sine, times), with an equal margin before and after the trace."""
    ns, count = rows.shape[1], len(masks)
    lead = (masks.shape[2] - ns) // 2
    for row in range(len(rows)):
        residue, floor = rows[row], SILENCE * peaks[row]
        begin, end = next_live_span(residue, np.int64(0), floor)  # type: ignore[arg-type]
        while begin < end:
            size, energy = end - begin, 0.0
            total = size + 2 * lead
            rest, trial, mean, mode = work[0, :total], work[1, :total], work[2, :total], work[3, :total]
            rest[:] = 0.0
            copy(residue[begin:], rest[lead : lead + size])
            for edge, step, length in (
                (lead - 1, -1, lead * (begin == 0)),
                (lead + size, 1, lead * (end == ns)),
            ):
                predict(rest, edge, step, min(size, 3 * length), length, False, work[4:])
            for i in range(begin, end):
                energy += residue[i] ** 2
            for k in range(count):
                mode[:] = 0.0
                for phase in range(4):
                    mask, strength = (
                        masks[k, phase // 2, begin:],
                        (phase % 2 * 2 - 1) * _STRENGTH * math.sqrt(energy / size),
                    )
                    for i in range(total):
                        trial[i] = rest[i] + strength * mask[i]
                    sift(trial, np.int64(0), total, (False, False), rule, mean, knots, places)  # type: ignore[arg-type]
                    for i in range(total):
                        mode[i] += 0.25 * trial[i]
                copy(mode[lead:], out[row, k, begin:end])
                for i in range(total):
                    rest[i] -= mode[i]
            copy(rest[lead:], residue[begin:end])
            begin, end = next_live_span(residue, end, floor)
        copy(residue, out[row, count])


def mask_frequencies(
    traces: ArrayLike, dt: float, nimf: int | None = None, first: float | None = None
) -> Floats:
    """Choose masks an octave apart that cover the band of a section, with its dominant frequency mid-mode.

    Parameters
    ----------
    traces
        Any shape, time last.
    dt
        Sample interval in seconds.
    nimf, first
        The number of masks, and the highest in Hz, if they are not to come from the traces.

    Returns
    -------
    ndarray
        The frequencies in Hz, highest first.
    """
    low, high = signal_band(traces, dt)
    if first is None:
        first = _CENTRE * dsp.dominant_frequency(traces, dt)
        first *= 2.0 ** min(math.ceil(math.log2(high / first)), math.floor(math.log2(_HIGHEST / dt / first)))
    ns = np.shape(traces)[-1]
    needed = math.ceil(math.log2(first / max(low, 1 / (ns * dt))))
    return first / 2.0 ** np.arange(mode_count(ns, nimf) if nimf else np.clip(needed, 1, mode_count(ns)))


def masked_emd(traces: ArrayLike, dt: float, masks: ArrayLike | None = None) -> Floats:
    """Split traces into modes that hold the same octaves on every trace, fastest first, and a residue.

    Parameters
    ----------
    traces
        Any shape, time last. NaN and infinite samples count as zero.
    dt
        Sample interval in seconds.
    masks
        Falling frequencies in Hz; by default `mask_frequencies`. Give the same for all parts of a survey.

    Returns
    -------
    ndarray
        float32, (..., masks + 1, samples). The last row is the residue, and the rows sum to the trace.

    Examples
    --------
    >>> t = np.arange(500) * 0.002
    >>> fast, slow = np.sin(2 * np.pi * 60 * t), np.sin(2 * np.pi * 10 * t)
    >>> bool(np.abs(masked_emd(fast + slow, 0.002, [60])[0] - fast)[50:-50].max() < 0.05)
    True
    """
    rows = np.array(finite(as_rows(traces)), np.float64)
    cycles = dt * np.ravel(mask_frequencies(rows, dt) if masks is None else masks)
    if not (0 < len(cycles) <= MOST_MODES and (cycles > 0).all() and (cycles < 0.5).all()):
        raise UsageError(f"the masks do not suit the traces; give 1 to {MOST_MODES}, below {0.5 / dt:g} Hz")
    ns = rows.shape[1]
    lead = min(ns // 2, 16 + ns // 16)
    angles = 2 * np.pi * cycles[:, None] * np.arange(-lead, ns + lead)
    out, room = np.zeros((len(rows), len(cycles) + 1, ns), np.float32), 2 * ns + LEAST_WORK
    scratch = np.zeros((7, room)), np.empty((2, 4, room)), np.empty(room, np.int64)
    _decompose(
        rows,
        np.abs(rows).max(axis=1),
        np.stack([np.cos(angles), np.sin(angles)], 1),
        _ONE_SIFT,
        *scratch,
        out,
    )
    return out.reshape(*np.shape(traces)[:-1], *out.shape[1:])

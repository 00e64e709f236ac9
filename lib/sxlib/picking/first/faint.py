"""Look ahead of the picks for an arrival too faint to see on one trace, such as a distant head wave."""

import numpy as np

from sxlib.arrays import Floats, Ints
from sxlib.dsp.logarithm import log32
from sxlib.jit import kernel

from .evidence import CELLS, Evidence
from .median import running_median

_SIDE = 5  # traces stacked on either side
_MOST_DIPS = 40
_SURE = 1.2  # log rise of a stack that noise reaches about once in ten million tries
_FAINTEST = 0.02  # noise is taken as at least this fraction of the amplitude at the pick
_PAST = 3 * CELLS
_SIDE_LOBES = 3 * CELLS  # what runs parallel to the picks this close before them belongs to their wavelet


@kernel(fastmath=True, brief=True)
def _whiten(waves: Floats, ends: Ints, parts: int, margin: int, out: Floats) -> None:
    """Copy what precedes each pick, in units of its own noise and with bursts clipped."""
    for row in range(len(waves)):
        end = max(ends[row] - 1, 0) * parts
        before, after, copy = waves[row, :end], waves[row, end : end + 2 * CELLS * parts], out[row, margin:]
        noise = signal = np.float32(1e-30)
        for i in range(len(before)):
            noise += before[i] ** 2
        for i in range(len(after)):
            signal += after[i] ** 2
        scale = np.float32(1 / np.sqrt(noise / max(end, 1) + _FAINTEST**2 * signal / len(after)))
        for i in range(end):
            copy[i] = min(max(before[i] * scale, np.float32(-3)), np.float32(3))


@kernel(fastmath=True)
def _slant(
    white: Floats,
    ends: Ints,
    lags: Floats,
    places: Floats,
    dips: Floats,
    parts: int,
    margin: int,
    work: Floats,
    out: Floats,
) -> None:
    """Stack each trace with its neighbours along dips from zero to `dips`, and keep the best rise."""
    stack, energy, behind = work[0], work[1], work[2]
    for row in range(len(white)):
        count, best = ends[row] - CELLS, out[row]
        if count <= CELLS:
            continue
        size = (count + 2) * parts
        low, high = max(row - _SIDE, 0), min(row + _SIDE + 1, len(white))
        tries = min(int(abs(dips[row]) * 4 * _SIDE / (CELLS * parts)) + 2, _MOST_DIPS)
        for attempt in range(tries):
            stack[:size] = 0
            for other in range(low, high):
                shift = (
                    dips[row] * attempt / (tries - 1) * (places[other] - places[row])
                    + lags[row]
                    - lags[other]
                )
                moved = white[other, margin + round(min(max(shift, -margin), margin)) :]
                for i in range(size):
                    stack[i] += moved[i]
            now = energy[_PAST:]
            energy[:_PAST], now[: count + 2], behind[:count] = high - low, 0, 0
            for part in range(parts):
                for c in range(count + 2):
                    now[c] += stack[np.uintp(c * parts + part)] ** 2 / np.float32(parts)
            for back in range(_PAST):
                past = energy[back:]
                for c in range(count):
                    behind[c] += past[c] * np.float32(1 / _PAST)
            one, two = now[1:], now[2:]
            for c in range(count - (_SIDE_LOBES if attempt > 0.6 * (tries - 1) else CELLS // 2)):
                ahead = np.float32(0.4) * (now[c] + one[c]) + np.float32(0.2) * two[c]
                best[c] = max(best[c], ahead / max(behind[c], np.float32(high - low)))
        best[:CELLS] = 0
        for c in range(count):
            best[c] = np.float32(0.5) * log32(max(best[c], np.float32(1)))


def faint_rise(evidence: Evidence, cells: Ints, places: Ints, delay: Floats) -> Floats | None:
    """Return the rise in amplitude of coherent arrivals before the picked `cells`, or None if there are none.

    An earlier arrival is a faster one, so its dip lies between zero and that of the picks.
    """
    waves, rise = evidence.waves, evidence.rise
    if len(cells) <= _SIDE or cells.max() <= 2 * CELLS:
        return None
    parts, reach = waves.shape[1] // rise.shape[1], int(cells.max()) + 2
    right = np.minimum(np.arange(1, len(cells) + 1), len(cells) - 1)
    left, times = np.maximum(right - 2, 0), cells + delay
    dips = 1.1 * parts * running_median((times[right] - times[left]) / (places[right] - places[left]), _SIDE)
    margin = int(min(2 * _SIDE * np.abs(dips).max() + parts * np.ptp(delay), reach * parts)) + 1
    white = np.zeros((len(cells), reach * parts + 2 * margin), np.float32)
    _whiten(waves, cells, parts, margin, white)
    work, found = np.empty((3, reach * parts + _PAST), np.float32), np.zeros(rise.shape, np.float32)
    _slant(white, cells, parts * delay, places.astype(float), dips, parts, margin, work, found)
    # A stack shows an arrival less sharply than a trace of equal rise, so it is given a little more credit.
    return np.where(found > 0.75 * _SURE, found + 0.2, -np.inf) if found.max() > _SURE else None

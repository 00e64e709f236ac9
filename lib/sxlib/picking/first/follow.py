"""Carry the user's picks to the traces beside them, by following the waveform."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from sxlib.arrays import Floats
from sxlib.dsp.medians import running_median

from .gather import Gather, Picks

_BEFORE, _AFTER = 0.5, 1.0  # periods about a pick that are compared
_ALIKE, _SAME = 0.6, 0.9  # correlations below which the waveform is lost, and above which no doubt is added
_SURE = 0.9  # an automatic pick of this confidence, once it is met again, needs no help
_DRIFT = 0.3  # correlation that a departure of one period from the expected dip costs


def _window(trace: Floats, first: int, count: int) -> Floats:
    return trace[np.arange(first, first + count).clip(0, len(trace) - 1)].astype(float)


def _match(
    one: Floats, time: float, other: Floats, low: float, high: float, aim: float, period: float
) -> tuple[float, float]:
    """Return the time from `low` to `high` on the other trace that looks most like `time`, and how much."""
    lead, count = round(_BEFORE * period), round((_BEFORE + _AFTER) * period) + 1
    model = _window(one, round(time) - lead, count)
    trials = np.arange(round(low) - 1, round(high) + 2)
    windows = sliding_window_view(_window(other, trials[0] - lead, len(trials) + count - 1), count)
    model, windows = model - model.mean(), windows - windows.mean(axis=1, keepdims=True)
    likeness = windows @ model / (np.linalg.norm(windows, axis=1) * np.linalg.norm(model) + 1e-100)
    best = 1 + int(np.argmax((likeness - _DRIFT * ((trials - aim) / period) ** 2)[1:-1]))
    left, top, right = likeness[best - 1 : best + 2]
    nudge = np.clip((right - left) / max(2 * (2 * top - left - right), 1e-9), -0.5, 0.5)
    return trials[best] + nudge + time - round(time), top


def follow(gather: Gather, picks: Picks, given: Floats, period: float) -> Picks:
    """Return the picks with the waveform followed outwards from each time that is `given` (NaN for none).

    It is followed until it fades, or meets sure automatic picks that agree with it. The nearest given
    time that reaches a trace decides it.
    """
    time, sigma, confidence = (part.copy() for part in picks)
    anchored, count = np.isfinite(given), len(given)
    distance = np.where(anchored, 0, count)
    dips = running_median(np.nan_to_num(np.diff(picks.time, append=np.nan)), 3)
    for anchor in np.flatnonzero(anchored):
        moved = abs(np.nan_to_num(given[anchor] - picks.time[anchor], nan=period))
        agreement = np.clip(moved / 2, period / 8, period / 4)
        for way in (-1, 1):
            row, now, belief, dip = anchor, given[anchor], 1.0, way * dips[anchor]
            low, high = min(dip, 0), max(dip, 0)  # the automatic picks may be on another arrival
            while 0 <= row + way < count and not anchored[row + way]:
                span = now + low - period / 2, now + high + period / 2
                found, likeness = _match(
                    gather.samples[row], now, gather.samples[row + way], *span, now + dip, period
                )
                row, belief = row + way, belief * min(likeness / _SAME, 1)
                agrees = abs(found - picks.time[row]) < agreement
                if likeness < _ALIKE or (picks.confidence[row] > (_SURE if agrees else 2 * belief)):
                    break
                if abs(row - anchor) < distance[row]:
                    distance[row], time[row] = abs(row - anchor), found
                    confidence[row] = max(belief, picks.confidence[row] * agrees)
                    sigma[row] = period / 4 * np.sqrt(max(1 - likeness, 0.02))
                low = high = dip = found - now
                now = found
    return Picks(time, sigma, confidence)

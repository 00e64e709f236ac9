"""Move picks to a peak or a trough."""

import numpy as np

from sxlib.arrays import Floats
from sxlib.jit import kernel


@kernel
def _top(trace: Floats, sign: float, i: int) -> float:
    """Return the middle of a lobe's top, clipped or not, if that starts at sample `i`; else NaN."""
    if i < 1 or i > len(trace) - 2 or sign * trace[i] <= max(sign * trace[i - 1], 0):
        return np.nan
    end = i
    while end < len(trace) - 2 and trace[end + 1] == trace[i]:
        end += 1
    rise, fall = sign * (np.float64(trace[i]) - trace[i - 1]), sign * (np.float64(trace[i]) - trace[end + 1])
    if fall <= 0:
        return np.nan
    return (i + end) / 2 if end > i else i + 0.5 * (rise - fall) / (rise + fall)


@kernel
def _nearest(samples: Floats, sign: float, reach: int, times: Floats) -> None:
    for row in range(len(samples)):
        trace, best, height = samples[row], np.nan, 0.0
        if times[row] == times[row]:
            for step in range(2 * reach + 1):
                i = round(times[row]) + (step + 1) // 2 * (1 if step % 2 else -1)
                place = _top(trace, sign, i)
                if place == place and height < 0.3 * sign * trace[i]:
                    best, height = place, sign * trace[i]
        times[row] = best


@kernel
def _following(samples: Floats, sign: float, period: float, times: Floats) -> None:
    for row in range(len(samples)):
        trace, best, height = samples[row], np.nan, 0.0
        if times[row] == times[row]:
            i, end = max(int(times[row]), 0), times[row] + 1.6 * period
            while i <= min(end, len(trace) - 1):
                place = _top(trace, sign, i)
                gap = (place - best) / period
                if (
                    place == place
                    and height < (1 if gap < 1 / 3 else 0.12 if gap > 1.6 else 0.3) * sign * trace[i]
                ):
                    best, height = place, sign * trace[i]
                    end = min(place + 2.5 * period, times[row] + 3.5 * period)
                i += 1
        times[row] = best


def snap_nearest(samples: Floats, times: Floats, period: float, snap: str) -> Floats:
    """Move to the nearest lobe within a quarter period, unless a farther one dwarfs it; else to NaN."""
    moved = times.astype(float)
    if snap != "onset":
        _nearest(samples, 1.0 if snap == "peak" else -1.0, max(1, round(period / 4)), moved)
    return moved


def snap_following(samples: Floats, times: Floats, period: float, snap: str) -> Floats:
    """Move from an onset to the first lobe after it that the next does not dwarf; NaN if there is none."""
    moved = times.astype(float)
    if snap != "onset":
        _following(samples, 1.0 if snap == "peak" else -1.0, float(period), moved)
    return moved

"""The time axis in SU headers: 16-bit words, and ``d1`` and ``f1`` for what those cannot hold.

SEG-Y keeps coordinates in the bytes of ``d1`` and ``f1``, and SU leaves stale values there. So
they are believed only where they round to the 16-bit word, or where that word could not hold them.
"""

import numpy as np

from sxlib.arrays import Array, Bools, Floats

MOST_SAMPLES = 65535

_LONGEST_DT = 65535  # microseconds
_DELAYS = (-32768, 32767)  # milliseconds


def _decimal(values: Array) -> Floats:
    """Widen float32 to the short decimal that it was made from."""
    heads = np.flatnonzero(np.append(True, values[1:] != values[:-1]))
    return np.repeat([float(str(value)) for value in values[heads]], np.diff(heads, append=len(values)))


def _foreign(headers: Array) -> Bools:
    """Tell where ``d1`` holds something other than the sample interval, such as SEG-Y's CDP X."""
    whole = headers["dt"].astype(float)
    with np.errstate(invalid="ignore"):
        exact = headers["d1"].astype(float) * 1e6
        return ~((exact == 0) | np.where(whole > 0, np.abs(exact - whole) < 1, exact > 1e-6))


def intervals(headers: Array) -> Floats:
    """Return each trace's sample interval in seconds, or 0."""
    whole, d1 = headers["dt"].astype(float), headers["d1"]
    dt = whole / 1e6
    if not d1.view(np.int32).any():
        return dt
    with np.errstate(invalid="ignore"):
        exact = d1.astype(float) * 1e6
        gap = np.abs(exact - whole)
        believed = (exact > 1e-6) & np.where(whole > 0, (gap < 1) & (gap > 2e-7 * whole), exact < 1e12)
    if believed.any():
        dt[believed] = _decimal(d1[believed])
    return dt


def starts(headers: Array) -> Floats:
    """Return the time of each trace's first sample in seconds."""
    whole, f1 = headers["delrt"].astype(float), headers["f1"]
    start = whole / 1e3
    if not f1.view(np.int32).any():
        return start
    with np.errstate(invalid="ignore"):
        exact = f1.astype(float) * 1e3
        believed = (
            (np.abs(exact) > 1e-6) & (np.abs(exact) < 1e12) & (np.abs(np.clip(exact, *_DELAYS) - whole) < 1)
        )
    believed &= ~_foreign(headers)  # a northing in centimetres can read as a fraction of a millisecond
    if believed.any():
        start[believed] = _decimal(f1[believed])
    return start


def stamp_time_axis(headers: Array, ns: int, dt: float, start: Floats) -> None:
    """Write a time axis into headers, touching only the words that say otherwise."""
    headers["ns"] = min(ns, MOST_SAMPLES)
    wrong = np.abs(intervals(headers) - dt) > 2e-7 * dt
    if wrong.any():
        whole = round(dt * 1e6)
        headers["dt"][wrong] = whole if whole <= _LONGEST_DT else 0
        headers["d1"][np.abs(intervals(headers) - dt) > 2e-7 * dt] = dt
    slack = 1e-9 + 1e-7 * np.abs(start)
    wrong = np.abs(starts(headers) - start) > slack
    if wrong.any():
        headers["delrt"][wrong] = np.clip(np.rint(start[wrong] * 1e3), *_DELAYS)
        wrong = np.abs(starts(headers) - start) > slack
        headers["f1"][wrong] = start[wrong]
        headers["d1"][wrong & _foreign(headers)] = dt

"""Horizons as interpretation packages export them, and the values of a cube on them."""

import os
from collections.abc import Callable
from typing import Any

import numpy as np

from sxlib.arrays import Floats, Ints, look_up, pair_keys
from sxlib.errors import DataError
from sxlib.io.headers import DEAD
from sxlib.io.tables.columns import TextTable, read_table
from sxlib.io.traces import Traces

from .maps import Maps
from .panel import Panel

_COLUMNS = {
    "inline": ("iline", "inl", "il", "inline number", "inline no", "line"),
    "crossline": ("xline", "crl", "xl", "crossline number", "crossline no", "trace", "cdp"),
    "time": ("twt", "two way time", "z", "t", "horizon", "value"),
}
_WORDS = ("INLINE", "XLINE", ":", "INLINE:", "XLINE:")  # on every line of Charisma's format
_BARE = (
    ("inline", "crossline", "time"),
    ("inline", "crossline", "x", "y", "time"),
    ("INLINE:", "inline", "XLINE:", "crossline", "x", "y", "time"),
    ("INLINE", ":", "inline", "XLINE", ":", "crossline", "x", "y", "time"),
)
_NULLS, _LARGEST_TIME = (-999.0, -999.25, -9999.0, -9999.25, 9999.25), 99_998  # packages' marks for no pick
_LARGEST_NUMBER = 1 << 30
_NAMES = {
    "mean": "Mean",
    "rms": "RMS",
    "min": "Least value",
    "max": "Greatest value",
    "maxabs": "Largest size",
}


def _line_numbers(path: str, table: TextTable) -> Ints:
    """Return the inlines and crosslines. In five columns with no names, they may follow the coordinates."""
    pairs = [np.array([table[a], table[b]]) for a, b in (("inline", "crossline"), ("x", "y")) if b in table]
    wrong = [~(np.abs(pair - np.rint(pair)) < 0.01) | ~(np.abs(pair) < _LARGEST_NUMBER) for pair in pairs]
    best = min(
        range(len(pairs)), key=lambda i: (wrong[i].mean() > 0.5, np.abs(np.nan_to_num(pairs[i])).max())
    )
    if wrong[best].any():
        raise DataError(
            f"{path}, line {table.lines[wrong[best].any(axis=0).argmax()]} has no whole inline and crossline "
            "numbers; export the horizon with those, and not with coordinates alone"
        )
    return np.rint(pairs[best]).astype(np.int64)


class Horizon:
    """A time for some of a cube's traces. `unit` is "s" or "ms", or None to take it from the file."""

    def __init__(self, path: str, unit: str | None, warn: Callable[[str], None]) -> None:
        self.name = os.path.basename(path)
        table = read_table(path, _COLUMNS, bare=_BARE, text=_WORDS)
        stated = table.units.get("time")
        if stated in ("m", "meters", "metres", "km", "ft", "feet"):
            raise DataError(f"{path} holds depths, in {stated}; export the horizon in two-way time")
        scale = 1e3 if stated in ("ms", "msec", "milliseconds") else 1  # the nulls are as they were written
        written = np.round(table["time"] * scale, 6)
        picked = (np.abs(written) < _LARGEST_TIME) & ~np.isin(written, _NULLS)
        if not picked.any():
            raise DataError(f"{path} has no times, only marks for missing ones; export it again")
        self._places = _line_numbers(path, table)[:, picked]
        self._keys, first, which = np.unique(pair_keys(*self._places), return_index=True, return_inverse=True)
        self._times = table["time"][picked][first]
        if repeats := np.count_nonzero(self._times[which] != table["time"][picked]):
            warn(
                f"{path} gives other times for traces that it has listed ({repeats} rows); the first are used"
            )
        self._sign = -1 if np.median(self._times) < 0 else 1
        self._gain = 1.0 if stated else {"s": 1.0, "ms": 1e-3, None: None}[unit]

    def __str__(self) -> str:
        (a, c), (b, d) = self._places.min(axis=1), self._places.max(axis=1)
        return f"{self.name} (inlines {a} to {b}, crosslines {c} to {d})"

    def times(self, places: Ints, traces: Traces) -> Floats:
        """Return the time in seconds on each trace, or NaN.

        Times with no unit are milliseconds if, as seconds, most would lie far beyond the traces. Times that
        are mostly negative are elevations, as Petrel writes them.
        """
        if self._gain is None:
            end = abs(traces.start[0]) + traces.ns * traces.dt
            self._gain = 1e-3 if np.median(np.abs(self._times)) > max(2 * end, 20) else 1.0
        at, found = look_up(self._keys, pair_keys(*places))
        return np.where(found, self._sign * self._gain * self._times[at], np.nan)


def values_at(traces: Traces, times: Floats) -> Floats:
    """Return each trace's value at its time, by linear interpolation; NaN outside the trace."""
    place = np.round((times - traces.start) / traces.dt, 6)
    inside = (place >= 0) & (place <= traces.ns - 1)
    place, rows = np.where(inside, place, 0), np.arange(len(traces))
    above, below = (traces.samples[rows, ends(place).astype(int)] for ends in (np.floor, np.ceil))
    with np.errstate(invalid="ignore"):
        return np.where(inside, above + place % 1 * (below.astype(float) - above), np.nan)


def values_over(traces: Traces, tops: Floats, bases: Floats, statistic: str) -> Floats:
    """Return a statistic of each trace's samples between two times, or of the nearest if there are none."""
    top, base = (np.round((times - traces.start) / traces.dt, 6) for times in (tops, bases))
    first, last = np.ceil(top), np.floor(base)
    first, last = np.where(first > last, np.rint((top + base) / 2), [first, last])
    samples = np.arange(traces.ns)
    inside = (samples >= first[:, None]) & (samples <= last[:, None]) & np.isfinite(traces.samples)
    count, values = inside.sum(axis=1), traces.samples.astype(float)
    if statistic in ("mean", "rms"):
        power = 2 if statistic == "rms" else 1
        found = (np.sum(values**power, axis=1, where=inside) / np.maximum(count, 1)) ** (1 / power)
    elif statistic == "min":
        found = values.min(axis=1, where=inside, initial=np.inf)
    else:
        found = np.max(np.abs(values) if statistic == "maxabs" else values, 1, where=inside, initial=-np.inf)
    return np.where(count > 0, found, np.nan)


class HorizonSlice(Maps):
    """A cube's values on a horizon, or their `statistic` from ``window[0]`` to ``window[1]`` s below it."""

    def __init__(self, horizon: Horizon, window: tuple[float, ...], statistic: str, n2: int | None) -> None:
        super().__init__(n2)
        self.horizon, self._window, self._statistic = horizon, window, statistic
        self._numbered = False
        #: How many traces the horizon has a time for, and on how many of them it has no value.
        self.matched = self.missed = 0

    def add(self, traces: Traces) -> tuple[Traces, Ints, Floats, Floats] | None:
        """Take note of the next traces. Return those on the horizon, with their places, times and values."""
        if (places := self.places(traces)) is None:
            return None
        self._numbered, times = True, self.horizon.times(places, traces)
        if not (on := np.isfinite(times)).any():
            return None
        traces, places, times = traces[on], places[:, on], times[on]
        if self._window:
            values = values_over(traces, times + self._window[0], times + self._window[1], self._statistic)
        else:
            values = values_at(traces, times)
        values = np.where(np.isfinite(values) & (traces.headers["trid"] != DEAD), values, np.nan)
        self.matched, self.missed = self.matched + len(traces), self.missed + int(np.isnan(values).sum())
        self.keep(places, values[:, None])
        return traces, places, times, values

    def panels(self, title: str, **options: Any) -> list[Panel]:
        """Return the map."""
        if self._numbered and not self.matched:
            raise DataError(
                f"no trace of {title} is on {self.horizon}; check its columns, and iline= and xline="
            )
        if self.matched and self.missed == self.matched:
            raise DataError(
                f"{self.horizon.name} lies outside the times of {title}; check that it is in two-way time, "
                "or give horizonunit="
            )
        title = f"{title}, on {self.horizon.name}"
        if self._window:
            title += ", {:+g} to {:+g} s".format(*self._window)
            options = {"label": _NAMES[self._statistic]} | options
        return [self.panel(0, title, **options)]

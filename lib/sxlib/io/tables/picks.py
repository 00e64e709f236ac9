"""Read first breaks from a table, and give each trace its row."""

from __future__ import annotations

import dataclasses
import math
import os
import sys
import warnings

import numpy as np

from sxlib.arrays import Array, Bools, Floats, Ints, look_up, pair_keys
from sxlib.errors import DataError
from sxlib.io.traces import Traces

from .columns import read_table
from .sgt import SensorPicks

COLUMNS = ("trace", "fldr", "tracf", "offset", "time", "sigma", "status", "confidence")
#: Values of ``status``. Any other says why a trace has no pick.
OK, DOUBTFUL, MANUAL, DEAD = "ok", "doubtful", "manual", "dead"

_SPELLINGS = {
    "trace": ("trace number", "trace no", "tracl"),
    "fldr": ("shot", "ffid", "record"),
    "tracf": ("channel", "chan"),
    "offset": (),
    "time": ("t", "pick", "pick time", "first break", "fb", "travel time"),
    "sigma": ("err", "error", "uncertainty"),
    "status": (),
    "confidence": (),
    "residual": (),
    "reciprocal": (),
}


@dataclasses.dataclass(frozen=True)
class Picks:
    """First breaks, one for each of some traces.

    Attributes
    ----------
    time, sigma
        In seconds; NaN where there is none.
    status
        Strings: "" for a trace that the table does not list, and `MANUAL` for a row that states none.
    confidence
        The probability that the pick is on the right cycle; NaN where the table gives none.
    row
        The row of the table, from 0; -1 for a trace that it does not list.
    """

    time: Floats
    sigma: Floats
    status: Array
    confidence: Floats
    row: Ints

    @property
    def manual(self) -> Bools:
        """Where a person has decided: on a time, or that there is no pick."""
        return self.status == MANUAL

    @property
    def trusted(self) -> Bools:
        """Where there is a time that an inversion may use."""
        return np.isfinite(self.time) & (self.manual | (self.status == OK))


class PickTable:
    """A file of first breaks: a CSV of `COLUMNS`, any table of trace and time, or pyGIMLi's ``.sgt``.

    A table with no ``trace`` column may name its traces by ``fldr`` and ``tracf``.

    Attributes
    ----------
    columns
        The values in the file, by name.
    is_own
        Whether the file is spelled just as we write it.
    has_status
        Whether the file has that column.
    others
        The names of the columns that were not read.
    """

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = os.fspath(path)
        self._sensors = SensorPicks(self.path) if self.path.lower().endswith(".sgt") else None
        self.others: list[str] = []
        own = None if self._sensors else _own_table(self.path)
        self.is_own = own is not None
        self.columns = self._sensors.columns if self._sensors else own or self._any_table()
        count, self.has_status = len(self.columns["time"]), "status" in self.columns
        status = self.columns.setdefault("status", np.full(count, MANUAL, object))
        status[status == ""] = MANUAL
        self._used = np.zeros(count, bool)
        if not self._sensors:
            self._sort()

    def _any_table(self) -> dict[str, Array]:
        optional = set(_SPELLINGS) - {"time"}
        table = read_table(
            self.path, _SPELLINGS, optional=optional, bare=[("trace", "time")], text=["status"]
        )
        if "trace" not in table and not ("fldr" in table and "tracf" in table):
            raise DataError(f"{self.path} does not say which traces it is for; add a column named trace")
        if "status" in table:
            table["status"] = np.array([sys.intern(word.lower()) for word in table["status"]], object)
        self.others = table.others
        return dict(table)

    def _sort(self) -> None:
        names = ["trace"] if "trace" in self.columns else ["fldr", "tracf"]
        for name in names:
            values = self.columns[name]
            whole = (values == np.rint(values)) & (np.abs(values) < 2**31) & (values >= (name == "trace"))
            if not whole.all():
                raise DataError(
                    f"{self.path}: row {whole.argmin() + 1} has {name} {values[~whole][0]:g}; "
                    "give each row a whole number, and count traces from 1"
                )
        keys = self._key(self.columns.get("trace"), self.columns)
        self._order = np.argsort(keys, kind="stable")
        self._keys, times = keys[self._order], np.nan_to_num(self.columns["time"][self._order], nan=-1e9)
        twice = self._keys[1:] == self._keys[:-1]
        if (differ := twice & (times[1:] != times[:-1])).any():
            trace = ", ".join(
                f"{name} {self.columns[name][self._order[1:][differ][0]]:.0f}" for name in names
            )
            raise DataError(f"{self.path} gives two times for {trace}; delete one of the rows")
        self._used[self._order[1:][twice]] = True

    def _key(self, numbers: Array | None, words: dict[str, Array] | Array) -> Ints:
        if "trace" in self.columns:
            return np.asarray(numbers, np.int64)
        return pair_keys(words["fldr"], words["tracf"])

    def at(self, numbers: Ints, traces: Traces | Array) -> Picks:
        """Return the picks of some traces or their headers, given their positions in the input, from 1."""
        headers = traces.headers if isinstance(traces, Traces) else traces
        if self._sensors:
            row = self._sensors.rows(traces)
        else:
            place, found = look_up(self._keys, self._key(numbers, headers))
            row = np.where(found, self._order[place], -1)
            self._check_words(row, numbers, headers)
        self._used[row[row >= 0]] = True
        time, sigma, confidence = (
            np.where(row >= 0, self.columns[name][row] if name in self.columns else np.nan, np.nan)
            for name in ("time", "sigma", "confidence")
        )
        return Picks(time, sigma, np.where(row >= 0, self.columns["status"][row], ""), confidence, row)

    def _check_words(self, row: Ints, numbers: Ints, headers: Array) -> None:
        """Refuse the table of another file, or of the same traces in another order."""
        for word in ("fldr", "tracf"):
            stated = self.columns[word][row] if word in self.columns else headers[word]
            if (wrong := (row >= 0) & (np.abs(stated - headers[word]) > 0)).any():
                i = wrong.argmax()
                raise DataError(
                    f"{self.path} has {word} {stated[i]:.0f} for trace {numbers[i]}, but that trace has "
                    f"{headers[word][i]}; give the traces that were picked, in the same order"
                )

    def unused(self) -> str | None:
        """Return a warning if some rows matched no trace given to `at`. Raise a `DataError` if none did."""
        if not self._used.any():
            how = "positions" if self._sensors else "trace numbers"
            raise DataError(f"no pick of {self.path} is for a trace of the input; check its {how}")
        if left := np.count_nonzero(~self._used):
            return f"{left} of the {len(self._used)} picks in {self.path} match no trace, and are not used"
        return None


def _own_table(path: str) -> dict[str, Array] | None:
    """Read a table of our own columns and spelling, with far less time and memory than any other takes."""
    if not os.path.isfile(path):  # a pipe can be read only once
        return None
    with open(path, encoding="ascii") as file, warnings.catch_warnings(action="error"):
        try:
            names = file.readline(200).rstrip("\n").split(",")
            if not {"trace", "time"} <= set(names) <= set(_SPELLINGS):
                return None
            kinds = [(name, object if name == "status" else float) for name in names]
            cells = {
                i: _word if name == "status" else _number
                for i, name in enumerate(names)
                if name not in COLUMNS[:4]
            }
            rows = np.loadtxt(file, kinds, delimiter=",", converters=cells, ndmin=1)  # type: ignore[call-overload]
        except (ValueError, UserWarning):
            return None
    return None if np.isinf(rows["time"]).any() else {name: rows[name] for name in names}


def _number(cell: str) -> float:
    return float(cell) if cell else math.nan


def _word(cell: str) -> str:
    if not (cell.isalpha() and cell.islower()):
        raise ValueError(cell)
    return sys.intern(cell)

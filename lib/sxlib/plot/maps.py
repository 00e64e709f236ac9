"""Maps of a cube that streams past: values kept by inline and crossline, in bounded memory."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from sxlib.arrays import Array, Floats, Ints
from sxlib.errors import DataError, UsageError
from sxlib.io.lines import line_numbers
from sxlib.io.traces import Traces

from .panel import Panel
from .selection import NO_LINES
from .views import is_signed

_MOST_CELLS = 1500  # along each side of a map
_MOST_VALUES = 10_000_000  # beyond this, every second line is kept in both directions


class Maps:
    """Some values for each trace of a cube. `n2` is the length of a line, where headers do not tell."""

    def __init__(self, n2: int | None = None) -> None:
        self._n2 = n2
        self._places: list[Ints] = []
        self._values: list[Floats] = []
        self._steps, self._count = np.ones((2, 1), np.int64), 0

    def places(self, traces: Traces) -> Ints | None:
        """Return the inline and crossline of each trace, (2, traces), or None if they are not known."""
        if not traces.dt:
            raise DataError("the traces have no sample interval; set one with sxconvert dt=SECONDS")
        if self._n2:
            return np.add(np.divmod(traces.numbers - 1, self._n2), 1)
        lines = line_numbers(traces.headers)
        return None if lines is None else np.array(lines)

    def keep(self, places: Ints, values: Floats) -> None:
        """Take note of values, (traces, maps)."""
        corner = self._places[0][:, :1] if self._places else places[:, :1]
        kept = ~((places - corner) % self._steps).any(axis=0)
        self._places.append(places[:, kept].astype(np.int32))
        self._values.append(values[kept].astype(np.float32))
        self._count += self._values[-1].size
        if self._count > _MOST_VALUES:
            places, values = np.concatenate(self._places, axis=1), self.values
            self._steps = 2 * np.maximum(np.gcd.reduce(places - corner, axis=1, keepdims=True), 1)
            self._places, self._values, self._count = [], [], 0
            self.keep(places, values)

    @property
    def values(self) -> Floats:
        """The values kept, (traces, maps)."""
        if not self._values:
            raise DataError(f"{NO_LINES}, or give n2=")
        self._values = [np.concatenate(self._values)]
        return self._values[0]

    def panel(self, index: int, title: str, **options: Any) -> Panel:
        """Return one map. What `options` leave open, or give as None, is chosen from the data."""
        values = self.values[:, index]
        (rows, inlines), (columns, crosslines) = map(_cells, np.concatenate(self._places, axis=1))
        grid = np.full((len(crosslines), len(inlines)), np.nan, np.float32)
        grid[columns, rows] = values
        signed = is_signed(grid)
        chosen: dict[str, Any] = {"signed": signed, "label": "Amplitude" if signed else "Value"}
        chosen |= {name: value for name, value in options.items() if value is not None}
        step = float(inlines[1] - inlines[0]) if len(inlines) > 1 else 1.0
        return Panel(
            grid, step, inlines[0], title, x=crosslines, xlabel="Crossline", ylabel="Inline", **chosen
        )


class TimeSlices(Maps):
    """The samples of a cube nearest some times."""

    def __init__(self, times: Sequence[float] | Floats, n2: int | None = None) -> None:
        super().__init__(n2)
        self._times = np.array(times)
        self._inside = np.zeros(len(times), bool)
        self._axis: tuple[float, float, int] | None = None

    def add(self, traces: Traces) -> None:
        """Take note of the next traces."""
        self._axis = self._axis or (traces.start[0], traces.dt, traces.ns)
        if (places := self.places(traces)) is None:
            return
        with np.errstate(over="ignore"):
            index = np.rint((self._times - traces.start[:, None]) / traces.dt)
        inside = (index >= 0) & (index < traces.ns)
        self._inside |= inside.any(axis=0)
        values = np.take_along_axis(traces.samples, np.where(inside, index, 0).astype(int), axis=1)
        self.keep(places, np.where(inside, values, np.nan))

    def panels(self, title: str, **options: Any) -> list[Panel]:
        """Return one map for each time."""
        if not (self.values.size and self._axis):
            return []
        start, dt, ns = self._axis
        if not self._inside.all():
            raise UsageError(
                f"time={self._times[self._inside.argmin()]:g} is outside the traces; "
                f"they run from {start:g} to {start + (ns - 1) * dt:g} s"
            )
        nearest = start + dt * np.rint((self._times - start) / dt)
        return [self.panel(i, f"{title}, {time:.6g} s", **options) for i, time in enumerate(nearest)]


def _cells(numbers: Array) -> tuple[Ints, Ints]:
    """Return the cell of each line number on an even axis of bounded length, and that axis."""
    low, span = int(numbers.min()), int(np.ptp(numbers))
    step = int(np.gcd.reduce(numbers - low)) or 1
    step *= 1 + span // step // _MOST_CELLS
    return (numbers - low) // step, np.arange(low, low + span + 1, step)

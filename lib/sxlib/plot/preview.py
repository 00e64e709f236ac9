"""Keep enough of a stream to draw it, in bounded memory."""

from typing import Any

import numpy as np

from sxlib.arrays import Floats
from sxlib.io.traces import Traces

from .panel import Panel

_FEWEST = 3  # the components of one station, however long


class Preview:
    """The first traces of a stream: at most `traces` of them, and about `samples` samples."""

    def __init__(self, traces: int = 2000, samples: int = 4_000_000) -> None:
        self._most = traces, samples
        self._parts: list[Traces] = []
        self._kept = self._seen = 0

    def _room(self, traces: Traces) -> int:
        return min(self._most[0], max(_FEWEST, self._most[1] // traces.ns))

    def _fits(self, traces: Traces) -> bool:
        return not self._parts or (traces.ns, traces.dt) == (self._parts[0].ns, self._parts[0].dt)

    def add(self, traces: Traces) -> None:
        """Take note of the next traces."""
        room = self._room(traces) - self._kept
        if room > 0 and self._kept == self._seen and self._fits(traces):
            self._parts.append(traces[:room])
            self._kept += len(self._parts[-1])
        self._seen += len(traces)

    @property
    def traces(self) -> Traces:
        """The traces kept."""
        return Traces.join(self._parts)

    def titled(self, title: str) -> str:
        """Return a title that says if there were more traces."""
        return f"{title} (first {self._kept} of {self._seen} traces)" if self._seen > self._kept else title

    def panel(self, title: str, **options: Any) -> Panel:
        """Return a `Panel` of the traces kept."""
        kept = self.traces
        values, start = aligned(kept)
        return Panel(values, kept.dt or 1.0, start, self.titled(title), **options)


def aligned(traces: Traces) -> tuple[Floats, float]:
    """Return samples on one time axis, with NaN where a trace has none, and the time of the first.

    Traces that start far apart are left side by side, on the axis of the first.
    """
    earliest = float(traces.start.min())
    shifts = np.rint((traces.start - earliest) / (traces.dt or np.inf))
    if not 0 < shifts.max() <= 4 * traces.ns:
        return traces.samples, float(traces.start[0])
    values = np.full((len(traces), traces.ns + int(shifts.max())), np.nan, np.float32)
    for row, shift, samples in zip(values, shifts.astype(int), traces.samples, strict=True):
        row[shift : shift + traces.ns] = samples
    return values, earliest

"""Cut consecutive records into overlapping windows, and carry each window's events back to the traces.

Windows are counted from the start of a recording, so its division into records changes nothing.
"""

from __future__ import annotations

import collections
import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from sxlib import io
from sxlib.arrays import Floats
from sxlib.errors import DataError
from sxlib.picking.micro.event import Event

from .records import Record

_CORE = 1 << 15  # samples that a window answers for, unless its margins call for more


@dataclass(frozen=True, eq=False)
class Window:
    """Part of a recording. Samples are numbered through the whole input.

    Attributes
    ----------
    first
        The number of the first of `samples`, which are NaN where nothing was recorded.
    core
        The samples whose events it reports. The margins beyond them let it see those events whole.
    settled
        No later window reaches before this sample.
    """

    samples: Floats
    dt: float
    depths: Floats | None
    first: int
    core: tuple[int, int]
    settled: int


class Recording:
    """The records that are being worked on, each with the number of its first sample.

    Attributes
    ----------
    problem
        What was wrong with the first record that had to be passed over.
    joins, breaks
        How many records did and did not continue the one before.
    """

    def __init__(self) -> None:
        self._held: collections.deque[tuple[int, Record]] = collections.deque()
        self._recent: list[tuple[int, Event]] = []
        self.problem: DataError | None = None
        self.joins = self.breaks = 0

    def windows(
        self, records: Iterable[Record], margin: Callable[[Record], float], continuous: bool | None
    ) -> Iterator[Window]:
        """Yield windows whose margins, in seconds, depend on the array."""
        last, begin, done, end, reach = None, 0, 0, 0, 0
        for record in records:
            if last is not None and record.continues(last, continuous):
                self.joins += 1
            else:
                self.breaks += last is not None
                if last is not None and done < end:
                    yield self._window(last, max(begin, done - reach), end, (done, end), end)
                begin = done = end
                reach = 0 if record.problem else math.ceil(margin(record) / record.dt)
            if record.problem and last is None:
                raise record.problem
            self.problem = self.problem or record.problem
            self._held.append((end, record))
            last, end, core = record, end + record.ns, max(_CORE, 8 * reach)
            while end - done >= core + max(reach, core // 4):
                first, core_end = max(begin, done - reach), done + core
                yield self._window(record, first, core_end + reach, (done, core_end), core_end - reach)
                done = core_end
        if last is not None and done < end:
            yield self._window(last, max(begin, done - reach), end, (done, end), end)

    def _window(self, like: Record, first: int, end: int, core: tuple[int, int], settled: int) -> Window:
        samples = np.full((*like.shape, end - first), np.nan, np.float32)
        for at, record in self._held:
            if record.ns and at < end and at + record.ns > first:
                record.fill(first - at, samples)
        return Window(samples, like.dt, like.depths, first, core, settled)

    def claim(self, window: Window, events: list[Event]) -> list[Event]:
        """Return the events that touch a window's core and that the window before did not report."""
        low, high = ((sample - window.first) * window.dt for sample in window.core)
        own = [
            event
            for event in events
            if event.times.max() > low - _blur(event, window.dt)
            and event.times.min() < high + _blur(event, window.dt)
            and not any(
                _same(event, old, (first - window.first) * window.dt, window.dt)
                for first, old in self._recent
            )
        ]
        self._recent = [(window.first, event) for event in own if window.settled < window.core[1]]
        return own

    def mark(self, window: Window, event: Event) -> list[tuple[int, float]]:
        """Note an event's picks on their traces. Return the trace of each, and the time on its axis."""
        marked = []
        for level, component, time in zip(event.levels, event.components, event.times.tolist(), strict=True):
            sample = window.first + time / window.dt
            at, record = next((a, r) for a, r in self._held if r.ns and sample < a + r.ns - 1e-6)
            marked.append(record.mark(level, component, sample - at))
        return marked

    def release(self, settled: float = math.inf) -> Iterator[io.Traces]:
        """Yield the traces of the records that end by a sample, with their picks, and forget them."""
        while self._held and self._held[0][0] + self._held[0][1].ns <= settled:
            yield from self._held.popleft()[1].picked()


def _blur(event: Event, dt: float) -> float:
    """Return by how much two windows may differ on the time of one pick."""
    return 2 * (event.period if event.period > 0 else dt)


def _same(event: Event, other: Event, shift: float, dt: float) -> bool:
    close = np.abs(event.times[:, None] - other.times - shift) < max(_blur(event, dt), _blur(other, dt))
    shared = (close & (event.levels[:, None] == other.levels)).any(axis=1).sum()
    return bool(shared > 0.25 * min(len(event.times), len(other.times)))

"""Keep enough of a stream to draw it, in bounded memory."""

from typing import Any

from sxlib.io.traces import Traces

from .panel import Panel


class Preview:
    """The first traces of a stream: at most `traces` of them, and about `samples` samples."""

    def __init__(self, traces: int = 2000, samples: int = 4_000_000) -> None:
        self._most = traces, samples
        self._parts: list[Traces] = []
        self._kept = self._seen = 0

    def add(self, traces: Traces) -> None:
        """Take note of the next traces."""
        room = min(self._most[0], max(1, self._most[1] // traces.ns)) - self._kept
        first = self._parts[0] if self._parts else traces
        if room > 0 and self._kept == self._seen and (traces.ns, traces.dt) == (first.ns, first.dt):
            self._parts.append(traces[:room])
            self._kept += len(self._parts[-1])
        self._seen += len(traces)

    @property
    def traces(self) -> Traces:
        """The traces kept."""
        return Traces.join(self._parts)

    def panel(self, title: str, **options: Any) -> Panel:
        """Return a `Panel` of the traces kept, whose title says if there were more."""
        kept = self.traces
        if self._seen > self._kept:
            title += f" (first {self._kept} of {self._seen} traces)"
        return Panel(kept.samples, kept.dt, float(kept.start[0]), title, **options)

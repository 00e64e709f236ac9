"""A run of traces in memory."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

import numpy as np

from sxlib.arrays import Array, ArrayLike, Floats, Ints, as_rows
from sxlib.errors import DataError

from .headers import HEADER, HEADER_BYTES, copy_headers, header_bytes, header_word
from .timeaxis import stamp_time_axis

_PER_TRACE = ("samples", "start", "numbers", "ids", "epoch")
_SU_FLOATS = {"d1", "f1", "d2", "f2", "ungpow", "unscale"}


class Context(NamedTuple):
    """What trace headers do not say about themselves.

    Attributes
    ----------
    file
        Which file of the input the traces came from, counted from 0.
    words
        Whose words are in bytes 181-240: "segy", straight from a SEG-Y file; "segyread", SEG-Y's words
        that came with their bytes reversed and go out so; or "su", where only the values can tell.
    feet
        Lengths are in feet.
    origin
        Where coordinates are angles: the longitude and latitude, in degrees, that local metres start from.
    """

    file: int = 0
    words: Literal["su", "segy", "segyread"] = "su"
    feet: bool = False
    origin: tuple[float, float] | None = None


@dataclasses.dataclass(frozen=True, eq=False)
class Traces:
    """Traces of one length and sample interval. Index it like a list; treat its arrays as read-only.

    Attributes
    ----------
    samples
        Contiguous float32, (traces, samples).
    headers
        One `HEADER` record per trace. Writers bring ``ns``, ``dt`` and ``delrt`` into line with
        the attributes here, which are exact.
    dt
        Sample interval in seconds; 0 if the file gives none.
    start
        Time of each trace's first sample, in seconds.
    numbers
        Position of each trace in the input, from 1.
    ids, epoch
        Where the format has them: each trace's channel id, and its time zero in nanoseconds since 1970 UTC.
    context
        The units and the meaning of the headers, which readers note and writers go by.
    """

    samples: Floats
    headers: Array
    dt: float
    start: Floats
    numbers: Ints
    ids: Array | None = None
    epoch: Ints | None = None
    context: Context = Context()

    @classmethod
    def new(
        cls, samples: ArrayLike, dt: float, start: ArrayLike = 0.0, first: int = 1, **words: Any
    ) -> Traces:
        """Make traces numbered from `first`, with header words given by keyword.

        >>> Traces.new(np.zeros((3, 100)), 0.004, fldr=7, offset=[10, 20, 30]).headers["offset"].tolist()
        [10, 20, 30]
        """
        rows = as_rows(samples)
        numbers = np.arange(first, first + len(rows))
        starts = np.array(np.broadcast_to(start, len(rows)), float)
        headers = np.zeros(len(rows), HEADER)
        headers["trid"] = words.get("trid", 1)  # it says whether the axis is time
        stamp_time_axis(headers, rows.shape[1], dt, starts)
        for key, values in ({"tracl": numbers} | words).items():
            header_word(headers, key)[:] = values
        return cls(rows, headers, float(dt), starts, numbers)

    @staticmethod
    def join(parts: Sequence[Traces]) -> Traces:
        """Put runs of traces end to end."""
        first = parts[0]
        if len(parts) == 1:
            return first
        for part in parts:
            if (part.ns, part.dt) != (first.ns, first.dt):
                raise DataError(
                    f"trace {part.numbers[0]} has {part.ns} samples at {part.dt:g} s, but belongs with "
                    f"traces of {first.ns} at {first.dt:g} s; resample them or process them apart"
                )
        if (unread := first._joined(parts)) is not None:
            return unread
        columns = {name: [getattr(part, name) for part in parts] for name in _PER_TRACE}
        joined: dict[str, Any] = {
            name: None if any(a is None for a in arrays) else np.concatenate(arrays)
            for name, arrays in columns.items()
        }
        headers = np.concatenate([header_bytes(part.headers) for part in parts]).view(HEADER).reshape(-1)
        return Traces(headers=headers, dt=first.dt, context=first.context, **joined)

    def _joined(self, parts: Sequence[Traces]) -> Traces | None:
        """Join traces without reading their samples, where they are still in a store."""
        return None

    def _laid_out(self, order: str) -> Array | None:
        """Return the records that a worker has put the samples in, with room for the headers, if it has."""
        return None

    def _finished(self, order: str, recount: bool) -> Array | None:
        """Return the whole SU records that a worker has made of these traces, if they are still good."""
        return None

    def __len__(self) -> int:
        return len(self.headers)

    def __getitem__(self, which: Any) -> Traces:
        if isinstance(which, int | np.integer):
            which = [which]
        arrays = {name: getattr(self, name) for name in _PER_TRACE}
        chosen: dict[str, Any] = {
            n: a if a is None else np.ascontiguousarray(a[which]) for n, a in arrays.items()
        }
        headers = np.ascontiguousarray(self.headers.view(f"V{HEADER_BYTES}")[which]).view(HEADER)
        return Traces(headers=headers, dt=self.dt, context=self.context, **chosen)

    @property
    def ns(self) -> int:
        """Samples per trace."""
        return self.samples.shape[1]

    def times(self, trace: int = 0) -> Floats:
        """Return the time of each sample of one trace, in seconds."""
        return self.start[trace] + self.dt * np.arange(self.ns)

    def replace(self, samples: ArrayLike | None = None, **changes: Any) -> Traces:
        """Return these traces with other samples (of any length), or another `dt`, `start` or `headers`."""
        if samples is not None:
            changes["samples"] = as_rows(samples)
            if len(changes["samples"]) != len(self):
                raise ValueError(f"{len(changes['samples'])} rows of samples for {len(self)} traces")
        return dataclasses.replace(self, **changes)

    def with_words(self, **words: Any) -> Traces:
        """Return these traces with some header words set."""
        headers = copy_headers(self.headers)
        for key, values in words.items():
            header_word(headers, key)[:] = values
        context = self.context
        if context.words == "segy" and not _SU_FLOATS.isdisjoint(words):
            context = context._replace(words="su")
        return dataclasses.replace(self, headers=headers, context=context)

    def expand(self, samples: Floats) -> Traces:
        """Return several traces for each of these, from samples shaped (traces, several, samples)."""
        bare = dataclasses.replace(self, samples=self.samples[:, :0])
        return bare[np.arange(len(self)).repeat(samples.shape[1])].replace(samples)

"""Put a stream of traces together into each station's continuous record.

A trace continues a channel if it starts where that channel ended, so segments may come channel by
channel or time by time. A batch of channels waits in a `Spool` until all its stations are picked.
"""

from __future__ import annotations

import bisect
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

import numpy as np

from sxlib.arrays import Floats
from sxlib.errors import DataError
from sxlib.io.formats.channels import LONGEST_GAP
from sxlib.io.formats.timeline import Timeline
from sxlib.io.headers import DEAD, ROTATED_VERTICAL, VERTICAL, header_bytes, headers_from
from sxlib.io.identity import COMPONENTS, identity
from sxlib.io.plumbing.spool import Spool
from sxlib.io.traces import Traces
from sxlib.stream.components import stations

#: A batch is closed at the first station after this many channels.
MOST_CHANNELS = 300


@dataclass(eq=False)
class Segment:
    """One trace: a row of a block that is kept without samples. `place` is its first sample in `channel`."""

    block: Traces
    row: int
    ns: int
    key: int
    epoch: int | None
    channel: Channel
    place: int

    @property
    def number(self) -> int:
        """Its position in the input."""
        return int(self.block.numbers[self.row])


@dataclass(eq=False)
class Channel:
    """Segments that follow one another. `zero` is the first sample's time in nanoseconds."""

    name: str
    dt: float
    zero: int
    trid: int
    position: tuple[int, ...]
    line: Timeline
    segments: list[Segment] = field(default_factory=list)
    end: int = 0
    record: Record | None = None

    def place_of(self, other: Channel, start: float) -> int | None:
        """Return the sample at which `other`, whose own axis starts at `start`, continues this channel."""
        same = (other.name, other.position, other.dt) == (self.name, self.position, self.dt)
        if not same or (other.trid != self.trid and DEAD not in (other.trid, self.trid)):
            return None
        late = (other.zero - self.zero) / 1e9 / self.dt - self.end
        # Long times reach us through f1, which has seven digits.
        if abs(late) <= min(0.5 + 2e-7 * abs(start) / self.dt, self.segments[-1].ns / 2):
            return self.end
        return (
            self.end + round(late) if self.name and -self.segments[-1].ns / 2 < late < LONGEST_GAP else None
        )


class Record:
    """A station's channels on one time axis. `rows` has the vertical first, or None in its place."""

    def __init__(self, rows: list[Channel | None], spool: Spool) -> None:
        self.rows = rows
        self.channels = [channel for channel in rows if channel]
        self.lead = self.channels[0]
        self.first = min(self.channels, key=lambda channel: channel.segments[0].number)
        self.dt = self.lead.dt
        if not all(_overlap(self.lead, channel) for channel in self.channels):
            raise DataError(
                f"the components of the station at trace {self.number} differ in dt or do not overlap "
                "in time; correct nc=, or pick each alone with nc=1"
            )
        shifts = [round((channel.zero - self.lead.zero) / 1e9 / self.dt) for channel in self.channels]
        self.shifts = {
            channel: shift - min(shifts) for channel, shift in zip(self.channels, shifts, strict=True)
        }
        self.ns = max(shift + channel.end for channel, shift in self.shifts.items())
        self.attribute = Timeline(spool)
        self.places: list[int] = []  # of the picks so far
        for channel in self.channels:
            channel.record = self

    @property
    def number(self) -> int:
        """The position in the input of its first trace."""
        return self.first.segments[0].number

    def samples(self, begin: int, end: int) -> Floats:
        """Return the components between two samples, with NaN where there are none."""
        out = np.full((len(self.rows), end - begin), np.nan, np.float32)
        for channel, row in zip(self.rows, out, strict=True):
            if channel:
                channel.line.fill(begin - self.shifts[channel], row)
        return out

    def instant(self, place: int) -> int:
        """Return the time of a sample in nanoseconds: since 1970 if that is known."""
        return self.lead.zero + round((place - self.shifts[self.lead]) * self.dt * 1e9)

    def segment_at(self, place: int) -> Segment:
        """Return the station's first trace at the time of a sample."""
        segments = self.first.segments
        after = bisect.bisect_right(segments, place - self.shifts[self.first], key=lambda each: each.place)
        return segments[max(after - 1, 0)]


def _overlap(one: Channel, other: Channel) -> bool:
    return abs(other.dt / one.dt - 1) < 1e-5 and -other.end < (other.zero - one.zero) / 1e9 / one.dt < one.end


def _by_code(channels: list[Channel], nc: int | None) -> list[list[Channel | None]]:
    """Group the channels whose ids differ only in the component's letter."""
    found: list[dict[int, Channel]] = []
    for channel in channels:
        row = 0 if channel.trid in (VERTICAL, ROTATED_VERTICAL) else 1 + channel.trid % 2
        for rows in found if nc != 1 and channel.name[-1] in COMPONENTS else ():
            fits = (
                other.name[:-1] == channel.name[:-1]
                and other.name[-1] in COMPONENTS
                and _overlap(other, channel)
                for other in rows.values()
            )
            if row not in rows and all(fits):
                rows[row] = channel
                break
        else:
            found.append({row: channel})
    return [[*rows.values()] if len(rows) == 1 else [rows.get(row) for row in range(3)] for rows in found]


class Batch:
    """Traces in the order of the input, their channels, and after `close` their stations' records."""

    def __init__(self, nc: int | None) -> None:
        self.spool = Spool()
        self.segments: list[Segment] = []
        self.records: list[Record] = []
        self._channels: list[Channel] = []
        self._nc = nc

    def add(self, block: Traces, row: int, samples: Floats) -> bool:
        """Take one trace, unless the batch is full and the trace starts another station."""
        (name, epoch), header, start = identity(block, row), block.headers[row], float(block.start[row])
        position = tuple(int(header[key]) for key in ("gx", "gy", "gelev"))
        trid = COMPONENTS.get(name[-1:], int(header["trid"]))
        channel = Channel(
            name, block.dt, (epoch or 0) + round(start * 1e9), trid, position, Timeline(self.spool)
        )
        timed = name or channel.zero or (self._channels and self._channels[0].zero)
        for earlier in self._channels if timed else ():
            if (place := earlier.place_of(channel, start)) is not None:
                channel = earlier
                break
        else:
            if len(self._channels) >= MOST_CHANNELS and self._ends_station(name):
                return False
            self._channels.append(channel)
            place = 0
        key, ns = self.spool.put(samples), len(samples)
        if header["trid"] != DEAD:
            # Zeros that pad the end must not hide the start of the next segment.
            channel.line.append(place, ns - int(np.argmax(samples[::-1] != 0)) if name else ns, key)
        channel.end = max(channel.end, place + ns)
        channel.segments.append(Segment(block, row, ns, key, epoch, channel, place))
        self.segments.append(channel.segments[-1])
        return True

    def _ends_station(self, name: str) -> bool:
        if len(self._channels) > MOST_CHANNELS + 3:
            return True
        try:
            self._by_headers(self._channels)
        except DataError:
            return False
        return not name or name[:-1] != self._channels[-1].name[:-1]

    def _by_headers(self, channels: list[Channel]) -> list[list[Channel | None]]:
        unnamed = [channel for channel in channels if not channel.name]
        if self._nc == 1 or not unnamed:
            return [[channel] for channel in unnamed]
        firsts = [channel.segments[0] for channel in unnamed]
        heads = Traces.new(np.zeros((len(firsts), 1)), 1.0).replace(
            headers=headers_from(np.array([header_bytes(each.block.headers)[each.row] for each in firsts])),
            numbers=np.array([each.number for each in firsts]),
        )
        return [[unnamed[i] for i in rows] for rows in stations(heads, self._nc).rows.tolist()]

    def close(self) -> DataError | None:
        """Make the records. If the last station is incomplete, leave it out and return the complaint."""
        complaint = None
        for count in range(len(self._channels), len(self._channels) - 3, -1):
            try:
                groups = self._by_headers(self._channels[:count])
                break
            except DataError as error:
                complaint = complaint or error
        else:
            groups = []
        groups += _by_code([channel for channel in self._channels if channel.name], self._nc)
        self.records = sorted((Record(rows, self.spool) for rows in groups), key=lambda record: record.number)
        return complaint


def batches(source: Iterable[Traces], nc: int | None) -> Iterator[Batch]:
    """Yield the input as batches that are still to be closed."""
    batch = Batch(nc)
    for block in source:
        bare = block.replace(np.zeros((len(block), 1))).with_words()
        for row, samples in enumerate(block.samples):
            if not batch.add(bare, row, samples):
                yield batch
                batch = Batch(nc)
                batch.add(bare, row, samples)
    yield batch

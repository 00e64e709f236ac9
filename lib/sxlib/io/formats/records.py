"""Stream records that each start with a 240-byte trace header, as SU's and SEG-Y's do.

A trace is passed on only once the next header, or the end, has been found in its place. So a trace
that has lost bytes never passes as whole.
"""

import dataclasses
import itertools
from collections.abc import Generator, Iterator

import numpy as np

from sxlib.arrays import Array, Floats
from sxlib.errors import DataError
from sxlib.io.headers import HEADER_BYTES
from sxlib.io.options import ReadOptions
from sxlib.io.plumbing.bytestream import ByteStream, integer
from sxlib.io.stored import Stored, lazy_store
from sxlib.io.traces import Context, Traces

from .damage import (
    LOOK_BYTES,
    NS_BYTE,
    SAMPLING,
    cut_short,
    is_sparse,
    lost_traces,
    new_length,
    next_header,
    skip_to_header,
)
from .layout import Layout
from .opened import BLOCK_BYTES
from .segy_header import is_text

_MAPPED_BYTES = 1 << 24


def count_records(stream: ByteStream, layout: Layout, options: ReadOptions, trailer: int = 0) -> int | None:
    """Return how many traces are left in a file, if its size is that of a whole number of them."""
    if stream.size is None or options.ragged or options.salvage:
        return None
    count, rest = divmod(stream.size - stream.offset - trailer, layout.stride)
    if count < 1 or rest:
        return None
    last = stream.at(stream.offset + (count - 1) * layout.stride, HEADER_BYTES)  # it may be padding
    return count if last is None or last[SAMPLING] == stream.peek(HEADER_BYTES)[SAMPLING] else None


@dataclasses.dataclass
class Records:
    """Iterate it for whole records as bytes shaped (traces, stride), each block with its layout.

    Attributes
    ----------
    varying
        Each header states its trace's length. A change of length is an error, unless ``options.ragged``.
    lenient
        A header need not state any length, as in SEG-Y.
    trailer
        Bytes at the end of the stream that are not traces.
    """

    stream: ByteStream
    layout: Layout
    options: ReadOptions
    varying: bool
    lenient: bool = False
    trailer: int = 0

    def __post_init__(self) -> None:
        self._store = lazy_store(self.stream, self.layout, self.options)

    def traces(
        self, records: Array, headers: Array, dt: float, start: Floats, done: int, context: Context
    ) -> Traces:
        """Return the traces of the block that was yielded last, which `done` others came before."""
        rows = np.arange(done, done + len(records))
        unread = self._store if self._store and self._store.layout is self.layout else None
        samples = np.empty((len(rows), 0)) if unread else self.layout.samples(records, self.options.borrow)
        traces = Traces(samples, headers, dt, start, rows + 1, context=context)
        return Stored.of(traces, unread, rows) if unread else traces

    def __iter__(self) -> Iterator[tuple[Layout, Array]]:
        self._known = self.stream.peek(HEADER_BYTES)
        self._checked, self._done, self._lost = True, 0, 0
        most = BLOCK_BYTES
        while len(raw := self._take(most)):
            stride = self.layout.stride
            records = raw[: len(raw) - len(raw) % stride].reshape(-1, stride)
            if not len(records):
                self._lose(1, cut_short(self.stream, len(raw), stride, self._done))
                break
            sure = self._followed(records, raw[records.size :])
            if sure:
                yield self.layout, records[:sure]
            self._done, most = self._done + sure, 2 * sure + 1
            if sure * stride < len(raw):
                self.stream.unread(raw[sure * stride :])
            if sure < len(records) and not (yield from self._look_closer()):
                break
        if self._lost:
            self.options.warn(lost_traces(self.stream.name, self._lost, self._done))

    def _take(self, most: int) -> Array:
        stream, stride = self.stream, self.layout.stride
        mapped = self.options.borrow and self.layout.kind == "float32" and most * stride >= BLOCK_BYTES
        raw = stream.map(stride * min(most, _MAPPED_BYTES // stride)) if mapped else None
        if raw is None:
            size = stride * max(1, min(most, BLOCK_BYTES // stride))
            raw = stream.map(min(size, (stream.size or 0) - stream.offset)) if self._store else None
            raw = stream.read(size) if raw is None else raw
        if self.trailer and (missing := self.trailer - len(stream.peek(self.trailer))):
            stream.unread(raw[-missing:])
            raw = raw[:-missing]
        return raw

    def _peek(self, count: int) -> bytes:
        ahead = self.stream.peek(count + self.trailer)
        return ahead[: max(len(ahead) - self.trailer, 0)]

    def _followed(self, records: Array, rest: Array) -> int:
        """Return how many records, from the first on, are each followed by a header or by the end."""
        after = rest[:HEADER_BYTES].tobytes() or self._peek(HEADER_BYTES)
        if not self._checked and (not after or len(rest) == 0):
            return len(records)
        last = self._known if not after else after if len(after) == HEADER_BYTES else b"\xff" * HEADER_BYTES
        sampling = np.concatenate([records[1:, SAMPLING], np.frombuffer(last[SAMPLING], np.uint8)[None]])
        (ns, dt), known = sampling.view(np.uint16).T, np.frombuffer(self._known[SAMPLING], np.uint16)
        good = (ns == known[0]) & ((dt == known[1]) | bool(known[0]))
        if self.lenient and known[1]:
            good |= (dt == known[1]) & ((ns == 0) | (not self.varying))
        good[:-1] |= not self._checked
        return len(records) if good.all() else int(good.argmin())

    def _pass_one(self) -> Iterator[tuple[Layout, Array]]:
        self._done += 1
        yield self.layout, self.stream.read(self.layout.stride)[None]

    def _lose(self, count: int, error: DataError) -> None:
        if not self.options.salvage:
            raise error
        self._lost += count

    def _look_closer(self) -> Generator[tuple[Layout, Array], None, bool]:
        """Deal with the next trace, which no expected header follows. Tell whether there may be more."""
        stream, stride, name = self.stream, self.layout.stride, self.stream.name
        if self.varying and (ns := new_length(stream, self.layout)):
            yield from self._pass_one()
            if not self.options.ragged:
                raise DataError(
                    f"{name}: ns changes from {self.layout.ns} to {ns} at trace {self._done + 1}; "
                    "give the traces one length (sxconvert tmax=), or process the parts apart"
                )
            self.options.check_samples(name, ns)
            self.layout, self._known = dataclasses.replace(self.layout, ns=ns), stream.peek(HEADER_BYTES)
            return True
        ahead = self._peek(2 * stride + LOOK_BYTES)
        after, ended = ahead[stride:], len(ahead) < 2 * stride + LOOK_BYTES
        header, found = after[:HEADER_BYTES], next_header(ahead, self._known, stride)
        if found is None and ended and (not any(after) or (len(after) > 4 and is_text(after))):
            yield from self._pass_one()
            kind = "text" if any(after) else "zeros"
            self.options.warn(f"{name} ends with {len(after)} bytes of {kind}, which are not a trace")
            return False
        in_step = (found or len(ahead) * ended or 1) % stride == 0
        numbers = [integer(each, 1, 4, self.layout.order) for each in (ahead, header)]
        unstated = self.lenient and is_sparse(header) and (any(header) or not any(after[:stride]))
        stated = integer(self._known, NS_BYTE, 2, self.layout.order)
        rubbish = self.lenient and stated not in (0, self.layout.ns)
        if (unstated and in_step) or (found is None and (unstated or rubbish or len(header) < HEADER_BYTES)):
            self._checked = found is not None
            yield from self._pass_one()
            return True
        if in_step or numbers[1] == numbers[0] + 1 > 1:
            yield from self._pass_one()
        begin = stream.offset
        error = DataError(
            f"{name} is damaged at trace {self._done + self._lost + 1}, byte {begin}, after {self._done} "
            "whole traces; give salvage=1 to skip the damage, or ns= if the headers state a wrong length"
        )
        self._lose(0, error)
        skip_to_header(stream, self._known, stride)
        self._lost += max(1, round((stream.offset - begin) / stride))
        return True


def by_interval(traces: Traces, each: Floats) -> Iterator[Traces]:
    """Yield one block for each run of a sample interval. A trace with none keeps the last, ``traces.dt``."""
    if each[0] and (each == each[0]).all():
        yield traces if each[0] == traces.dt else traces.replace(dt=float(each[0]))
        return
    stated = np.flatnonzero(each)
    changes = stated[1:][np.diff(each[stated]) != 0]
    for begin, end in itertools.pairwise([0, *changes, len(each)]):
        yield traces[begin:end].replace(dt=float(each[begin:end].max()) or traces.dt)

"""Pack chunks and results for another process, with as little copying of samples as can be."""

import contextlib
import io
import mmap
import os
import pickle
import weakref
from typing import Any

import numpy as np

from sxlib.arrays import Array, Ints
from sxlib.io.formats.layout import Layout, ordered
from sxlib.io.headers import HEADER, HEADER_BYTES, header_bytes
from sxlib.io.stored import FileStore, Store, Stored
from sxlib.io.traces import Traces

_ALIGN = 64  # bytes: a cache line
_SMALL = 1 << 14  # bytes: smaller arrays are quicker to copy than to place apart


def _traces(samples: Array | None, raw: Any, *rest: Any) -> Traces:
    return Traces(samples, np.frombuffer(raw, np.uint8).copy().view(HEADER), *rest)  # type: ignore[arg-type]


def _read(store: Store, rows: Ints, *rest: Any) -> Traces:
    return _traces(store.samples(rows), *rest)


def _rest(traces: Traces) -> tuple[Any, ...]:
    """Return all but the samples. Headers go as bytes, since their numpy type is slow to pickle."""
    raw = pickle.PickleBuffer(header_bytes(traces.headers).reshape(-1).data)
    return raw, traces.dt, traces.start, traces.numbers, traces.ids, traces.epoch, traces.context


class _Packer(pickle.Pickler):
    by_range = True
    left_out = 0  # bytes of samples that the receiver will read

    def reducer_override(self, value: Any) -> Any:
        if type(value) not in (Traces, Stored):
            return NotImplemented
        if self.by_range and isinstance(store := getattr(value, "store", None), FileStore):
            self.left_out += 4 * len(value) * value.ns
            return _read, (store, value.rows, *_rest(value))
        return _traces, (value.samples, *_rest(value))


def pack(chunk: object, by_range: bool = True) -> bytes:
    """Pickle a chunk. With `by_range`, traces that are still unread travel as their place in the file.

    Unpickling reads them, or raises `OutOfReach`.
    """
    buffer = io.BytesIO()
    packer = _Packer(buffer, 5)
    packer.by_range = by_range
    packer.dump(chunk)
    return buffer.getvalue()


class _RecordPacker(_Packer):
    """Lays traces out in a slot as the records that a writer needs, less their headers."""

    slot: "Slot"
    order: str

    def reducer_override(self, value: Any) -> Any:
        if (
            type(value) not in (Traces, Stored)
            or value.samples.nbytes < _SMALL
            or value.samples.dtype != "f4"
        ):
            return super().reducer_override(value)
        offset, room = self.slot.take(len(value) * (HEADER_BYTES + 4 * value.ns))
        room.reshape(len(value), -1)[:, HEADER_BYTES:].view(ordered("float32", self.order))[:] = value.samples
        return _in_slot, (offset, value.ns, self.order, *_rest(value))


def _in_slot(*details: Any) -> Traces:
    raise NotImplementedError("a slot unpickles this name as its own method")


class _Unpacker(pickle.Unpickler):
    slot: "Slot"

    def find_class(self, module: str, name: str) -> Any:
        if (module, name) == (__name__, _in_slot.__name__):
            return self.slot.lend
        return super().find_class(module, name)


class Slot:
    """Memory that two processes share, and use in turn for one parcel at a time. It grows as needed."""

    def __init__(self, descriptor: int | None = None) -> None:
        self.descriptor = _nameless_file() if descriptor is None else descriptor
        self._bytes: Array = np.empty(0, np.uint8)
        self._used = 0
        self._lent: list[weakref.ref[Store]] = []

    def _view(self, offset: int, size: int) -> Array:
        if offset + size > len(self._bytes):
            if offset + size > os.fstat(self.descriptor).st_size:
                os.ftruncate(self.descriptor, 2 * (offset + size))
            self._bytes = np.frombuffer(mmap.mmap(self.descriptor, 0), np.uint8)
        return self._bytes[offset : offset + size]

    def take(self, size: int) -> tuple[int, Array]:
        """Return the place of the next `size` free bytes, and those bytes."""
        offset, self._used = self._used, self._used + size + -size % _ALIGN
        return offset, self._view(offset, size)

    def _add(self, content: memoryview) -> tuple[int, int]:
        offset, room = self.take(content.nbytes)
        room.data[:] = content
        return offset, content.nbytes

    def put(self, value: object, by_range: bool = False, order: str | None = None) -> tuple[int, int, int]:
        """Store a value. Return the offset and size that `get` takes, and the bytes that it stands for.

        With `order`, traces are laid out for output in that byte order; `by_range` is that of `pack`.
        """
        self._used, spans, text = 0, [], io.BytesIO()

        def place(buffer: pickle.PickleBuffer) -> bool:
            if (content := buffer.raw()).nbytes >= _SMALL:
                spans.append(self._add(content))
            return content.nbytes < _SMALL

        packer = (_RecordPacker if order else _Packer)(text, 5, buffer_callback=place)
        vars(packer).update(by_range=by_range, slot=self, order=order)
        packer.dump(value)
        whole = pickle.dumps((spans, text.getvalue()))
        return *self._add(memoryview(whole)), self._used + packer.left_out

    def get(self, offset: int, size: int) -> Any:
        """Return the value that `put` stored."""
        spans, text = pickle.loads(self._view(offset, size).data)
        unpacker = _Unpacker(io.BytesIO(text), buffers=[self._view(*span).copy() for span in spans])
        unpacker.slot = self
        return unpacker.load()

    def lend(self, offset: int, ns: int, order: str, *rest: Any) -> Traces:
        """Return traces whose samples stay in this slot until `recall`."""
        bare, layout = _traces(None, *rest), Layout(order, "float32", ns)
        store = Store(layout, self._view(offset, len(bare) * layout.stride).reshape(len(bare), -1))
        self._lent.append(weakref.ref(store))
        return Stored.of(bare, store, np.arange(len(bare)))

    def recall(self) -> None:
        """Free the slot for another parcel: traces that are still held get their own copy."""
        for store in filter(None, (lent() for lent in self._lent)):
            store.records = store.records.copy()
        self._lent.clear()


def _nameless_file() -> int:
    with contextlib.suppress(AttributeError, OSError):
        return os.memfd_create("sx")
    import tempfile

    with tempfile.TemporaryFile() as file:
        return os.dup(file.fileno())

"""The Seismic Unix stream: a 240-byte header, then float32 samples, for each trace."""

from collections.abc import Iterator

import numpy as np

from sxlib.io.dialects import are_swapped, swap
from sxlib.io.headers import HEADER_BYTES, header_bytes, headers_from
from sxlib.io.options import ReadOptions
from sxlib.io.plumbing.bytestream import ByteStream, integer
from sxlib.io.timeaxis import time_axis
from sxlib.io.traces import Context, Traces

from .layout import Layout, ordered
from .opened import Opened
from .records import NS_BYTE, by_interval, read_records

# A header with hardly a zero in it is taken for text, unless it has more kinds of byte than text would.
_MOST_LETTERS = 80
_ORDERS = ("big", "little")


def _ns(header: bytes, order: str) -> int:
    return integer(header, NS_BYTE, 2, order)


def _oddness(stream: ByteStream, order: str) -> float:
    """Measure, roughly in bits, how unlike seismic data the first trace looks in a byte order."""
    head = stream.peek(HEADER_BYTES)
    header = headers_from(np.frombuffer(head, np.uint8)[None], order)[0]
    bits = sum(abs(int(value)).bit_length() for value in header.tolist()[:38])
    body = stream.peek(HEADER_BYTES + 4 * _ns(head, order))[HEADER_BYTES:]
    words = np.frombuffer(body, ordered("uint32", order), len(body) // 4)
    exponents = ((words[words << 1 != 0] >> 23) & 255).astype(int)
    jumps = np.minimum(np.abs(np.diff(exponents)), 16).sum() + 8 * (np.abs(exponents - 127) > 80).sum()
    return bits + 8 * bool(header["dt"] % 25) + jumps * min(1, 16 / max(len(exponents), 1))


def su_order(stream: ByteStream, confirmed: bool) -> str | None:
    """Return the byte order in which the stream is SU, if there is one.

    `confirmed` asks that the first trace be followed by a header of the same length, or by the end.
    """
    head = stream.peek(HEADER_BYTES)
    if (
        len(head) < HEADER_BYTES
        or not _ns(head, "big")
        or (head.count(0) < 8 and len(set(head)) < _MOST_LETTERS)
    ):
        return None
    support = {}
    for order in _ORDERS:
        stride = HEADER_BYTES + 4 * _ns(head, order)
        last_and_next = stream.peek(1 + HEADER_BYTES, stride - 1)
        support[order] = len(last_and_next) == 1 or _ns(last_and_next[1:], order) == _ns(head, order)
    orders = [order for order in _ORDERS if support[order] or (not confirmed and head.count(0) > 80)]
    if len(orders) == 2:
        return min(orders, key=lambda order: _oddness(stream, order))
    return orders[0] if orders else None


def open_su(stream: ByteStream, order: str, options: ReadOptions) -> Opened:
    """Start to read SU traces."""
    layout = Layout(order, "float32", _ns(stream.peek(HEADER_BYTES), order))
    options.check_samples(stream.name, layout.ns)
    count = None if stream.size is None or options.ragged else stream.size // layout.stride
    return Opened("su", order, _blocks(stream, layout, options), count, layout=layout, path=stream.path)


def _blocks(stream: ByteStream, first: Layout, options: ReadOptions) -> Iterator[Traces]:
    done, dt, swapped = 0, 0.0, None
    for layout, records in read_records(stream, first, options, stated=True):
        headers = headers_from(records[:, :HEADER_BYTES], layout.order)
        if swapped is None and header_bytes(headers)[:, 180:].any():
            swapped = are_swapped(headers)
        if swapped:
            swap(headers)
        intervals, starts = time_axis(headers)
        numbers = np.arange(done + 1, done + 1 + len(headers))
        context = Context(words="segyread" if swapped else "su")
        traces = Traces(
            layout.samples(records, options.borrow), headers, dt, starts, numbers, context=context
        )
        for block in by_interval(traces, intervals):
            done, dt = done + len(block), block.dt
            yield block

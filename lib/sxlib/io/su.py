"""The Seismic Unix stream: a 240-byte header, then float32 samples, for each trace."""

import itertools
from collections.abc import Iterator

import numpy as np

from sxlib.arrays import Array
from sxlib.errors import DataError

from .bytestream import ByteStream
from .headers import HEADER_BYTES, header_bytes, headers_from
from .opened import BLOCK_BYTES, Opened
from .timeaxis import intervals, starts
from .traces import Traces

_FLOAT = {"big": ">f4", "little": "<f4"}
_NS = slice(114, 116)


def _ns(header: bytes, order: str) -> int:
    return int.from_bytes(header[_NS], "big" if order == "big" else "little")


def _oddness(stream: ByteStream, order: str) -> float:
    """Measure, roughly in bits, how unlike seismic data the first trace looks in a byte order."""
    head = stream.peek(HEADER_BYTES)
    header = headers_from(np.frombuffer(head, np.uint8)[None], order)[0]
    bits = sum(abs(int(value)).bit_length() for value in header.tolist()[:38])
    body = stream.peek(HEADER_BYTES + 4 * _ns(head, order))[HEADER_BYTES:]
    words = np.frombuffer(body, _FLOAT[order].replace("f", "u"), len(body) // 4)
    exponents = ((words[words << 1 != 0] >> 23) & 255).astype(int)
    jumps = np.minimum(np.abs(np.diff(exponents)), 16).sum() + 8 * (np.abs(exponents - 127) > 80).sum()
    return bits + 8 * bool(header["dt"] % 25) + jumps * min(1, 16 / max(len(exponents), 1))


def su_order(stream: ByteStream, confirmed: bool) -> str | None:
    """Return the byte order in which the stream is SU, if there is one.

    `confirmed` asks that the first trace be followed by a header of the same length, or by the end.
    """
    head = stream.peek(HEADER_BYTES)
    if len(head) < HEADER_BYTES or not _ns(head, "big") or head.count(0) < 8:
        return None
    support = {}
    for order in _FLOAT:
        stride = HEADER_BYTES + 4 * _ns(head, order)
        ahead = stream.peek(stride + HEADER_BYTES)
        support[order] = len(ahead) == stride or ahead[stride:][_NS] == head[_NS]
    orders = [order for order in _FLOAT if support[order] or (not confirmed and head.count(0) > 80)]
    if len(orders) == 2:
        return min(orders, key=lambda order: _oddness(stream, order))
    return orders[0] if orders else None


def open_su(stream: ByteStream, order: str, ragged: bool = False) -> Opened:
    """Start to read SU traces. Unless `ragged`, they must all be as long as the first."""
    stride = HEADER_BYTES + 4 * _ns(stream.peek(HEADER_BYTES), order)
    count = None if stream.size is None or ragged else stream.size // stride
    return Opened("su", order, _blocks(stream, order, ragged), count)


def _blocks(stream: ByteStream, order: str, ragged: bool) -> Iterator[Traces]:
    ns, done, dt = _ns(stream.peek(HEADER_BYTES), order), 0, 0.0
    while True:
        if ragged:
            ns = _ns(stream.peek(HEADER_BYTES), order) or ns
        stride = HEADER_BYTES + 4 * ns
        raw = stream.read(stride * (1 if ragged else max(1, BLOCK_BYTES // stride)))
        if not len(raw):
            return
        records = raw[: len(raw) - len(raw) % stride].reshape(-1, stride)
        headers = headers_from(records[:, :HEADER_BYTES], order)
        whole = int(np.argmin(np.append(headers["ns"] == ns, False)))
        for block in _decode(records[:whole], headers[:whole], order, done, dt):
            done, dt = done + len(block), block.dt
            yield block
        if rest := raw[whole * stride :][:stride].tobytes():
            if len(rest) >= HEADER_BYTES and _ns(rest, order) != ns:
                raise DataError(
                    f"{stream.name}: ns changes from {ns} to {_ns(rest, order)} at trace {done + 1}; "
                    "give the traces one length and byte order, or process the parts apart"
                )
            raise DataError(
                f"{stream.name} is cut short: it ends {len(rest)} bytes into trace {done + 1} "
                f"of {stride} bytes, after {done} whole traces; copy it again to get the rest"
            )


def _decode(records: Array, headers: Array, order: str, done: int, dt: float) -> Iterator[Traces]:
    """Yield one block for each run of a sample interval. A trace with none keeps the last, `dt`."""
    samples = np.ascontiguousarray(records[:, HEADER_BYTES:].view(_FLOAT[order]), np.float32)
    numbers = np.arange(done + 1, done + 1 + len(headers))
    traces, each = Traces(samples, headers, dt, starts(headers), numbers), intervals(headers)
    stated = np.flatnonzero(each)
    changes = stated[1:][np.diff(each[stated]) != 0]
    for begin, end in itertools.pairwise([0, *changes, len(each)]):
        if end > begin:
            yield traces[begin:end].replace(dt=float(each[begin:end].max()) or dt)


def encode_su(headers: Array, samples: Array, order: str) -> Array:
    """Return the bytes of SU traces, one trace to a row."""
    records = np.empty((len(headers), HEADER_BYTES + 4 * samples.shape[1]), np.uint8)
    records[:, :HEADER_BYTES] = header_bytes(headers, order)
    records[:, HEADER_BYTES:].view(_FLOAT[order])[:] = samples
    return records

"""Stream records that each start with a 240-byte trace header, as SU's and SEG-Y's do."""

import dataclasses
import itertools
from collections.abc import Iterator

import numpy as np

from sxlib.arrays import Array, Floats
from sxlib.errors import DataError
from sxlib.io.headers import HEADER_BYTES
from sxlib.io.options import ReadOptions
from sxlib.io.plumbing.bytestream import ByteStream, integer
from sxlib.io.traces import Traces

from .layout import Layout, ordered
from .opened import BLOCK_BYTES

NS_BYTE = 115
_MAPPED_BYTES = 1 << 24


def cut_short(stream: ByteStream, rest: int, stride: int, done: int) -> DataError:
    """Return the error for a file that ends `rest` bytes into the trace after `done` whole ones."""
    return DataError(
        f"{stream.name} is cut short: it ends {rest} bytes into trace {done + 1} "
        f"of {stride} bytes, after {done} whole traces; copy it again to get the rest"
    )


def read_records(
    stream: ByteStream,
    layout: Layout,
    options: ReadOptions,
    *,
    stated: bool,
    blank: bool = False,
    trailer: int = 0,
) -> Iterator[tuple[Layout, Array]]:
    """Yield whole records as bytes shaped (traces, stride), each block with its layout.

    Parameters
    ----------
    stated
        Each header states its trace's length. A change of length is an error, unless ``options.ragged``.
    blank
        A stated length of zero means no change.
    trailer
        Bytes at the end of the stream that are not traces.
    """
    done, most = 0, BLOCK_BYTES
    mapped = options.borrow and layout.kind == "float32"
    while True:
        stride = layout.stride
        raw = stream.map(stride * min(most, _MAPPED_BYTES // stride)) if mapped else None
        if raw is None:
            raw = stream.read(stride * max(1, min(most, BLOCK_BYTES // stride)))
        if trailer and (missing := trailer - len(stream.peek(trailer))):
            stream.unread(raw[-missing:])
            raw = raw[:-missing]
        if not len(raw):
            return
        records = raw[: len(raw) - len(raw) % stride].reshape(-1, stride)
        if stated:
            lengths = records[:, NS_BYTE - 1 : NS_BYTE + 1].view(ordered("uint16", layout.order))[:, 0]
            other = (lengths != layout.ns) & (lengths != 0) if blank else lengths != layout.ns
            records = records[: other.argmax()] if other.any() else records
        if len(records):
            yield layout, records
        done, most, rest = done + len(records), 2 * len(records), raw[records.size :]
        if not len(rest):
            continue
        ns = integer(rest[:HEADER_BYTES].tobytes(), NS_BYTE, 2, layout.order)
        if not stated or len(rest) < HEADER_BYTES or ns == layout.ns or (blank and not ns):
            raise cut_short(stream, len(rest), stride, done)
        if not (options.ragged and ns):
            raise DataError(
                f"{stream.name}: ns changes from {layout.ns} to {ns} at trace {done + 1}; "
                "give the traces one length (sxconvert tmax=) and byte order, or process the parts apart"
            )
        stream.unread(rest)
        options.check_samples(stream.name, ns)
        layout, mapped = dataclasses.replace(layout, ns=ns), False


def by_interval(traces: Traces, each: Floats) -> Iterator[Traces]:
    """Yield one block for each run of a sample interval. A trace with none keeps the last, ``traces.dt``."""
    if each[0] and (each == each[0]).all():
        yield traces if each[0] == traces.dt else traces.replace(dt=float(each[0]))
        return
    stated = np.flatnonzero(each)
    changes = stated[1:][np.diff(each[stated]) != 0]
    for begin, end in itertools.pairwise([0, *changes, len(each)]):
        yield traces[begin:end].replace(dt=float(each[begin:end].max()) or traces.dt)

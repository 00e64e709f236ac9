"""Read demultiplexed SEG-D, the format of crews' recorders and of nodes."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sxlib.arrays import Floats
from sxlib.errors import DataError
from sxlib.io import headers
from sxlib.io.coordinates import signed_distances
from sxlib.io.identity import stamp_identity
from sxlib.io.options import ReadOptions
from sxlib.io.plumbing.bytestream import ByteStream
from sxlib.io.traces import Traces

from . import segd_header as segd
from .damage import lost_traces
from .layout import Layout, from_twenty_bits
from .opened import BLOCK_BYTES, Opened
from .segd_header import BLOCK, TRACE_HEADER, ChannelSet, Record, binary, decimal
from .signatures import LABEL_BYTES, SEGD_LABEL, is_general_header

_PACKED = 8015
_KINDS = {8058: "float32", 8036: "int24", 8038: "int32", 8048: "ibm", 8080: "float64", _PACKED: ""}
_LETTERS = {headers.INLINE: "N", headers.CROSSLINE: "E", headers.PRESSURE: "H"}
_ZEROED = (1, 2, 3)  # values of a trace's edit code
_MOST_PADDING = 1 << 16


class _Trace(NamedTuple):
    number: int
    channel: int
    edit: int
    kind: ChannelSet
    extensions: list[bytes]
    samples: Floats
    place: int = 0  # in its record


def open_segd(stream: ByteStream, options: ReadOptions) -> Opened:
    """Start to read one or more records. Samples are as stored, without the descale multiplier."""
    if re.match(SEGD_LABEL, stream.peek(16), re.DOTALL):
        stream.skip(LABEL_BYTES)
    record = _record(stream, options)
    lines = [f"revision {record.revision}, format {record.code}, manufacturer {record.maker}"]
    lines += [
        f"channel set {number}: {each.channels} channels, {each.descale:g} mV for a sample of 1"
        for (_, number), each in record.sets.items()
    ]
    return Opened("segd", "big", _blocks(stream, record, options), text="\n".join(lines))


def _record(stream: ByteStream, options: ReadOptions) -> Record:
    if not is_general_header(stream.peek(BLOCK)):
        raise DataError(f"{stream.name} has no SEG-D header at byte {stream.offset}; copy it again")
    if (code := decimal(stream.peek(4), 3, 2)) not in _KINDS:
        raise DataError(f"{stream.name} is SEG-D of format {code:04}, which is not read; export it as SEG-Y")
    record = segd.read_record(stream, options)
    if len({each.descale for each in record.sets.values() if each.trid == 1}) > 1:
        options.warn(
            f"{stream.name} has channel sets of different gains, which are not applied; see sxinfo text=1"
        )
    return record


def _set_of(record: Record, head: bytes) -> ChannelSet | None:
    """Return the channel set of the trace whose header this is, if it is one."""
    if len(head) < TRACE_HEADER or not (head[:2] == b"\xff\xff" or head[:2].hex().isdigit()):
        return None
    return record.sets.get((decimal(head, 3, 1), decimal(head, 4, 1, binary(head, 16, 2))))


def _size(record: Record, ns: int) -> int:
    return 10 * -(-ns // 4) if record.code == _PACKED else Layout("big", _KINDS[record.code], ns, 0).stride


def _is_boundary(stream: ByteStream, record: Record, skip: int) -> bool:
    """Tell whether the stream ends, or a trace or a record starts, `skip` bytes on."""
    ahead = stream.peek(1 + BLOCK, skip - 1)
    return len(ahead) == 1 or bool(_set_of(record, ahead[1:])) or is_general_header(ahead[1:])


def _trace(
    stream: ByteStream, record: Record, number: int, last: bool, options: ReadOptions
) -> _Trace | None:
    """Read the next trace of a record, if one follows. `last` says that no other need come after it."""
    head = stream.peek(TRACE_HEADER)
    if (kind := _set_of(record, head)) is None:
        return None
    lead = TRACE_HEADER + BLOCK * head[9]
    blocks = stream.peek(lead)[TRACE_HEADER:]
    extensions = [blocks[at : at + BLOCK] for at in range(0, len(blocks) - BLOCK + 1, BLOCK)]
    stated = binary(blocks, 25, 4) if record.revision >= 3 else binary(blocks, 8, 3)
    # Makers differ on whether a channel set's end time has a sample of its own.
    lengths = [options.ns or stated] if options.ns or stated else [kind.ns, kind.ns + 1]
    options.check_samples(stream.name, lengths[-1])
    ns = next((ns for ns in lengths if ns > 0 and _is_boundary(stream, record, lead + _size(record, ns))), 0)
    after = stream.peek(1 + BLOCK, lead + _size(record, max(lengths[0], 1)) - 1)
    short, unfollowed = not after, not ns and len(after) > BLOCK and not last
    if short or unfollowed:
        state = "cut short" if short else "damaged"
        raise DataError(
            f"{stream.name} is {state} at trace {number}, after {number - 1} whole traces; "
            "give salvage=1 to go on without it"
        )
    ns = ns or max(lengths[0], 1)
    body = stream.read(lead + _size(record, ns))[lead:]
    if record.code == _PACKED:
        samples = from_twenty_bits(body, "big", (12, 8, 4, 0))[:ns] / np.float32(1 << 15)
    else:
        samples = Layout("big", _KINDS[record.code], ns, 0).samples(body[None])[0]
    return _Trace(number, decimal(head, 5, 2, binary(blocks, 22, 3)), head[11], kind, extensions, samples)


def _as_traces(record: Record, run: list[_Trace]) -> Traces:
    """Return some traces of a record, of one sampling."""
    first = run[0]
    trids = [segd.sensor_trid(each.extensions) if each.kind.trid == 1 else each.kind.trid for each in run]
    stations = [segd.station(each.extensions) for each in run]
    traces = Traces.new(
        np.stack([each.samples for each in run]),
        first.kind.dt,
        [each.kind.start for each in run],
        first.number,
        fldr=record.number,
        tracf=[each.place for each in run],
        cdpt=[each.channel for each in run],
        ep=record.point,
        trid=np.where([each.edit in _ZEROED and not each.samples.any() for each in run], headers.DEAD, trids),
    )
    sx, sy, selev, gx, gy, gelev = np.array([segd.places(record, each.extensions) for each in run]).T
    if gx.any() or gy.any():
        headers.set_scaled(traces.headers, sx=sx, sy=sy, gx=gx, gy=gy)
        headers.set_scaled(traces.headers, selev=selev, gelev=gelev)
        both = ((sx != 0) | (sy != 0)) & ((gx != 0) | (gy != 0))
        traces.headers["offset"] = np.rint(signed_distances(traces.headers)) * both
        traces.headers["counit"] = 1
    for row, (each, trid, (line, point, index)) in enumerate(zip(run, trids, stations, strict=True)):
        now = segd.clock(record, each.extensions)
        if (epoch := segd.epoch_of(record, now)) is not None:
            name = (
                f"{line}.{point}.{index}.DP{_LETTERS.get(trid, 'Z')}" if now and each.kind.trid == 1 else None
            )
            stamp_identity(traces.headers[row : row + 1], name, epoch)
    return traces


def _skip_damage(stream: ByteStream, record: Record, start: bytes) -> int:
    """Move on to the next trace header with this `start`, or the next record. Return the bytes passed."""
    begin = stream.offset
    stream.skip(1)
    pattern = re.compile(
        re.escape(start) + b"|(?=.." + re.escape(bytes.fromhex(str(record.code))) + b")", re.DOTALL
    )
    while len(ahead := stream.peek(_MOST_PADDING + BLOCK)) > BLOCK:
        for at in (match.start() for match in pattern.finditer(ahead)):
            head = ahead[at : at + BLOCK]
            if is_general_header(head) or (_set_of(record, head) and head[4:6].hex().isdigit()):
                stream.skip(at)
                return stream.offset - begin
        stream.skip(len(ahead) - BLOCK)
    stream.skip(BLOCK)
    return stream.offset - begin


def _traces(stream: ByteStream, record: Record, before: int, options: ReadOptions) -> Iterator[_Trace]:
    """Yield the traces of a record that follows `before` traces. Nodes may have more than they state."""
    stated, start = sum(each.channels for each in record.sets.values()), stream.peek(3)
    done = lost = stride = 0
    while not (record.trailers and done + lost >= stated):
        begin = stream.offset
        try:
            trace = _trace(stream, record, before + done + 1, done + lost + 1 >= stated, options)
            if not trace and done + lost < stated and not is_general_header(stream.peek(BLOCK)):
                raise DataError(
                    f"{stream.name} is cut short or damaged: its SEG-D record has {done} of {stated} traces; "
                    "give salvage=1 to go on without the rest"
                )
        except DataError:
            if not options.salvage:
                raise
            gap = _skip_damage(stream, record, start)
            lost += max(1, round(gap / (stride or gap))) if gap else stated - done - lost
            continue
        if not trace:
            break
        done, stride = done + 1, stream.offset - begin
        yield trace._replace(place=done + lost)
    if lost:
        options.warn(lost_traces(f"{stream.name}, record {record.number}", lost, done))


def _blocks(stream: ByteStream, record: Record, options: ReadOptions) -> Iterator[Traces]:
    done = 0
    while True:
        held: list[_Trace] = []
        try:
            for trace in _traces(stream, record, done, options):
                full = len(held) * trace.samples.nbytes > BLOCK_BYTES
                if held and (full or _sampling(trace) != _sampling(held[0])):
                    yield _as_traces(record, held)
                    held = []
                if not record.gps_zero:
                    record = record._replace(gps_zero=segd.clock(record, trace.extensions))
                held.append(trace)
                done += 1
        except DataError:
            yield from [_as_traces(record, held)] if held else ()
            raise
        yield from [_as_traces(record, held)] if held else ()
        stream.skip(BLOCK * record.trailers)
        ahead = stream.peek(_MOST_PADDING)
        zeros = len(ahead) - len(ahead.lstrip(b"\0"))  # a record's number may start with two more
        at = next((at for at in range(max(zeros - 2, 0), zeros + 1) if is_general_header(ahead[at:])), None)
        if at is None:
            if any(ahead):
                options.warn(f"{stream.name} has other data after its last SEG-D trace, which is left out")
            return
        stream.skip(at)
        record = _record(stream, options)


def _sampling(trace: _Trace) -> tuple[int, float]:
    return len(trace.samples), trace.kind.dt

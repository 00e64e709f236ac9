"""The headers of a SEG-D record, revisions 0 to 3, and what some makers keep in them."""

import datetime
import math
import struct
from typing import NamedTuple

from sxlib.errors import DataError
from sxlib.io import headers
from sxlib.io.identity import nanoseconds
from sxlib.io.options import ReadOptions
from sxlib.io.plumbing.bytestream import ByteStream, integer

BLOCK, TRACE_HEADER = 32, 20
SERCEL, FAIRFIELD, SMARTSOLO = 13, 20, 61

# Time break, uphole, water break and signatures; any other channel that is not seismic is a dummy.
_TRID_OF_CHANNEL = {1: 1, 2: 4, 3: 5, 4: 8, 5: 7, 8: 6, 9: 6}
_TRID_OF_SENSOR = {1: headers.PRESSURE} | dict(zip((2, 3, 4, 6, 7, 8), headers.COMPONENTS * 2, strict=True))
_TIME_STAMP = 0x42  # the type of a block in revision 3


def binary(block: bytes, byte: int, size: int, signed: bool = False) -> int:
    """Return the integer that starts at a byte, counted from 1."""
    return integer(block, byte, size, "big", signed)


def decimal(block: bytes, byte: int, size: int, otherwise: int = 0) -> int:
    """Return a number in binary-coded decimal, or `otherwise` where all ones say that it is larger."""
    digits = block[byte - 1 : byte - 1 + size].hex()
    return int(digits) if digits.isdigit() else otherwise


class ChannelSet(NamedTuple):
    """Channels of one kind and sampling. Times are in seconds; samples times `descale` are millivolts."""

    trid: int
    channels: int
    dt: float
    start: float
    ns: int
    descale: float


class Record(NamedTuple):
    """What precedes the traces of one shot, or of one node. `epoch` is in nanoseconds since 1970."""

    number: int
    code: int
    revision: float
    maker: int
    epoch: int | None
    point: int
    sets: dict[tuple[int, int], ChannelSet]
    trailers: int
    extended: bytes
    gps_zero: int


def _channel_set(block: bytes, scan: float) -> tuple[int, ChannelSet]:
    if len(block) > BLOCK:
        (descale,) = struct.unpack_from(">f", block, 16)
        dt, start = binary(block, 24, 3) / 1e6, binary(block, 5, 4, signed=True) / 1e6
        trid, channels = _TRID_OF_CHANNEL.get(block[3] >> 4, 3), binary(block, 21, 3)
        return binary(block, 2, 2), ChannelSet(trid, channels, dt, start, binary(block, 13, 4), descale)
    dt, start, end = scan / 2 ** (block[11] >> 4), binary(block, 3, 2) * 0.002, binary(block, 5, 2) * 0.002
    power = ((block[7] & 127) << 8 | block[6]) / (-1024 if block[7] & 128 else 1024)
    trid, ns = _TRID_OF_CHANNEL.get(block[10] >> 4, 3), round((end - start) / dt) if dt else 0
    number = decimal(block, 2, 1, binary(block, 27, 2))
    return number, ChannelSet(trid, decimal(block, 9, 2), dt, start, ns, 2**power)


def _epoch(first: bytes) -> int | None:
    year, day = decimal(first, 11, 1), int(first[11:13].hex()[1:])
    hour, minute, second = (decimal(first, byte, 1) for byte in (14, 15, 16))
    new_year = datetime.datetime(year + (1900 if year >= 70 else 2000), 1, 1)
    return nanoseconds(new_year + datetime.timedelta(day - 1, second, 0, 0, minute, hour)) if day else None


def read_record(stream: ByteStream, options: ReadOptions) -> Record:
    """Consume all the headers before a record's first trace."""
    begin = stream.offset

    def take(blocks: int) -> bytes:
        options.check_header(stream.name, stream.offset - begin + blocks * BLOCK)
        if len(content := stream.read(blocks * BLOCK).tobytes()) < blocks * BLOCK:
            raise DataError(f"{stream.name} is cut short: it ends in its SEG-D headers; copy it again")
        return content

    first = take(1)
    more = first[11] >> 4
    second = take(1) if more else bytes(BLOCK)
    new = second[10] >= 3
    third = take(max((binary(second, 23, 2) if new and more == 15 else more) - 1, 0))
    # Fairfield counts its external header in three bytes.
    external = binary(second, 28, 3) if new else binary(second, 8, 2 + (decimal(first, 17, 1) == FAIRFIELD))
    sets = {}
    for scan_type in range(1, 1 + decimal(first, 28, 1)):
        for _ in range(decimal(first, 29, 1, binary(second, 4, 2))):
            number, channels = _channel_set(take(3 if new else 1), first[22] / 16e3)
            if channels.channels:
                sets[scan_type, number] = channels
        take(decimal(first, 30, 1, binary(second, 9, 2) * new))  # sample skews
    extended = take(decimal(first, 31, 1, binary(second, 6, 3 if new else 2)))
    take(decimal(first, 32, 1, external))
    return Record(
        number=decimal(first, 1, 2, binary(second, 1, 3)),
        code=decimal(first, 3, 2),
        revision=float(f"{second[10]}.{second[11]}"),
        maker=decimal(first, 17, 1),
        epoch=_epoch(first),
        point=0 if new else binary(third, 9, 3),
        sets=sets,
        trailers=binary(second, 13, 4 if new else 2),
        extended=extended,
        gps_zero=binary(third, 1, 8) * new,
    )


def sensor_trid(extensions: list[bytes]) -> int:
    """Return the ``trid`` of a seismic channel, from its kind of sensor."""
    return _TRID_OF_SENSOR.get(extensions[0][20], 1) if extensions else 1


def station(extensions: list[bytes]) -> tuple[int, int, int]:
    """Return the receiver's line, point and index."""
    block = extensions[0] if extensions else b""
    line, point = (binary(block, byte, 3, signed=True) for byte in (1, 4))
    longer = (binary(block, byte, 3, signed=True) for byte in (11, 16))
    line, point = (long if short == -1 else short for short, long in zip((line, point), longer, strict=True))
    return line, point, binary(block, 7, 1)


def clock(record: Record, extensions: list[bytes]) -> int:
    """Return the microseconds on the clock of a node at a trace's start, or 0. Each maker has its zero."""
    if record.revision >= 3:
        return next((binary(block, 1, 8) for block in extensions if block[31] == _TIME_STAMP), 0)
    place = {FAIRFIELD: 2, SMARTSOLO: 1}.get(record.maker, len(extensions))
    return binary(extensions[place], 1, 8) if place < len(extensions) else 0


def epoch_of(record: Record, now: int) -> int | None:
    """Return a trace's time zero in nanoseconds since 1970, given its `clock`.

    Fairfield's clock counts from 1970. The others keep GPS time, less the record's leap seconds.
    """
    if not now or record.epoch is None:
        return record.epoch
    fairfield = record.maker == FAIRFIELD and record.revision < 3
    epoch = now * 1000 if fairfield else record.epoch + (now - record.gps_zero // 10**6 * 10**6) * 1000
    return epoch if abs(epoch) < 7e18 else record.epoch


def places(record: Record, extensions: list[bytes]) -> list[float]:
    """Return x, y and elevation of the source and then the receiver, in metres: 0 where none is recorded."""
    source = receiver = (0.0, 0.0, 0.0)
    maker = record.maker if record.revision < 3 else None
    if maker == SERCEL and len(extensions) > 1 and len(record.extended) >= 592:
        source = struct.unpack_from(">ddf", record.extended, 572)
        receiver = struct.unpack_from(">ddf", extensions[1])
    elif maker == FAIRFIELD and len(extensions) > 4:
        x, y = struct.unpack_from(">2i", extensions[4], 17)
        receiver = x / 10, y / 10, 0
    elif maker == SMARTSOLO and len(extensions) > 2:
        x, y, z = struct.unpack_from(">3i", extensions[2])
        receiver = x / 100, y / 100, z / 100
    return [value if math.isfinite(value) and abs(value) < 1e8 else 0.0 for value in (*source, *receiver)]

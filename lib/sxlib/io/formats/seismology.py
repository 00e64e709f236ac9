"""miniSEED and SAC, decoded by ObsPy (the ``seismology`` extra)."""

import io
import re
import struct
import warnings
from collections.abc import Iterable, Iterator
from typing import Any

from sxlib.errors import DataError
from sxlib.io.options import ReadOptions
from sxlib.io.plumbing.bytestream import ByteStream
from sxlib.io.plumbing.spool import Spool
from sxlib.io.traces import Traces

from .channels import Run, traces_of
from .opened import Opened

_NAMES = {"mseed": "miniSEED", "sac": "SAC"}
_RECORD = re.compile(rb"[0-9 \0]{6}[DRQM][ \0][ -~\0]{12}.{4}[\0-\x17][\0-\x3b][\0-\x3c]", re.DOTALL)
_VOLUME = re.compile(rb"\d{6}V 0(05|08|10|11)")  # full SEED, whose data records follow its dictionaries
_SAC_HEADER = 632
_CHUNK = 1 << 21
_SMALLEST_RECORD = 128
_DAMAGE = re.compile("end of file|Last record only|Not a SEED record|integrity check|skip", re.IGNORECASE)


def _record_order(head: bytes, offset: int = 0) -> str | None:
    """Return the byte order of the miniSEED record that starts at an offset, if one does."""
    if _RECORD.match(head, offset):
        for order, code in (("big", ">"), ("little", "<")):
            year, day = struct.unpack_from(code + "HH", head, offset + 20)
            if 1900 <= year <= 2100 and 1 <= day <= 366:
                return order
    return None


def _sac_layout(head: bytes) -> tuple[str, int] | None:
    """Return the byte order and the number of samples, if this is the header of a binary SAC file."""
    for order, code in (("big", ">"), ("little", "<")) if len(head) >= _SAC_HEADER else ():
        version, _, _, count = struct.unpack_from(code + "4i", head, 304)
        if version in (6, 7) and count >= 0 and struct.unpack_from(code + "i", head, 340)[0] in (1, 2, 3, 4):
            names = head[440:_SAC_HEADER]
            if b"-12345" in names or struct.pack(code + "f", -12345) in head[:280]:
                return order, count
    return None


def seismology_format(stream: ByteStream) -> str | None:
    """Return "mseed" or "sac" if the stream starts like one of them."""
    head = stream.peek(_SAC_HEADER)
    if _record_order(head) or _VOLUME.match(head) or head.startswith(b"MS\x03"):
        return "mseed"
    return "sac" if _sac_layout(head) else None


def open_seismology(stream: ByteStream, format: str, options: ReadOptions) -> Opened:
    """Start to read a stream that `seismology_format` has named. See `channels` for the traces it gives."""
    head = stream.peek(_SAC_HEADER)
    if head.startswith(b"MS\x03"):
        raise DataError(f"{stream.name} is miniSEED 3, which is not read; convert it to miniSEED 2")
    try:
        import obspy  # noqa: F401
    except ImportError:
        raise DataError(
            f"{stream.name} is {_NAMES[format]}, which needs ObsPy; run pip install 'sxlib[seismology]'"
        ) from None
    layout = _sac_layout(head) if format == "sac" else None
    order = layout[0] if layout else _record_order(head) or "big"
    return Opened(format, order, _blocks(stream, format, options))


def _mseed_chunks(stream: ByteStream) -> Iterator[bytes]:
    """Yield whole records, a few megabytes at a time. Their lengths are powers of two, and may vary."""
    while ahead := stream.peek(_CHUNK + _SMALLEST_RECORD):
        cuts = range(_CHUNK, 0, -_SMALLEST_RECORD) if len(ahead) > _CHUNK else ()
        cut = next((cut for cut in cuts if _record_order(ahead, cut)), len(ahead))
        stream.read(cut)
        yield ahead[:cut]


def _sac_chunks(stream: ByteStream) -> Iterator[bytes]:
    """Yield each file, of several that may have been joined end to end."""
    while head := stream.peek(_SAC_HEADER):
        if not (layout := _sac_layout(head)):
            raise DataError(f"{stream.name} has more bytes than its SAC header accounts for; write it again")
        code = ">" if layout[0] == "big" else "<"
        version, kind, even = (struct.unpack_from(code + "i", head, at)[0] for at in (304, 340, 420))
        if kind != 1 or not even:
            raise DataError(f"{stream.name} is not an evenly sampled time series; convert it to one in SAC")
        size, content = _SAC_HEADER + 4 * layout[1], bytearray()
        while len(content) < size:  # the header's claim is not believed before the bytes have come
            if not len(more := stream.read(min(_CHUNK, size - len(content)))):
                raise DataError(
                    f"{stream.name} is cut short: it has {len(content)} of {size} bytes; copy it again"
                )
            content += more.data
        if version == 7:  # its footer repeats 22 header words in double precision
            stream.read(176)
            struct.pack_into(code + "i", content, 304, 6)
        yield bytes(content)


def _decode(content: bytes, format: str) -> tuple[list[Any], str | None]:
    """Return ObsPy's traces, and its complaint if it found damage."""
    import obspy

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            traces = list(obspy.read(io.BytesIO(content), format.upper(), check_compression=False))
        except Exception as error:  # ObsPy raises a bare Exception among many other kinds
            return [], str(error) or type(error).__name__
    if format == "mseed" and traces:  # ObsPy drops most of a last record in silence
        length = min(trace.stats.mseed.record_length for trace in traces)
        if (rest := len(content) % length) and _record_order(content, len(content) - rest):
            return traces, f"its last record has {rest} of {length} bytes"
    return traces, next((str(each.message) for each in caught if _DAMAGE.search(str(each.message))), None)


def _usable(trace: Any) -> bool:
    """Tell a time series from a log, and from a record whose clock is nonsense."""
    stats = trace.stats
    timed = 1e-9 < stats.delta < 1e6 and abs(stats.starttime.ns) + stats.npts * stats.delta * 1e9 < 7e18
    return bool(stats.npts and trace.data.dtype.kind in "if" and timed)


def _runs(traces: Iterable[Any], spool: Spool) -> list[Run]:
    return [
        Run(trace.id, trace.stats.delta, trace.stats.starttime.ns, trace.stats.npts, spool.put(trace.data))
        for trace in filter(_usable, traces)
    ]


def obspy_blocks(given: Any, options: ReadOptions) -> Iterator[Traces]:
    """Yield the traces of an ObsPy ``Stream`` or ``Trace`` as a file of them would. Masks are gaps."""
    with Spool() as spool:
        if runs := _runs(given.split(), spool):
            yield from traces_of(runs, spool, "the Stream", options)


def _blocks(stream: ByteStream, format: str, options: ReadOptions) -> Iterator[Traces]:
    runs: list[Run] = []
    damage: DataError | None = None
    with Spool() as spool:
        try:
            for content in (_sac_chunks if format == "sac" else _mseed_chunks)(stream):
                traces, complaint = _decode(content, format)
                runs += _runs(traces, spool)
                if complaint and not damage:
                    cause = " ".join(complaint.replace(";", ",").split())[:160]
                    damage = DataError(f"{stream.name} is damaged {_NAMES[format]} ({cause}); copy it again")
        except DataError as error:
            damage = damage or error
        if runs:
            yield from traces_of(runs, spool, stream.name, options)
    if damage:
        raise damage

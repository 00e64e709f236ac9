"""Read SEG-Y, revisions 0 to 2, from a file or a pipe."""

import re
from collections.abc import Iterator

import numpy as np

from sxlib.errors import DataError
from sxlib.io.header_times import time_units
from sxlib.io.headers import HEADER_BYTES
from sxlib.io.options import ReadOptions
from sxlib.io.plumbing.bytestream import ByteStream, integer
from sxlib.io.timeaxis import stamp_whole_words
from sxlib.io.traces import Context, Traces

from .layout import Layout
from .opened import Opened
from .records import NS_BYTE, by_interval, read_records
from .segy_header import (
    FILE_HEADER_BYTES,
    KINDS,
    TEXT_BYTES,
    BinaryHeader,
    decode_text,
    is_text,
    read_trace_headers,
)

_LABEL_BYTES = 128
_DT_BYTE, _SCALAR_BYTE = 117, 215
_LARGEST_SIGNED = 32767
_MOST_EXTENSIONS = 1000


def _label(stream: ByteStream) -> int:
    """Return the length of the tape label that may come first."""
    return _LABEL_BYTES if re.match(rb".{4}SY\d\.\dRECORD", stream.peek(16)) else 0


def segy_order(stream: ByteStream) -> str | None:
    """Return the byte order in which the stream is SEG-Y, if there is one."""
    head = stream.peek(FILE_HEADER_BYTES + HEADER_BYTES, _label(stream))
    if len(head) < FILE_HEADER_BYTES:
        return None
    for order in ("big", "little"):
        binary = BinaryHeader.parse(head, order)
        agree = binary.ns and binary.ns == integer(head[FILE_HEADER_BYTES:], NS_BYTE, 2, order)
        if binary.code in KINDS and (agree or is_text(head[:TEXT_BYTES])):
            return order
    return None


def segy_fault(stream: ByteStream) -> str | None:
    """Say why a stream that starts with SEG-Y's text header cannot be read, if it does start so."""
    head = stream.peek(FILE_HEADER_BYTES)
    if not (re.match(r"C ?0?1\b", decode_text(head[:80])) and is_text(head[:TEXT_BYTES])):
        return None
    if len(head) < FILE_HEADER_BYTES:
        return f"is cut short: it ends {len(head)} bytes into SEG-Y's file header; copy it again"
    code = min(integer(head, 3225, 2, order) for order in ("big", "little"))
    return f"is SEG-Y with the unknown sample format code {code}; put bytes 3225-3226 right (1 IBM, 5 IEEE)"


def open_segy(stream: ByteStream, order: str, options: ReadOptions) -> Opened:
    """Start to read SEG-Y traces."""
    label = _label(stream)
    stream.skip(label)
    head = stream.read(FILE_HEADER_BYTES).tobytes()
    binary = BinaryHeader.parse(head, order)
    texts = _extended_texts(stream, binary, options)
    if binary.first_trace:
        options.check_header(stream.name, binary.first_trace - FILE_HEADER_BYTES)
        stream.skip(label + binary.first_trace - stream.offset)
    if not stream.peek(1):
        raise DataError(
            f"{stream.name} has SEG-Y's file headers but no traces; check that it was copied whole"
        )
    layout = _layout(stream, binary, options)
    trailer = binary.trailers * TEXT_BYTES if 0 < binary.trailers * TEXT_BYTES <= options.maxheader else 0
    size = None if options.ragged else stream.size
    count = None if size is None else max(size - layout.offset - trailer, 0) // layout.stride
    blocks = _blocks(stream, binary, layout, trailer, options)
    text = decode_text(head[:TEXT_BYTES])
    return Opened(
        "segy", order, blocks, count, layout=layout, path=stream.path, header=head + texts, text=text
    )


def _extended_texts(stream: ByteStream, binary: BinaryHeader, options: ReadOptions) -> bytes:
    """Read the extended text headers. Old files have rubbish for their count, so look at what follows."""
    ahead = stream.peek(HEADER_BYTES)
    textual = ahead.startswith((b"((", "((".encode("cp037"))) or is_text(ahead)
    if not textual and (not binary.revision or integer(ahead, NS_BYTE, 2, binary.order) == binary.ns):
        return b""
    if binary.texts != -1:
        options.check_header(stream.name, binary.texts * TEXT_BYTES)
        return stream.read(max(binary.texts, 0) * TEXT_BYTES).tobytes()
    blocks = []
    while True:
        blocks.append(block := stream.read(TEXT_BYTES).tobytes())
        options.check_header(stream.name, len(blocks) * TEXT_BYTES)
        if len(block) < TEXT_BYTES:
            raise DataError(
                f"{stream.name}: its text headers have no ((SEG: EndText)); check that it was copied whole"
            )
        if any(
            re.search(r"(?i)\(\(\s*(seg\s*:)?\s*end\s*text", block.decode(c)) for c in ("latin-1", "cp037")
        ):
            return b"".join(blocks)


def _layout(stream: ByteStream, binary: BinaryHeader, options: ReadOptions) -> Layout:
    """Choose among the lengths that the headers state: the first that the next trace bears out."""
    if binary.extensions > _MOST_EXTENSIONS:
        raise DataError(
            f"{stream.name} claims {binary.extensions} trace header extensions; put bytes 3507-3510 right"
        )
    order, header = binary.order, HEADER_BYTES * (1 + binary.extensions)
    own = integer(stream.peek(HEADER_BYTES), NS_BYTE, 2, order)
    claims = [binary.long_ns, binary.ns, own] if binary.revision >= 2 else [binary.ns, own]
    lengths = list(dict.fromkeys(filter(None, claims))) or list(filter(None, [binary.long_ns]))
    if not lengths:
        raise DataError(f"{stream.name} gives no number of samples in any header; put bytes 3221-3222 right")
    options.check_samples(stream.name, lengths[0])
    layouts = [Layout(order, KINDS[binary.code], ns, header, stream.offset) for ns in lengths]

    def borne_out(layout: Layout) -> bool:
        last_and_next = stream.peek(1 + HEADER_BYTES, layout.stride - 1)
        return len(last_and_next) == 1 or (own > 0 and integer(last_and_next[1:], NS_BYTE, 2, order) == own)

    layout = layouts[0]
    if len(layouts) > 1:
        varying = own and not binary.fixed and not (binary.revision >= 2 and binary.long_ns)
        layout = next(filter(borne_out, layouts), layouts[-1] if varying else layout)
    if layout.kind == "gain" and _is_ieee(stream, layout):
        options.warn(
            f"{stream.name} says that its samples are in format 4, but they are IEEE floats; read as such"
        )
        return Layout(order, "float32", layout.ns, header, layout.offset)
    return layout


def _is_ieee(stream: ByteStream, layout: Layout) -> bool:
    """Tell whether samples use the byte that format 4 leaves at zero."""
    ahead = np.frombuffer(stream.peek(max(1, (1 << 20) // layout.stride) * layout.stride), np.uint8)
    records = ahead[: len(ahead) - len(ahead) % layout.stride].reshape(-1, layout.stride)
    return bool(records[:, layout.header + (0 if layout.order == "big" else 3) :: 4].any())


def _interval(
    name: str, binary: BinaryHeader, own: int, stated: bool, options: ReadOptions
) -> tuple[float, bool]:
    """Return the sample interval in seconds, and whether the trace headers are to be believed about it."""
    if binary.exact_dt:
        return binary.exact_dt / 1e6, False
    if own == binary.dt or not (own and binary.dt):
        return (own or binary.dt) / 1e6, stated and not binary.fixed
    # Beyond 32767 a word may as well be a negative number, which is no interval.
    use_own = own <= _LARGEST_SIGNED and (binary.dt > _LARGEST_SIGNED or (stated and not binary.fixed))
    chosen = own if use_own else binary.dt
    options.warn(
        f"{name}: the binary header gives a sample interval of {binary.dt} microseconds and the first trace "
        f"{own}; using {chosen}, which sxconvert dt=SECONDS overrides"
    )
    return chosen / 1e6, use_own


def _blocks(
    stream: ByteStream, binary: BinaryHeader, first: Layout, trailer: int, options: ReadOptions
) -> Iterator[Traces]:
    order, head = first.order, stream.peek(HEADER_BYTES)
    stated = integer(head, NS_BYTE, 2, order) == first.ns
    dt, own_dt = _interval(stream.name, binary, integer(head, _DT_BYTE, 2, order), stated, options)
    # Revision 0 leaves the bytes of the time scalar free, and a counter in them is not one.
    following = stream.peek(HEADER_BYTES, first.stride) or head
    scaled = binary.revision or len({integer(h, _SCALAR_BYTE, 2, order) for h in (head, following)}) == 1
    context = Context(words="segy", feet=binary.feet)
    done, varying = 0, stated and not binary.fixed
    for layout, records in read_records(stream, first, options, stated=varying, blank=True, trailer=trailer):
        headers = read_trace_headers(records[:, :HEADER_BYTES], order)
        times, over = time_units(headers) if scaled else (1, 1)
        start = headers["delrt"].astype(float) * times / (over * 1e3)
        samples = layout.samples(records, options.borrow)
        traces = Traces(samples, headers, dt, start, np.arange(len(headers)) + done + 1, context=context)
        for block in by_interval(traces, headers["dt"] / 1e6) if own_dt else [traces]:
            stamp_whole_words(block.headers, block.ns, block.dt, block.start)
            done, dt = done + len(block), block.dt
            yield block

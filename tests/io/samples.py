"""Small files of each format, built byte by byte from the standards, and readers that work in memory."""

import io as memory
import struct

import numpy as np

from sxlib import io
from sxlib.io.formats.detect import open_stream
from sxlib.io.plumbing.bytestream import ByteStream

MARK = {"big": ">", "little": "<"}


def noise(count=5, ns=20, seed=0):
    return np.random.default_rng(seed).standard_normal((count, ns)).astype(np.float32)


def cube(inlines=(10, 12, 14), crosslines=(5, 6, 7, 8), ns=20):
    iline, xline = np.meshgrid(inlines, crosslines, indexing="ij")
    return io.Traces.new(noise(iline.size, ns), 0.004, iline=iline.ravel(), xline=xline.ravel())


def blocks(content, **options):
    """Yield the blocks in some bytes, as a pipe would give them."""
    options.setdefault("warn", lambda message: None)
    yield from open_stream(ByteStream(memory.BytesIO(content), "pipe"), io.ReadOptions(**options)).blocks


def piped(content, **options):
    return io.Traces.join(list(blocks(content, **options)))


class Pipe(memory.BytesIO):
    def seekable(self):
        return False


def written(traces, to, source=None, pipe=False, **options):
    file = Pipe() if pipe else memory.BytesIO()
    with io.open_writer(file, source, to=to, **options) as writer:
        writer.write(traces)
    return file.getvalue()


def packed(size, words, order):
    """Return `size` bytes that hold {first byte: (struct code, value)}."""
    block = bytearray(size)
    for byte, (code, value) in words.items():
        struct.pack_into(MARK[order] + code, block, byte - 1, value)
    return bytes(block)


def segy(rows, order="big", code=5, kind="f4", binary=None, trace=None, between=b"", extra=b""):
    """Return SEG-Y at 2 ms. `binary` and `trace` override words; `trace` may be a function of the index."""
    words = {3217: ("H", 2000), 3221: ("H", len(rows[0]) & 0xFFFF), 3225: ("h", code)} | (binary or {})
    content = "C 1 TEST".ljust(3200).encode("cp037") + packed(3600, words, order)[3200:] + between
    for i, row in enumerate(rows):
        own = {1: ("i", i + 1), 115: ("H", len(row) & 0xFFFF), 117: ("H", 2000)}
        own |= trace(i) if callable(trace) else trace or {}
        content += packed(240, own, order) + extra + np.asarray(row).astype(MARK[order] + kind).tobytes()
    return content


def _strings(strings, order):
    texts = [f"{key} {value}".encode() + b"\0" for key, value in strings.items()]
    block = b"".join(struct.pack(MARK[order] + "H", len(text) + 2) + text for text in texts) + b"\0\0"
    return block + b"\0" * (-len(block) % 4)


def seg2(rows, order="little", code=4, kind="f4", file=None, trace=None, ns=None):
    """Return SEG-2 at 0.25 ms. `trace` gives more strings, and may be a function of the index."""
    mark, strings = MARK[order], _strings(file or {}, order)
    place, pointers, body = 32 + 4 * len(rows) + len(strings), [], b""
    for i, row in enumerate(rows):
        own = {"CHANNEL_NUMBER": i + 1, "SAMPLE_INTERVAL": 0.00025} | (
            trace(i) if callable(trace) else trace or {}
        )
        text, samples = _strings(own, order), np.asarray(row).astype(mark + kind).tobytes()
        pointers.append(place + len(body))
        fixed = struct.pack(mark + "HHIIB", 0x4422, 32 + len(text), len(samples), ns or len(row), code)
        body += fixed.ljust(32, b"\0") + text + samples
    head = struct.pack(mark + "4H", 0x3A55, 1, 4 * len(rows), len(rows)) + b"\1\0\0\1\n"
    return head.ljust(32, b"\0") + struct.pack(f"{mark}{len(rows)}I", *pointers) + strings + body


def rsf(values, kind="<f4", **settings):
    """Return piped RSF at 4 ms from an array whose last axis is time."""
    sizes = {f"n{k}": n for k, n in enumerate(reversed(np.shape(values)), 1)}
    words = sizes | {"d1": 0.004, "data_format": '"native_float"'} | settings | {"in": '"stdin"'}
    text = "4.0\tsfmade\there:\n\n" + "".join(f"\t{key}={value}\n" for key, value in words.items())
    return text.encode() + b"\n\x0c\x0c\x04" + np.asarray(values).astype(kind).tobytes()

"""Trace headers for RSF, which has none: Madagascar keeps them as a table of integers in a ``tfile``."""

import contextlib
import dataclasses
import os
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from sxlib.arrays import Array
from sxlib.errors import DataError
from sxlib.io.dialects import segy_headers
from sxlib.io.headers import HEADER, HEADER_BYTES, header_bytes, headers_from
from sxlib.io.options import ReadOptions
from sxlib.io.plumbing.bytestream import ByteStream
from sxlib.io.timeaxis import stamp_whole_words
from sxlib.io.traces import Context, Traces

from .detect import open_stream
from .layout import ordered
from .opened import Opened
from .rsf import END, settings_of
from .sink import Writer

_SHARED = 71  # the words that SU and SEG-Y have in common
_KINDS = [HEADER[name].str[1:] for name in (HEADER.names or ())[:_SHARED]]
_KINDS += [f"i{size}" for size in (4, 4, 4, 4, 4, 2, 2, 4, 2, 2, 2, 2, 2, 4, 2, 4, 2, 2, 4, 4)]
_WORDS = np.dtype([(f"word{k}", ">" + kind) for k, kind in enumerate(_KINDS)])
_ROWS = 1 << 12


def _from_table(rows: Array) -> Array:
    words = np.zeros(len(rows), _WORDS)
    for name, column in zip(_WORDS.names or (), rows.T, strict=False):
        words[name] = column
    return headers_from(words.view(np.uint8).reshape(-1, HEADER_BYTES), "big")


def _header_runs(opened: Opened, name: str) -> Iterator[tuple[Array, Context]]:
    if opened.format != "rsf":
        yield from ((block.headers, block.context) for block in opened.blocks)
        return
    layout = opened.layout
    if not (layout and layout.kind == "int32" and layout.ns >= _SHARED and opened.path):
        raise DataError(f"{name} is not a table of trace headers; make one with sfsegyread or sxconvert")
    with open(opened.path, "rb") as file:
        file.seek(layout.offset)
        while count := len(content := file.read(_ROWS * layout.stride)) // layout.stride:
            rows = np.frombuffer(content, ordered("int32", layout.order), count * layout.ns)
            yield _from_table(rows.reshape(count, -1)), Context(words="segy")


@contextlib.contextmanager
def _opened(path: str, options: ReadOptions) -> Iterator[Opened]:
    with open(path, "rb", buffering=0) as file:
        yield open_stream(ByteStream.of(file, path), ReadOptions(timed=False, warn=options.warn))


def _headed(blocks: Iterator[Traces], count: int | None, path: str, options: ReadOptions) -> Iterator[Traces]:
    with _opened(path, options) as table:
        mismatch = DataError(
            f"{path} does not hold one header for each of {count} traces; give the right file"
        )
        if table.count not in (None, count):
            raise mismatch
        runs, held, context = _header_runs(table, path), np.zeros((0, HEADER_BYTES), np.uint8), Context()
        for block in blocks:
            while len(held) < len(block):
                if (run := next(runs, None)) is None:
                    raise mismatch
                held, context = np.concatenate([held, header_bytes(run[0])]), run[1]
            headers, held = headers_from(held[: len(block)]), held[len(block) :]
            stamp_whole_words(headers, block.ns, block.dt, block.start)
            yield block.replace(headers=headers, context=context)


def _named_table(opened: Opened, name: str, options: ReadOptions) -> str | None:
    """Return the table that ``sfsegyread`` named in the RSF header, if it is there, whole, and fits."""
    if not (named := settings_of(opened.header).get("head")):
        return None
    for path in (os.path.join(os.path.dirname(name), named), named):
        if os.path.isfile(path):
            with contextlib.suppress(DataError), _opened(path, options) as table:
                layout = table.layout if table.format == "rsf" and table.count == opened.count else None
                if not (layout and layout.kind == "int32" and layout.ns >= _SHARED and table.path):
                    continue
                if os.path.getsize(table.path) >= layout.offset + (table.count or 0) * layout.stride:
                    options.warn(f"{name}: its trace headers are taken from {path}, which it names")
                    return path
    return None


def with_headers(opened: Opened, name: str, options: ReadOptions) -> Opened:
    """Return RSF input with the trace headers that the options give, or those of the table it names."""
    path = options.tfile
    if options.like and not path:
        with _opened(options.like, options) as other:
            path = options.like if other.count == opened.count else None
    if not (path := path or _named_table(opened, name, options)):
        return opened
    return dataclasses.replace(
        opened, blocks=_headed(opened.blocks, opened.count, path, options), headed=True
    )


class TfileWriter(Writer):
    """Passes traces on to another writer, and puts their headers in a table as ``sfsegyread`` does."""

    def __init__(self, file: Any, writer: Writer, warn: Callable[[str], None]) -> None:
        super().__init__(file)
        if not file.seekable():
            raise DataError("the table of headers cannot go to a pipe; give tfile= the name of a file")
        self._writer, self._warn, self._count = writer, warn, 0
        self.keeps_headers = writer.keeps_headers  # it has no word for picks in unscale
        self._put(self._header())

    def _header(self) -> bytes:
        form = "native" if np.little_endian else "xdr"
        text = f'n1={len(_KINDS)}\nn2={self._count:<20}\ndata_format="{form}_int"\nesize=4\nin="stdin"\n\n'
        return text.encode() + END

    def write(self, traces: Traces) -> None:
        self._writer.write(traces)
        if len(traces):
            words = header_bytes(segy_headers(traces, self._warn), "big").view(_WORDS)[:, 0]
            self._put(np.stack([words[name] for name in _WORDS.names or ()], axis=1).astype(np.int32))
            self._count += len(traces)

    def __exit__(self, *details: Any) -> None:
        self._file.seek(0)
        self._put(self._header())
        super().__exit__(*details)

"""Pack a chunk for another machine, leaving out the samples that it can read from the input file."""

import dataclasses
import io
import os
import pickle
import zlib
from collections.abc import Sequence
from typing import Any

import numpy as np

from sxlib.io.formats.layout import Layout
from sxlib.io.source import Source
from sxlib.io.traces import Traces


class OutOfReach(Exception):
    """This machine cannot read the input file, or finds other samples in it."""


def _refill(bare: Traces, layout: Layout, path: str, first: int, checksum: int) -> Traces:
    try:
        samples = layout.read(path, first, len(bare))
    except (OSError, ValueError):
        raise OutOfReach(path) from None
    if zlib.crc32(samples.data) != checksum:
        raise OutOfReach(path)
    return bare.replace(samples)


class _Packer(pickle.Pickler):
    sources: Sequence[Source]

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, Traces) and value.samples.size and (np.diff(value.numbers) == 1).all():
            for source in self.sources:
                if (place := self._place(value, source)) is not None:
                    bare = dataclasses.replace(value, samples=value.samples[:, :0])
                    return _refill, (bare, *place, zlib.crc32(value.samples.data))
        return NotImplemented

    @staticmethod
    def _place(traces: Traces, source: Source) -> tuple[Layout, str, int] | None:
        """Find traces in a file by their numbers. The ends are compared, as they may have been worked on."""
        before, layout, path = next(
            span for span in reversed(source.spans) if span[0] < max(traces.numbers[0], 1)
        )
        if layout is None or path is None or layout.ns != traces.ns:
            return None
        first = int(traces.numbers[0]) - 1 - before
        try:
            ends = [layout.read(path, first + i, 1).tobytes() for i in (0, len(traces) - 1)]
        except (OSError, ValueError):  # they run on into the next file
            return None
        same = ends == [traces.samples[0].tobytes(), traces.samples[-1].tobytes()]
        return (layout, os.path.abspath(path), first) if same else None


def pack(chunk: object, sources: Sequence[Source] = ()) -> bytes:
    """Pickle a chunk. Its traces that lie unchanged in a named file of `sources` travel as a byte range.

    Unpickling reads them, or raises `OutOfReach`.
    """
    buffer = io.BytesIO()
    packer = _Packer(buffer, pickle.HIGHEST_PROTOCOL)
    packer.sources = sources
    packer.dump(chunk)
    return buffer.getvalue()

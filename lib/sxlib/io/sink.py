"""What the writers of all formats share."""

from __future__ import annotations

import select
from typing import Any, Self

import numpy as np

from sxlib.arrays import Array
from sxlib.errors import DataError

from .bytestream import widen_pipe
from .headers import HEADER_BYTES
from .layout import ordered
from .opened import BLOCK_BYTES
from .traces import Traces


class Writer:
    """Takes blocks of traces. Use it as a context manager: some formats have work to do at the end."""

    def __init__(self, file: Any) -> None:
        self._file = file
        self._records = np.empty(0, np.uint8)
        widen_pipe(file)

    def write(self, traces: Traces) -> None:
        """Append traces."""
        raise NotImplementedError

    def _put(self, content: Array | bytes) -> None:
        view = memoryview(content).cast("B")  # type: ignore[arg-type]
        while view:
            if (count := self._file.write(view)) is None:  # a full pipe that was left non-blocking
                select.select([], [self._file], [])
            view = view[count:]

    def _put_records(self, headers: Array, samples: Array, order: str) -> None:
        """Write each row of header bytes, followed by its samples as float32."""
        stride = HEADER_BYTES + 4 * samples.shape[1]
        step = min(max(1, BLOCK_BYTES // stride), len(headers))
        if len(self._records) < step * stride:
            self._records = np.empty(step * stride, np.uint8)
        for i in range(0, len(headers), step):
            records = self._records[: min(step, len(headers) - i) * stride].reshape(-1, stride)
            records[:, :HEADER_BYTES] = headers[i : i + step]
            records[:, HEADER_BYTES:].view(ordered("float32", order))[:] = samples[i : i + step]
            self._put(records)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *details: Any) -> None:
        self._file.flush()


def check_sampling(format: str, traces: Traces, ns: int, dt: float) -> None:
    """Refuse a change of sampling in a format that states it once."""
    if (traces.ns, traces.dt) != (ns, dt):
        raise DataError(
            f"trace {traces.numbers[0]} has {traces.ns} samples at {traces.dt:g} s, but {format} needs "
            f"{ns} at {dt:g} s like those before it; convert the parts apart"
        )

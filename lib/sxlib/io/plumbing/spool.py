"""Samples set aside until the rest of their record has been read."""

import contextlib
from typing import IO

import numpy as np

from sxlib.arrays import Floats

_BUDGET = 1 << 24


class Spool(contextlib.ExitStack):
    """Runs of samples: in memory up to `budget` bytes, and in a temporary file beyond that."""

    def __init__(self, budget: int = _BUDGET) -> None:
        super().__init__()
        self._room = budget
        self._runs: list[Floats | int] = []
        self._file: IO[bytes] | None = None

    def put(self, samples: Floats) -> int:
        """Keep a run of samples, as float32, and return its key."""
        run = np.ascontiguousarray(samples, np.float32)
        if run.nbytes <= self._room:
            self._room -= run.nbytes
            self._runs.append(run)
        else:
            if self._file is None:
                import tempfile

                self._file = self.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
            self._runs.append(self._file.seek(0, 2))
            self._file.write(run.data)
        return len(self._runs) - 1

    def copy(self, key: int, first: int, out: Floats) -> None:
        """Fill a contiguous float32 array from a run, starting at the run's sample `first`."""
        run = self._runs[key]
        if isinstance(run, int):
            assert self._file is not None
            self._file.seek(run + 4 * first)
            self._file.readinto(out.data)  # type: ignore[attr-defined]
        else:
            out[:] = run[first : first + len(out)]

"""A file or pipe that can be looked into before it is read."""

import contextlib
import fcntl
import os
import stat
from typing import Any

import numpy as np

from sxlib.arrays import Array

_PIPE_BYTES = 1 << 20


def widen_pipe(file: Any) -> None:
    """Enlarge a pipe where the system allows: its default of 64 kB costs a context switch every few traces."""
    with contextlib.suppress(OSError, AttributeError):
        fcntl.fcntl(file.fileno(), fcntl.F_SETPIPE_SZ, _PIPE_BYTES)


class ByteStream:
    """Bytes read in order. `size` is how many there are in all, or None for a pipe."""

    def __init__(self, file: Any, name: str, size: int | None = None) -> None:
        self.name = name
        self.size = size
        self.offset = 0
        self._file = file
        self._ahead = memoryview(b"")

    @classmethod
    def of(cls, file: Any, name: str) -> "ByteStream":
        """Wrap a file of the operating system."""
        status = os.fstat(file.fileno())
        if stat.S_ISREG(status.st_mode):
            return cls(file, name, status.st_size - file.tell())
        widen_pipe(file)
        return cls(file, name)

    def _fill(self, view: memoryview) -> int:
        done = 0
        while done < len(view) and (count := self._file.readinto(view[done:])):
            done += count
        return done

    def peek(self, count: int) -> bytes:
        """Return the next `count` bytes, or all that are left, without consuming them."""
        if len(self._ahead) < count:
            more = memoryview(bytearray(count - len(self._ahead)))
            self._ahead = memoryview(bytes(self._ahead) + more[: self._fill(more)])
        return bytes(self._ahead[:count])

    def read(self, count: int) -> Array:
        """Consume the next `count` bytes, or all that are left, as a new array."""
        buffer = np.empty(count, np.uint8)
        view = buffer.data
        held = min(count, len(self._ahead))
        view[:held] = self._ahead[:held]
        self._ahead = self._ahead[held:]
        done = held + self._fill(view[held:])
        self.offset += done
        return buffer[:done]

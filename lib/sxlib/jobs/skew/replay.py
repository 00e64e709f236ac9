"""Read the input more than once, even from a pipe."""

from __future__ import annotations

import os
import stat
from collections.abc import Iterable
from typing import Any

from sxlib import cli, io
from sxlib.stream.spooled import Spooled


def _is_pipe(file: Any) -> bool:
    return isinstance(file, str) and not stat.S_ISREG(os.stat(0 if file == "-" else file).st_mode)


class Replay:
    """The input of a job. Files are opened again for each pass, and a pipe is set aside.

    Attributes
    ----------
    source
        The input as it was first opened.
    """

    def __init__(self, job: cli.Job) -> None:
        files = job.files or ["-"]
        self._job = job
        self._spooled: Spooled[io.Traces] | None = None
        piped = any(map(_is_pipe, files))
        redirected = not piped and any(isinstance(file, str) and file == "-" for file in files)
        self._offset = os.lseek(0, 0, os.SEEK_CUR) if redirected else None
        self.source = job.read()
        self._piped, self._fresh = piped, True

    def traces(self) -> Iterable[io.Traces]:
        """Begin a pass. The one before it must not be taken up again."""
        if self._piped:
            if self._spooled is None:
                self._spooled = self._job.enter_context(Spooled[io.Traces]())
                self._spooled.extend(self.source)
            return self._spooled
        if self._fresh:
            self._fresh = False
            return self.source
        if self._offset is not None:
            os.lseek(0, self._offset, os.SEEK_SET)
        return self._job.read()

    def count(self) -> int:
        """Return the number of traces."""
        return sum(map(len, self.traces()))

    def pick(self, numbers: Any) -> io.Traces:
        """Return the traces at these rising positions, counted from 0, or those of them that exist."""
        parts, done = [], 0
        for block in self.traces():
            if len(wanted := numbers[(numbers >= done) & (numbers < done + len(block))]):
                parts.append(block[wanted - done])
            done += len(block)
            if done > numbers[-1]:
                break
        return io.Traces.join(parts)

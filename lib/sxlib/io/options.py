"""Choices about how input is read."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass

from sxlib.errors import DataError

# Far above real use: they stop a damaged or hostile header from taking the machine's memory or time.
MAXSAMPLES = 100_000_000
MAXGATHER = 100_000
MAXHEADER = 16_000_000
MAXUNZIP = 1_000_000_000_000


@dataclass(frozen=True)
class ReadOptions:
    """How to read.

    Attributes
    ----------
    timed
        Refuse traces that have no sample interval.
    ragged
        Let the number of samples change from one block of traces to the next.
    borrow
        For code that only passes samples on: they may be left as they lie in the file, read-only,
        with gaps between the traces and in either byte order.
    warn
        Called with what the user should know about input that can still be read.
    iline, xline
        The header words, by name or first byte, to copy into bytes 189 and 193.
    maxsamples, maxheader, maxunzip
        Limits on the samples of a trace, the bytes of a file's header text, and the bytes that
        come out of a gzip file.
    """

    timed: bool = True
    ragged: bool = False
    borrow: bool = False
    warn: Callable[[str], None] = warnings.warn
    iline: str | None = None
    xline: str | None = None
    maxsamples: int = MAXSAMPLES
    maxheader: int = MAXHEADER
    maxunzip: int = MAXUNZIP

    def check_samples(self, name: str, ns: int) -> None:
        """Refuse a file that claims too many samples in a trace."""
        if ns > self.maxsamples:
            raise DataError(
                f"{name} claims {ns} samples in a trace, over the limit of {self.maxsamples}; "
                "if that is not damage, raise maxsamples="
            )

    def check_header(self, name: str, size: int) -> None:
        """Refuse a file that has, or claims, too much header text."""
        if size > self.maxheader:
            raise DataError(
                f"{name} has over {self.maxheader} bytes of header text; "
                "if that is not damage, raise maxheader="
            )

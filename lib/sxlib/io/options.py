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
    format, sampleformat, ns
        The format, the kind of sample and the samples in a trace, where the file's own are wrong.
    feet
        Whether lengths are in feet, where the file does not say or is wrong.
    salvage
        Skip damaged traces of SU and SEG-Y, and warn of how many were lost.
    tfile
        The file that holds the trace headers of RSF input: Madagascar's table of them, SU or SEG-Y.
    like
        An SU or SEG-Y file that gives RSF input its trace headers if it has as many traces.
    stations, nc
        For code that works on multicomponent stations, of `nc` components if that is known: where RSF has
        an axis of components, make them adjacent traces and name them in ``trid``.
    complex
        Let SU's complex traces through, as pairs of samples.
    lazy
        In plain SU, SEG-Y and RSF files of at least this many bytes, read samples only when they are used.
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
    format: str | None = None
    sampleformat: str | None = None
    ns: int | None = None
    feet: bool | None = None
    salvage: bool = False
    tfile: str | None = None
    like: str | None = None
    stations: bool = False
    nc: int | None = None
    complex: bool = False
    lazy: int | None = None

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

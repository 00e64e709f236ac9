"""What every format's reader returns."""

from collections.abc import Iterator
from dataclasses import dataclass

from .traces import Traces

#: Readers hand over about this many bytes at a time: little enough to stay in the processor's cache.
BLOCK_BYTES = 1 << 20


@dataclass
class Opened:
    """One file, with its own headers read and its traces still to come.

    Attributes
    ----------
    format, order
        Such as "su" and "big".
    blocks
        The traces, numbered from 1. Damage raises a `DataError` after the whole traces before it.
    count
        The number of traces, where the file tells it.
    shape
        For a regular grid, the number of traces along each axis after time, fastest first.
    """

    format: str
    order: str
    blocks: Iterator[Traces]
    count: int | None = None
    shape: tuple[int, ...] = ()

"""Choices about how input is read."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class ReadOptions:
    """How to read.

    Attributes
    ----------
    timed
        Refuse traces that have no sample interval.
    ragged
        Let the number of samples change from one block of traces to the next.
    warn
        Called with what the user should know about input that can still be read.
    """

    timed: bool = True
    ragged: bool = False
    warn: Callable[[str], None] = warnings.warn

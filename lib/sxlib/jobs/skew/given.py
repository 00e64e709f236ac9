"""Angles that the user gives: one for all, or a field from a file."""

import itertools
from collections.abc import Iterable, Iterator

import numpy as np

from sxlib import cli, io, stream
from sxlib.arrays import finite
from sxlib.errors import DataError

from .piece import Piece

_ADVICE = "give one trace of angles, or one for each input trace, as attr=phase writes"


def constant(source: Iterable[io.Traces], angle: float) -> Iterator[Piece]:
    """Yield the input with one angle."""
    return (Piece(block, np.full((len(block), 1), angle)) for block in stream.blocks(source))


def from_file(job: cli.Job, source: io.Source, name: str) -> Iterator[Piece]:
    """Yield the input with the angles in a file, read in step with it."""
    field = job.read([name])
    first, wanted = field.first, source.first
    if first.ns != wanted.ns or abs(first.dt - wanted.dt) > 1e-3 * wanted.dt:
        raise DataError(
            f"{name} has {first.ns} samples at {first.dt:g} s, but the input has {wanted.ns} at "
            f"{wanted.dt:g} s; resample the angles"
        )
    if len(field.peek(2)) == 1:
        for block in stream.blocks(source):
            yield Piece(block, np.broadcast_to(finite(first.samples), block.samples.shape))
        return
    for block, angles in itertools.zip_longest(stream.blocks(source), stream.blocks(field)):
        have, need = len(angles or ()), len(block or ())
        if count := min(have, need):
            yield Piece(block[:count], finite(angles.samples[:count]))
        if have != need:
            source.check()
            field.check()
            raise DataError(
                f"{name} has {'fewer' if have < need else 'more'} traces than the input; {_ADVICE}"
            )

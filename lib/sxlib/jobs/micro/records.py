"""Gather a stream of traces into records of the whole array, whatever the order that its format gives."""

from __future__ import annotations

import collections
import itertools
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from sxlib import io, stream
from sxlib.arrays import Floats
from sxlib.errors import DataError
from sxlib.io.headers import DEAD
from sxlib.io.identity import identity


class Piece(NamedTuple):
    """One trace: all or part of a channel. `clock` is its start in seconds after the input's first date."""

    block: io.Traces
    row: int
    name: str
    key: float
    clock: float

    @property
    def start(self) -> float:
        return float(self.block.start[self.row])

    @property
    def duration(self) -> float:
        return self.block.ns * self.block.dt

    def follows(self, other: Piece) -> bool:
        """Tell whether this starts where the other ends, by date or by delay, to within a shared sample."""
        slack = 1.5 * self.block.dt + 2e-7 * abs(self.start)
        steps = (self.clock - other.clock, self.start - other.start)
        return any(step > 0 and abs(step - other.duration) < slack for step in steps)


class Record:
    """Traces that cover the array for one stretch of time, and the first pick of each.

    Attributes
    ----------
    number
        The position of its first trace in the input.
    levels
        The pieces of each level and component, with the sample of the record at which each starts.
    problem
        Why the record cannot be picked, if it cannot.
    """

    def __init__(self, pieces: list[Piece], nc: int | None, least: int) -> None:
        self.pieces, self.dt = pieces, pieces[0].block.dt
        self.number = int(pieces[0].block.numbers[pieces[0].row])
        self.picks: dict[int, float] = {}
        self.levels: list[list[list[tuple[int, Piece]]]] = []
        self.depths: Floats | None = None
        self.ns = 0
        self.problem: DataError | None = None
        try:
            self._arrange(nc, least)
        except DataError as error:
            self.problem = error

    def _arrange(self, nc: int | None, least: int) -> None:
        channels: dict[object, list[Piece]] = collections.defaultdict(list)
        number = 0
        for i, piece in enumerate(self.pieces):
            number += not (i and piece.follows(self.pieces[i - 1]))
            channels[piece.name or number].append(piece)
        lines = list(channels.values())
        heads = io.Traces.join(
            [b.replace(b.samples[:, :1])[row] for b, row, *_ in (line[0] for line in lines)]
        )
        stations = stream.stations(heads, nc)
        place = f"the record at trace {self.number}"
        if len(stations) < least:
            raise DataError(
                f"{place} has {len(stations)} of the {least} levels that an array needs; "
                "check nc= and key=, or use mode=quake for single stations"
            )
        clock = "clock" if self.pieces[0].name else "start"
        zero = min(getattr(lines[row][0], clock) for row in stations.rows.flat)
        levels = [
            [[(round((getattr(p, clock) - zero) / self.dt), p) for p in lines[row]] for row in level]
            for level in stations.rows.tolist()
        ]
        ns = max(at + piece.block.ns for level in levels for line in level for at, piece in line)
        if ns > 2 * max(sum(piece.block.ns for piece in line) for line in lines):
            raise DataError(f"the traces of {place} cover different times; check their start times and key=")
        depths = -io.scaled(stations.first.headers, "gelev")
        self.depths = depths if (np.diff(depths) > 0).all() or (np.diff(depths) < 0).all() else None
        self.levels, self.ns = levels, ns

    @property
    def shape(self) -> tuple[int, int]:
        """Levels and components."""
        return len(self.levels), len(self.levels[0])

    def continues(self, other: Record, forced: bool | None) -> bool:
        """Tell whether this is the next stretch of the same recording."""
        if self.problem or other.problem or (self.shape, self.dt) != (other.shape, other.dt):
            return False
        return self.levels[0][0][0][1].follows(other.levels[0][0][-1][1]) if forced is None else forced

    def fill(self, first: int, out: Floats) -> None:
        """Copy from sample `first`, which may be negative, into (levels, components, samples)."""
        for level, rows in zip(self.levels, out, strict=True):
            for line, row in zip(level, rows, strict=True):
                for at, (block, index, *_) in line:
                    low, high = max(at, first), min(at + block.ns, first + len(row))
                    if low < high and block.headers["trid"][index] != DEAD:
                        row[low - first : high - first] = block.samples[index, low - at : high - at]

    def mark(self, level: int, component: int, sample: float) -> tuple[int, float]:
        """Note a pick on one component, or on all for -1. Return its trace, and its time there."""
        marked = []
        for line in self.levels[level] if component < 0 else [self.levels[level][component]]:
            at, piece = max(
                (place for place in line if place[0] <= sample), default=line[0], key=lambda p: p[0]
            )
            number, time = int(piece.block.numbers[piece.row]), piece.start + (sample - at) * self.dt
            self.picks[number] = min(time, self.picks.get(number, time))
            marked.append((number, time))
        return min(marked)

    def picked(self) -> Iterator[io.Traces]:
        """Yield the traces as they came, with the first pick of each in ``unscale``, or zero."""
        for _, run in itertools.groupby(self.pieces, lambda piece: id(piece.block)):
            pieces = list(run)
            traces = pieces[0].block[pieces[0].row : pieces[-1].row + 1]
            yield traces.with_words(unscale=[self.picks.get(number, 0) for number in traces.numbers.tolist()])


def _pieces(source: Iterable[io.Traces], key: str) -> Iterator[Piece]:
    zero = None
    for block in source:
        for row, value in enumerate(io.header_word(block.headers, key).tolist()):
            name, epoch = identity(block, row)
            zero = epoch if zero is None else zero
            date = 0 if epoch is None or zero is None else (epoch - zero) / 1e9
            yield Piece(block, row, name, value, date + float(block.start[row]))


def _starts_record(piece: Piece, held: list[Piece], names: set[str]) -> bool:
    last = held[-1]
    if piece.block.dt != last.block.dt or bool(piece.name) != bool(last.name):
        return True
    if piece.name:  # an instrument's traces come together, so to meet one again is to start over
        return piece.name in names and piece.name[:-1] != last.name[:-1]
    # A long trace that was cut into segments has one after another; an array moves on all at once.
    moved_on = (
        len(held) > 1 and held[-2].start == last.start and abs(piece.start - last.start) > last.duration / 2
    )
    return piece.key != last.key or moved_on


def records(source: io.Source, key: str, nc: int | None, least: int, most: int) -> Iterator[Record]:
    """Yield runs of one `key`, or of channel ids, with `least` levels or more and up to `most` traces."""
    held: list[Piece] = []
    names: set[str] = set()
    for piece in _pieces(source, key):
        if held and _starts_record(piece, held, names):
            yield Record(held, nc, least)
            held, names = [], set()
        held.append(piece)
        names.add(piece.name)
        if len(held) > most:
            raise DataError(
                f"the record at trace {held[0].block.numbers[held[0].row]} has over {most} traces; "
                "set key= to the header word that tells records apart, or raise maxgather="
            )
    last = Record(held, nc, least)
    try:
        source.check()
    except DataError as damage:  # a file that is cut short is the cause of an incomplete last record
        last.problem = last.problem and damage
    yield last

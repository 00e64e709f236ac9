"""Cut a record of any length into overlapping tiles, and pick each on its own.

Tiles are counted from the record's first sample, however it was cut on the way in. They overlap by
all that a method remembers or looks ahead to, so their edges leave no mark.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from sxlib.arrays import Floats
from sxlib.picking import quake
from sxlib.picking.quake.stretches import MEMORY

from .records import Record

TILE = 1 << 19
_GRID = 1 << 12  # tiles start where every octave has a sample
_WINDOWS = ("sta", "lta", "hanning", "eps", "window", "tup", "tdown")
# How many sums "over the record" a method stacks, looking back and looking ahead.
_MEMORIES = {
    "ram": (3, 2),
    "bkm": (3, 1),
    "esm": (2, 2),
    "mcm": (1, 1),
    "em": (1, 1),
    "fdm": (2, 2),
    "mam": (2, 1),
    "mbkm": (3, 1),
}


class Tile(NamedTuple):
    """Components from the record's sample `first` on, to be picked from its sample `begin` to `end`."""

    samples: Floats
    dt: float
    first: int
    begin: int
    end: int


def _reach(method: str, options: dict[str, Any], dt: float) -> tuple[float, float]:
    """Return how many samples before and after a pick can bear on it."""
    band = options.get("band")
    ringing = 10 / (band[0] * dt) if band and band[0] else 0
    if method == "auto":
        from sxlib.picking.quake.automatic import LONGEST_EVENT
        from sxlib.picking.quake.octaves import LONG, watched

        slowest = LONG << watched(dt, band)[-1]
        return LONGEST_EVENT + 2 * slowest + ringing, LONGEST_EVENT + slowest / 4
    windows = 512 + 2 * sum(options.get(name, 0) for name in _WINDOWS) / dt + 60 / options.get("c4", 1)
    before, after = _MEMORIES[method]
    return before * MEMORY + windows + ringing, after * MEMORY + windows


def tiles(record: Record, method: str, options: dict[str, Any]) -> Iterator[Tile]:
    """Yield the tiles of a record."""
    before, after = (-(-int(min(n, record.ns)) // _GRID) * _GRID for n in _reach(method, options, record.dt))
    step = max(TILE, before + after)
    for begin in range(0, record.ns, step):
        first, end = max(begin - before, 0), min(begin + step, record.ns)
        yield Tile(record.samples(first, min(end + after, record.ns)), record.dt, first, begin, end)


def pick_tile(method: str, options: dict[str, Any], tile: Tile) -> quake.Picks:
    """Return a tile's own picks, timed from the record's first sample, and its part of the attribute."""
    samples = tile.samples
    if method != "auto":
        samples = next(
            (row for row in samples[:-1] if np.fmax.reduce(row) > np.fmin.reduce(row)), samples[-1]
        )
    picks = getattr(quake, method)(
        samples, tile.dt, **options | ({"offset": tile.first} if method == "fdm" else {})
    )
    places = tile.first + np.rint(picks.time / tile.dt)
    own = (places >= tile.begin) & (places < tile.end)
    columns = {name: getattr(picks, name)[own] for name in ("phase", "sigma", "strength")}
    attribute = picks.attribute[tile.begin - tile.first : tile.end - tile.first]
    return dataclasses.replace(picks, time=places[own] * tile.dt, attribute=attribute, **columns)

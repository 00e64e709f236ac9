"""Read the tables that users write: geometry, picks, pilot sweeps and the like."""

import os
import re
from collections.abc import Collection, Mapping, Sequence

import numpy as np

from sxlib.arrays import Array, Ints
from sxlib.errors import DataError
from sxlib.io.coordinates import FOOT

from .cells import Row, Spelling, is_missing, is_number, split_rows
from .text import read_text

# What turns each unit into seconds or metres.
_UNITS = {
    **dict.fromkeys(("s", "sec", "secs", "seconds", "m", "meters", "metres"), 1.0),
    **dict.fromkeys(("ms", "msec", "milliseconds", "mm"), 1e-3),
    **dict.fromkeys(("us", "µs", "μs", "microseconds"), 1e-6),
    "cm": 1e-2,
    "km": 1e3,
    "ft": FOOT,
    "feet": FOOT,
}


class TextTable(dict[str, Array]):
    """The columns that were found, under the names that they were asked for by.

    Attributes
    ----------
    lines
        The line of the file that each row came from, for messages.
    units
        The unit that the file states for a column, where it does. Values are already in seconds or metres.
    others
        The names in the file that were not asked for.
    """

    lines: Ints
    units: dict[str, str]
    others: list[str]


def _key(name: str) -> str:
    return re.sub(r"[\W_]+", "", name.lower())


def _match(cell: str, known: Mapping[str, tuple[str, int]]) -> tuple[str, int, str] | None:
    """Return the column that a heading names, the rank of that spelling, and its unit."""
    if _key(cell) in known:
        return *known[_key(cell)], ""
    parts = re.fullmatch(r"(.+?)(?:\s*[(\[](.*)[)\]]|(?: in |[ _/.-])([^\W_]+))", cell.lower()[:100])
    if parts and _key(parts[1]) in known and (parts[2] is not None or parts[3] in _UNITS):
        return *known[_key(parts[1])], _key(parts[2] or parts[3] or "")
    return None


def _is_data(row: Row) -> bool:
    return not row.comment and 2 * sum(map(is_number, row.cells)) > sum(not is_missing(c) for c in row.cells)


def _heading(rows: Sequence[Row], known: Mapping[str, tuple[str, int]]) -> int | None:
    """Return the index of the row that names the most columns, among those before the numbers."""
    first = next((i for i, row in enumerate(rows) if _is_data(row) and len(row.cells) > 1), len(rows))
    scores = {}
    for i, row in enumerate(rows[: min(first, 1000)]):
        below = next((r for r in rows[i + 1 : i + 100] if not r.comment), row)
        if not any(map(is_number, row.cells)) and (not row.comment or len(row.cells) == len(below.cells)):
            scores[i] = len({found[0] for cell in row.cells if (found := _match(cell, known))})
    return max((i for i in scores if scores[i]), key=lambda i: (scores[i], i), default=None)


def _named(
    path: str, heading: Row, known: Mapping[str, tuple[str, int]]
) -> tuple[dict[str, int], dict[str, str]]:
    """Return the place and the unit of each column named. Of two spellings, the one listed first wins."""
    found = [(match, i) for i, cell in enumerate(heading.cells) if (match := _match(cell, known))]
    places: dict[str, int] = {}
    units, ranks = {}, {}
    for (name, rank, unit), i in sorted(found):
        if name not in places:
            places[name], units[name], ranks[name] = i, unit, rank
        elif rank == ranks[name]:
            raise DataError(f"{path}, line {heading.line}: two columns are named {name}; rename one")
    return places, units


def _bare_rows(rows: Sequence[Row]) -> list[Row]:
    """Return the rows of a table that has no heading, without its title lines."""
    rows = [row for row in rows if not row.comment]
    for i, row in enumerate(rows):
        # A first row with a slip in it must not pass for a title.
        like_next = [len(row.cells)] == [len(r.cells) for r in rows[i + 1 : i + 2]]
        if _is_data(row) or (like_next and re.match(r"[+-]?[0-9]", row.cells[0]) and " " not in row.cells[0]):
            return rows[i:]
    return []


def read_table(
    path: str | os.PathLike[str],
    columns: Mapping[str, Sequence[str]],
    *,
    optional: Collection[str] = (),
    bare: Sequence[Sequence[str]] = (),
    text: Collection[str] = (),
) -> TextTable:
    """Read columns from a text table, whatever its encoding, delimiter, decimal mark and title lines.

    Parameters
    ----------
    path
        The file.
    columns
        Each column's name and its other spellings. Case, spaces and punctuation do not count. A unit
        in the heading, as in ``time (ms)`` or ``x_ft``, converts the values to seconds or metres.
    optional
        Columns that may be absent from the file, and then from the result.
    bare
        The columns of a file that names none, one list for each width that is allowed, such as
        ``[("amplitude",), ("time", "amplitude")]``.
    text
        Columns that hold strings. The rest are float64, with NaN for an empty cell.

    Returns
    -------
    TextTable
        The columns that were found, by name.
    """
    path = os.fspath(path)
    known = {_key(word): (name, rank) for name in columns for rank, word in enumerate((name, *columns[name]))}
    needed = [name for name in columns if name not in optional]
    widths = [len(names) for names in bare] or [len(needed), len(columns)]
    rows, delimiter = split_rows(path, read_text(path), widths)
    at = _heading(rows, known)
    places, units = ({}, {}) if at is None else _named(path, rows[at], known)
    missing = [name for name in needed if name not in places]
    table = TextTable()
    plain = _bare_rows(rows)
    width = max((len(row.cells) for row in plain), default=0)
    if at is not None and not (bare and len(rows[at].cells) != width and (missing or delimiter is None)):
        heading, width = rows[at].cells, len(rows[at].cells)
        if missing:
            raise DataError(
                f"{path}, line {rows[at].line}: no column is named {missing[0]}; name one "
                + " or ".join((missing[0], *columns[missing[0]][:3]))
            )
        rows = [row for row in rows[at + 1 :] if not row.comment and row.cells != heading]
        if len(heading) > 1:  # a row of dashes; in a single column it is a missing value
            rows = [row for row in rows if not all(map(is_missing, row.cells))]
        below = [_key(cell) for cell in rows[0].cells] if rows else []
        if any(cell in _UNITS for cell in below) and not any(map(is_number, rows[0].cells)):
            units = {name: units[name] or "".join(below[i : i + 1]) for name, i in places.items()}
            del rows[0]
        table.others = [cell for i, cell in enumerate(heading) if cell and i not in places.values()]
    else:
        names = next((names for names in bare if len(names) == width), None)
        if plain and names is None:
            choices = "".join(f", or give just {' '.join(names)}" for names in bare)
            raise DataError(
                f"{path} has {width} columns and no line that names them; "
                f"start it with names such as {','.join(needed or list(columns)[:4])}{choices}"
            )
        rows, places, units = plain, {name: i for i, name in enumerate(names or ())}, {}
        table.others = []
        _check_widths(path, rows, width, width if delimiter is None else 1)
    if not rows:
        raise DataError(f"{path} has no rows of numbers; check that it is the right file")
    _check_widths(path, rows, width, 1)
    lines, spelling = [row.line for row in rows], Spelling(path, rows, delimiter)
    table.lines, table.units = np.array(lines), {name: unit for name, unit in units.items() if unit in _UNITS}
    for name, i in places.items():
        cells = [row.cells[i] if i < len(row.cells) else "" for row in rows]
        if name in text:
            table[name] = np.array([cell.removeprefix("'") for cell in cells], object)
        else:
            scale = _UNITS[table.units.get(name, "s")]
            values = spelling.column(name, cells, lines)
            table[name] = values * scale if scale > 0.1 else values / round(1 / scale)
    return table


def _check_widths(path: str, rows: Sequence[Row], most: int, least: int) -> None:
    for row in rows:
        if not least <= len(row.cells) <= most:
            raise DataError(
                f"{path}, line {row.line} has {len(row.cells)} values where the table has {most} columns; "
                "correct it, and use decimal points if commas part the columns"
            )

"""Split users' text into cells, and read numbers from them however they are spelled."""

import csv
import math
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sxlib.arrays import Floats
from sxlib.errors import DataError

_NUMBER = re.compile(r"[+-]?([0-9][0-9.,' ]*|[.,][0-9]+)([eEdD][+-]?[0-9]+)?")
_PLAIN = re.compile(r"[+-]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][+-]?[0-9]+)?")
_GROUPED = re.compile(
    r"([+-]?[1-9][0-9]{0,2}(?P<group>[.,' ])[0-9]{3}(?:(?P=group)[0-9]{3})*)(?:[.,]([0-9]*))?"
)
_TWO_READINGS = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_MISSING = {"", "-", "--", "nan", "na", "n/a", "#n/a", "null", "none"}
_COMMENT = ("#", "%", "//", "!")
_SAMPLE_LINES = 200


class Row(NamedTuple):
    """The cells of one line, without the empty ones at its end."""

    line: int
    cells: list[str]
    comment: bool


def is_number(cell: str) -> bool:
    """Tell whether a cell looks like a number in any spelling."""
    return _NUMBER.fullmatch(cell) is not None


def is_missing(cell: str) -> bool:
    """Tell whether a cell says that it has no value."""
    return cell.lower() in _MISSING


def _is_comment(line: str) -> bool:
    return line.lstrip(' \t"').startswith(_COMMENT) and not line.lstrip().upper().startswith("#N/A")


def _delimiter(path: str, lines: Sequence[str], widths: Sequence[int]) -> str | None:
    """Return what parts the cells, or None for runs of spaces. The lines that hold numbers decide."""
    live = [line for line in lines if line.strip(" \t,;|") and not _is_comment(line)]
    numeric = re.compile(r"(^|[\s,;|\"])[+-]?[.,]?[0-9]")
    tail = [line for line in live[-_SAMPLE_LINES:] if numeric.search(line)]
    data = [line for line in tail if not re.match(r"[\s\"']*[^\W\d]", line)] or tail
    bare = [re.sub(r'"[^"]*"', "0", line).strip(" ") for line in data]
    for mark in ";|\t":
        if 2 * sum(mark in line for line in bare) > len(bare):
            return mark
    if not any("," in line for line in bare):
        return None
    if 2 * sum(
        bool(re.search(r"[^, ] +[^, ]", line)) and not re.search(", | ,", line) for line in bare
    ) > len(bare):
        words = [word for line in bare for word in line.split()]
        if all(_PLAIN.fullmatch(word) or "," not in word or _GROUPED.fullmatch(word) for word in words):
            return None
    if 1 not in widths or not all("." not in line and _PLAIN.fullmatch(line) for line in bare):
        return ","
    # One column with decimal commas, or two columns of whole numbers?
    heading = [line for line in live[:_SAMPLE_LINES] if not _PLAIN.fullmatch(line.strip())][-1:]
    if heading and re.search(r",\S", heading[0]):
        return ","
    if heading or max(widths) < 2 or any(re.search(r"^[^,]*$|,0[0-9]|^-0,|[eE]", line) for line in bare):
        return None
    raise DataError(
        f"{path}: a line such as {bare[0]} may be one number or two; name the columns, or use decimal points"
    )


def split_rows(path: str, text: str, widths: Sequence[int]) -> tuple[list[Row], str | None]:
    """Return the rows that are not blank, and their delimiter. `widths` are the expected column counts."""
    lines = re.split(r"\r\n|\r|\n", text)
    if declared := re.fullmatch(r'"?sep=(.)"?', lines[0], re.IGNORECASE):
        lines[0] = ""
    delimiter = declared[1] if declared else _delimiter(path, lines, widths)
    rows = []
    for number, line in enumerate(lines, 1):
        comment = _is_comment(line)
        line = line.lstrip(' \t"#%/!') if comment else re.sub(r"\s#(\s.*)?$", "", line)
        if delimiter is None:
            # A unit in brackets belongs to the name before it.
            cells = [cell.strip('"') for cell in re.findall(r'"[^"]*"|\S+(?:\s+[(\[]\w+[)\]])?', line)]
        elif '"' in line and delimiter != '"' and len(line) < csv.field_size_limit():
            cells = next(csv.reader([line.replace("\0", "")], delimiter=delimiter, skipinitialspace=True))
        else:
            cells = line.split(delimiter)
        cells = [cell.strip() for cell in cells]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            rows.append(Row(number, cells, comment))
    return rows, delimiter


class Spelling:
    """How one table writes its numbers. A cell such as 1,234 is read as the other cells suggest."""

    def __init__(self, path: str, rows: Sequence[Row], delimiter: str | None) -> None:
        self._path = path
        self._marks: set[str] = set()
        numbers = [cell for row in rows for cell in row.cells if "," in cell and is_number(cell)]
        if not numbers:
            self._marks.add(".")
            return
        numbers += [cell for row in rows for cell in row.cells if "." in cell and is_number(cell)]
        for cell in numbers:
            mark = max(".,", key=cell.rfind)
            if cell.count(mark) > 1:
                self._marks.add("," if mark == "." else ".")
            elif not _TWO_READINGS.fullmatch(cell):
                self._marks.add(mark)
        if not self._marks and delimiter == ";" and not any("." in cell for cell in numbers):
            self._marks.add(",")

    def column(self, name: str, cells: Sequence[str], lines: Sequence[int]) -> Floats:
        """Return the numbers of one column, with NaN where there is none."""
        if self._marks == {"."}:
            try:
                values = np.array(cells, float)
                if not np.isinf(values).any():
                    return values
            except ValueError:
                pass
        return np.array([self._number(name, cell, line) for cell, line in zip(cells, lines, strict=True)])

    def _number(self, name: str, cell: str, line: int) -> float:
        if is_missing(cell):
            return math.nan
        place = f"{self._path}, line {line}: {cell[:40]} in the column {name}"
        text = cell.lower().replace("d", "e").removeprefix("'")
        if _TWO_READINGS.fullmatch(text):
            if len(self._marks) != 1:
                raise DataError(
                    f"{place} may have a decimal mark or a thousands mark; use decimal points only"
                )
            text = text if text[-4] in self._marks else text[:-4] + text[-3:]
        elif grouped := _GROUPED.fullmatch(text):
            text = f"{grouped[1].replace(grouped['group'], '')}.{grouped[3] or 0}"
        if not (_PLAIN.fullmatch(text) and math.isfinite(value := float(text.replace(",", ".")))):
            raise DataError(f"{place} is not a number; correct it, or start the line with # to leave it out")
        return value

"""CSV tables that are written row by row and appear when complete."""

import contextlib
import csv
import io
import math
import os
from collections.abc import Iterable, Sequence
from typing import Any

from sxlib.files import create


def as_text(value: str) -> str:
    """Keep a spreadsheet from taking text for a formula, by a leading apostrophe."""
    return (
        "'" + value if value.lstrip().startswith(("=", "+", "-", "@")) or value[:1] in ("\t", "\r") else value
    )


def _cell(value: Any) -> Any:
    if isinstance(value, str):
        return as_text(value)
    if isinstance(value, float):
        return repr(round(value, 7) + 0.0).removesuffix(".0") if math.isfinite(value) else ""
    return value


class TableWriter(contextlib.ExitStack):
    """A CSV file. Numbers keep seven decimals, NaN and None are empty, and text stays text."""

    def __init__(self, path: str | os.PathLike[str], columns: Sequence[str]) -> None:
        super().__init__()
        self._file = self.enter_context(create(path))
        self.write_rows([columns])

    def write_rows(self, rows: Iterable[Sequence[Any]]) -> None:
        """Append rows."""
        text = io.StringIO()
        csv.writer(text).writerows([_cell(value) for value in row] for row in rows)
        self._file.write(text.getvalue().replace("\r\n", "\n").encode("utf-8", "replace"))

    def write_columns(self, *columns: Any) -> None:
        """Append rows given as one array or list per column."""
        self.write_rows(zip(*(c.tolist() if hasattr(c, "tolist") else c for c in columns), strict=True))

"""Figures that are saved whole or not at all, and are the same on every run."""

from __future__ import annotations

import contextlib
import os
import warnings
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

from sxlib.files import create

from .panel import Panel, draw

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Titles hold users' file names, so a $ in one is not mathematics.
_STYLE: Any = {"text.parse_math": False, "text.usetex": False, "svg.hashsalt": "sx", "font.size": 9}
_UNDATED = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}


@contextlib.contextmanager
def figure(path: str | os.PathLike[str], width: float = 11, height: float = 6.5) -> Iterator[Figure]:
    """Yield a matplotlib figure of this size in inches, and save it by the extension of `path`."""
    import matplotlib
    from matplotlib.figure import Figure

    kind = os.fspath(path).rpartition(".")[2].lower()
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        made = Figure((width, height), dpi=120, layout="constrained")
        yield made
        with create(path) as file:
            made.savefig(file, format=kind, metadata=_UNDATED.get(kind))


def save_panels(path: str | os.PathLike[str], panels: Sequence[Panel], columns: int = 4) -> None:
    """Save panels side by side, in rows of at most `columns`."""
    columns = min(columns, len(panels))
    rows = -(-len(panels) // columns)
    with figure(path, max(10, 5 * columns), 6.5 if rows == 1 else 4.5 * rows) as made:
        for place, panel in enumerate(panels, 1):
            draw(made.add_subplot(rows, columns, place), panel)

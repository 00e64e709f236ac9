"""Figures that are saved whole or not at all, and are the same on every run."""

from __future__ import annotations

import contextlib
import os
import sys
import warnings
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

from sxlib.errors import UsageError
from sxlib.files import create

from .panel import Graph, Panel, draw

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


def _grid(count: int, columns: int) -> tuple[int, int, tuple[float, float]]:
    """Return the rows, the columns and the size in inches for some panels."""
    rows = -(-count // columns)
    columns = -(-count // rows)
    return rows, columns, (max(10, 5 * columns), 6.5 if rows == 1 else 4.5 * rows)


def save_panels(path: str | os.PathLike[str], panels: Sequence[Panel | Graph], columns: int = 4) -> None:
    """Save panels side by side, in rows of at most `columns`."""
    rows, columns, size = _grid(len(panels), columns)
    with figure(path, *size) as made:
        for place, panel in enumerate(panels, 1):
            draw(made.add_subplot(rows, columns, place), panel)


def check_display() -> None:
    """Raise a `UsageError` unless a window can be opened."""
    if sys.platform != "darwin" and not any(
        map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "MPLBACKEND"))
    ):
        raise UsageError("there is no display to open a window on; give plot=FILE.png, .pdf or .svg")
    from matplotlib import pyplot

    try:
        pyplot.close(pyplot.figure())
        working = pyplot.get_backend().lower() not in ("agg", "pdf", "svg", "ps", "pgf", "cairo", "template")
    except Exception:  # each toolkit has its own
        working = False
    if not working:
        raise UsageError("matplotlib cannot open a window here; give plot=FILE.png, or install Tk or PyQt6")


def show_panels(panels: Sequence[Panel | Graph], columns: int = 4) -> None:
    """Show panels in a window, until it is closed."""
    from matplotlib import pyplot

    rows, columns, size = _grid(len(panels), columns)
    with pyplot.rc_context(_STYLE):
        made = pyplot.figure("sxplot", size, layout="constrained")
        for place, panel in enumerate(panels, 1):
            draw(made.add_subplot(rows, columns, place), panel)
        pyplot.show()


def check_colormap(name: str) -> None:
    """Raise a `UsageError` unless matplotlib knows a colour map."""
    import matplotlib

    if name not in matplotlib.colormaps:
        raise UsageError(f"cmap={name} is not a colour map; try gray, RdBu_r, viridis, magma or twilight")

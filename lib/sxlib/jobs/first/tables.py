"""First breaks as files: CSV, pyGIMLi's .sgt, parameters for sumute, and curves for SU's plotters."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Iterator
from typing import BinaryIO

import numpy as np

from sxlib import cli, io
from sxlib.arrays import Array, Floats
from sxlib.errors import DataError, UsageError
from sxlib.files import create
from sxlib.picking.first import FirstBreaks

_COLUMNS = ("trace", "fldr", "tracf", "offset", "time", "sigma", "status")


class Table:
    """Takes the picks gather by gather while it is open, and appears under its name when closed."""

    file: BinaryIO

    def __init__(self, path: str, job: cli.Job) -> None:
        self.path, self.job = path, job

    @contextlib.contextmanager
    def opened(self) -> Iterator[None]:
        with create(self.path) as self.file:
            yield

    def add(self, gather: io.Traces, breaks: FirstBreaks) -> None:
        raise NotImplementedError


class CsvTable(Table):
    """One row for every trace."""

    @contextlib.contextmanager
    def opened(self) -> Iterator[None]:
        with io.TableWriter(self.path, _COLUMNS) as self.rows:
            yield

    def add(self, gather: io.Traces, breaks: FirstBreaks) -> None:
        words = gather.headers["fldr"], gather.headers["tracf"], io.offsets(gather.headers)
        self.rows.write_columns(gather.numbers, *words, breaks.time, breaks.sigma, breaks.status)


class CurveTable(Table):
    """Lines of time and trace number."""

    def add(self, gather: io.Traces, breaks: FirstBreaks) -> None:
        picked = np.isfinite(breaks.time)
        pairs = zip(breaks.time[picked].tolist(), gather.numbers[picked].tolist(), strict=True)
        self.file.write("".join(f"{time:.6f} {number}\n" for time, number in pairs).encode())


class SpooledTable(Table):
    """A table whose head depends on all its rows, which wait in a temporary file."""

    @contextlib.contextmanager
    def opened(self) -> Iterator[None]:
        import tempfile

        with create(self.path) as self.file, tempfile.TemporaryFile() as self.spool:
            self.count = 0
            yield
            self.spool.seek(0)
            self.finish()

    def keep(self, *columns: Array) -> None:
        self.spool.write(np.stack(columns, axis=1, dtype=float).tobytes())
        self.count += len(columns[0])

    def rows(self, width: int, most: int = -1) -> Floats:
        return np.frombuffer(self.spool.read(max(most * width * 8, -1))).reshape(-1, width)

    def finish(self) -> None:
        raise NotImplementedError


class MuteTable(SpooledTable):
    """``key=``, ``xmute=`` and ``tmute=``, by the first header word that tells the picked traces apart."""

    _KEYS = ("offset", "tracl", "tracr", "tracf")  # offset is sumute's default

    def add(self, gather: io.Traces, breaks: FirstBreaks) -> None:
        columns = breaks.time, *(gather.headers[key] for key in self._KEYS), gather.numbers
        self.keep(*(column[np.isfinite(breaks.time)] for column in columns))

    def finish(self) -> None:
        times, *words, numbers = self.rows(2 + len(self._KEYS)).T
        distinct = (pair for pair in zip(self._KEYS, words, strict=True) if np.diff(np.sort(pair[1])).all())
        key, places = next(distinct, ("tracl", numbers))
        if places is numbers:
            self.job.warn(
                f"no header word tells the traces apart; run sushw key=tracl a=1 b=1 before {self.path}"
            )
        order = np.argsort(places)
        xmute, tmute = ",".join(f"{x:.0f}" for x in places[order]), ",".join(f"{t:.6f}" for t in times[order])
        self.file.write(f"key={key}\nxmute={xmute}\ntmute={tmute}\n".encode())


class SensorTable(SpooledTable):
    """pyGIMLi's unified format: the positions, then source, geophone, time and error for each pick."""

    def __init__(self, path: str, job: cli.Job) -> None:
        super().__init__(path, job)
        self.sensors: dict[tuple[float, ...], int] = {}

    def _points(self, gather: io.Traces, end: str) -> Floats:
        return np.stack([io.scaled(gather.headers, end + word) for word in ("x", "y", "elev")], axis=1)

    def add(self, gather: io.Traces, breaks: FirstBreaks) -> None:
        sources, geophones = self._points(gather, "s"), self._points(gather, "g")
        if np.array_equal(sources[:, :2], geophones[:, :2]):
            if gather.numbers[0] > 1 or not gather.headers["offset"].any():  # offsets can place one shot
                raise DataError(
                    f"the gather from trace {gather.numbers[0]} has no coordinates, which {self.path} needs; "
                    "add them with sxconvert geometry=, or write a .csv"
                )
            geophones[:, 0] += gather.headers["offset"]
        usable = (breaks.time > 0) & (sources != geophones).any(axis=1)  # an inversion can take no others
        source, geophone = (
            np.array([self.sensors.setdefault(tuple(point), len(self.sensors)) for point in points.tolist()])
            for points in (sources.round(4), geophones.round(4))
        )
        self.keep(source[usable], geophone[usable], breaks.time[usable], breaks.sigma[usable])

    def finish(self) -> None:
        points = np.array(list(self.sensors)) + 0.0
        order = np.lexsort(points.T[::-1])
        number = np.argsort(order) + 1
        flat = np.ptp(points[:, 1]) == 0  # on a profile, pyGIMLi's y is the elevation
        self.file.write(f"{len(points)} # shot/geophone points\n#x y{'' if flat else ' z'}\n".encode())
        np.savetxt(self.file, points[order][:, [0, 2] if flat else [0, 1, 2]], "%.12g")
        self.file.write(f"{self.count} # measurements\n#s g t err\n".encode())
        while len(rows := self.rows(4, 10_000)):
            np.savetxt(
                self.file, np.hstack([number[rows[:, :2].astype(int)], rows[:, 2:]]), "%d %d %.6f %.6f"
            )


_TABLES = {".csv": CsvTable, ".sgt": SensorTable, ".par": MuteTable, ".curve": CurveTable}


def table_class(path: str) -> type[Table]:
    """Return the kind of table that a file's extension asks for."""
    extension = os.path.splitext(path)[1].lower()
    if extension not in _TABLES:
        raise UsageError(f"picks={path} is not a kind of table; end it in {', '.join(_TABLES)}")
    return _TABLES[extension]

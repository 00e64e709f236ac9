"""Set trace headers from a user's table of shots, channels or traces."""

from collections.abc import Callable

import numpy as np

from sxlib.arrays import Array, Ints, look_up, pair_keys
from sxlib.errors import DataError
from sxlib.io.coordinates import FOOT, signed_distances
from sxlib.io.headers import copy_headers, header_key, header_word, scaled, set_scaled
from sxlib.io.timeaxis import holds_axis
from sxlib.io.traces import Traces

from .columns import read_table

_SOURCE, _RECEIVER = ("source", "src", "shot"), ("receiver", "rec", "geophone", "group", "r")


def _spellings(ends: tuple[str, ...], *words: str) -> tuple[str, ...]:
    return tuple(name for end in ends for word in words for name in (end + word, word + end))


_KEYS = {
    "trace": ("tracl",),
    "fldr": ("shot", "ffid", "record", "file", "shot number"),
    "tracf": ("channel", "chan", "channel number", "receiver", "geophone"),
}
_COORDINATES = {
    "sx": ("xs", *_spellings(_SOURCE, "x", "easting")),
    "sy": ("ys", *_spellings(_SOURCE, "y", "northing")),
    "gx": ("xg", *_spellings(_RECEIVER, "x", "easting")),
    "gy": ("yg", *_spellings(_RECEIVER, "y", "northing")),
    "cdpx": (),
    "cdpy": (),
}
_ELEVATIONS = {
    "selev": ("sz", "zs", *_spellings(_SOURCE, "z", "elev", "elevation")),
    "gelev": ("gz", "zg", *_spellings(_RECEIVER, "z", "elev", "elevation")),
    "sdepth": _spellings(_SOURCE, "depth"),
}
_WORDS = {
    "offset": (),
    "ep": (),
    "cdp": ("cmp",),
    "cdpt": (),
    "trid": (),
    "iline": ("inline",),
    "xline": ("crossline",),
}
# In a table of shots alone, or of channels alone, these need not say which end they mean.
_PLAIN = {"x": ("easting", "position"), "y": ("northing",), "elev": ("z", "elevation")}


class Geometry:
    """One table. Its rows are told apart by ``trace``, else by ``fldr``, ``tracf`` or both."""

    def __init__(self, path: str) -> None:
        columns: dict[str, tuple[str, ...]] = _KEYS | _COORDINATES | _ELEVATIONS | _WORDS | _PLAIN
        table = read_table(path, columns, optional=columns)
        self.path, self.others, self.matched = path, table.others, 0
        self._keys = ["trace"] if "trace" in table else [key for key in _KEYS if key in table]
        if not self._keys:
            raise DataError(f"{path} does not say which traces its rows are for; add fldr, tracf or trace")
        for name in [name for name in _PLAIN if name in table]:
            if self._keys not in (["fldr"], ["tracf"]):
                raise DataError(
                    f"{path}: {name} may be the source's or the receiver's; write s{name} or g{name}"
                )
            table.setdefault(("s" if self._keys == ["fldr"] else "g") + name, table.pop(name))
        for name, values in table.items():
            most = np.iinfo(header_key(name)[0]).max if name in _WORDS else 2**31 - 1
            wrong = ~(values == np.rint(values)) if name in self._keys else np.zeros(len(values), bool)
            if (wrong := wrong | (np.abs(values) > most)).any():
                raise DataError(
                    f"{path}, line {table.lines[wrong.argmax()]}: {name} is not a number that its word "
                    "can hold; correct it"
                )
        codes = _codes([table.pop(key) for key in self._keys])
        if not table:
            raise DataError(
                f"{path} has no column of geometry; name some of sx, sy, selev, gx, gy, gelev, offset"
            )
        order = np.argsort(codes, kind="stable")
        self._codes, self._values = codes[order], {name: values[order] for name, values in table.items()}
        rows = np.nan_to_num(np.array(list(self._values.values())), nan=1e300)
        clash = (np.diff(self._codes) == 0) & (rows[:, 1:] != rows[:, :-1]).any(axis=0)
        if clash.any():
            first, second = table.lines[order][clash.argmax() :][:2]
            raise DataError(
                f"{path}: lines {first} and {second} differ but have the same {' and '.join(self._keys)}; "
                "remove one, or add a column that tells them apart"
            )

    def apply(self, traces: Traces, warn: Callable[[str], None]) -> Traces:
        """Return the traces with their rows' values, in the traces' own unit, and offsets to match."""
        keys = [traces.numbers if key == "trace" else traces.headers[key] for key in self._keys]
        rows, found = look_up(self._codes, _codes(keys))
        if not found.all() and self.matched == traces.numbers[0] - 1:
            which = ", ".join(
                f"{key}={each[found.argmin()]}" for key, each in zip(self._keys, keys, strict=True)
            )
            warn(f"{self.path} has no row for {which}; such traces keep the geometry that they had")
        self.matched += int(found.sum())
        if not found.any():
            return traces
        values = {name: column[rows[found]] for name, column in self._values.items()}
        if traces.context.feet:
            lengths = values.keys() & {*_COORDINATES, *_ELEVATIONS, "offset"}
            values |= {name: values[name] / FOOT for name in lengths}
        part = traces[found].headers
        if coordinates := {name: values.pop(name) for name in _COORDINATES if name in values}:
            # CDP coordinates share scalco, so they must be stated anew with it.
            midpoints = traces.context.words == "segy" or not holds_axis(part).all()
            kept = {key: scaled(part, key) for key in ("cdpx", "cdpy") if midpoints}
            set_scaled(part, **kept | coordinates)
            if not coordinates.keys() <= {"cdpx", "cdpy"}:
                part["offset"], part["counit"] = np.rint(signed_distances(part)).clip(-2e9, 2e9), 1
        if elevations := {name: values.pop(name) for name in _ELEVATIONS if name in values}:
            set_scaled(part, **elevations)
        for name, column in values.items():
            given = ~np.isnan(column)
            header_word(part, name)[given] = np.rint(column[given])
        headers = copy_headers(traces.headers)
        headers[found] = part
        return traces.replace(headers=headers)


def _codes(keys: list[Array]) -> Ints:
    """Return one number for each row's keys, of which there are at most two."""
    return pair_keys(*keys) if len(keys) > 1 else keys[0].astype(np.int64)

"""The 240-byte trace header, under SU's names, in this machine's byte order."""

import sys

import numpy as np

from sxlib.arrays import Array, Floats
from sxlib.errors import DataError, UsageError

HEADER_BYTES = 240

_WORDS = (
    ("i4", "tracl tracr fldr tracf ep cdp cdpt"),
    ("i2", "trid nvs nhs duse"),
    ("i4", "offset gelev selev sdepth gdel sdel swdep gwdep"),
    ("i2", "scalel scalco"),
    ("i4", "sx sy gx gy"),
    ("i2", "counit wevel swevel sut gut sstat gstat tstat laga lagb delrt muts mute"),
    ("u2", "ns dt"),
    ("i2", "gain igc igi corr sfs sfe slen styp stas stae tatyp afilf afils nofilf nofils lcf hcf lcs hcs"),
    ("i2", "year day hour minute sec timbas trwf grnors grnofr grnlof gaps otrav"),
    ("f4", "d1 f1 d2 f2 ungpow unscale"),
    ("i4", "ntr"),
    ("i2", "mark shortpad"),
)
#: One header as a numpy record.
HEADER = np.dtype([(name, kind) for kind, names in _WORDS for name in names.split()] + [("unass", "i2", 14)])

# SEG-Y's reading of bytes that SU uses otherwise, by first byte.
_SEGY_WORDS = {"cdpx": 181, "cdpy": 185, "iline": 189, "xline": 193, "sp": 197}
_KEYS = {name: (field[0], field[1]) for name, field in (HEADER.fields or {}).items() if name != "unass"}
_KEYS |= {name: (np.dtype("i4"), byte - 1) for name, byte in _SEGY_WORDS.items()}

# The runs of 4-byte words; all the others have two bytes.
_WIDE = (slice(0, 28), slice(36, 68), slice(72, 88), slice(180, 208))

_COORDINATES = ("sx", "sy", "gx", "gy")
_ELEVATIONS = ("gelev", "selev", "sdepth", "gdel", "sdel", "swdep", "gwdep")
_LARGEST = 2**31 - 1

# Values of trid
DEAD, VERTICAL, CROSSLINE, INLINE, ROTATED_VERTICAL, TRANSVERSE, RADIAL = 2, 12, 13, 14, 15, 16, 17
AMPLITUDE_SPECTRUM = 118


def _swapped(raw: Array) -> Array:
    swapped = raw.view("<u2").astype(">u2", order="C").view(np.uint8)
    for run in _WIDE:
        swapped[:, run].view(">u4")[:] = raw[:, run].view("<u4")
    return swapped


def header_bytes(headers: Array, order: str = sys.byteorder) -> Array:
    """Return headers as (traces, 240) bytes in the byte order "big" or "little"."""
    raw = np.ascontiguousarray(headers).view(np.uint8).reshape(-1, HEADER_BYTES)
    return raw if order == sys.byteorder else _swapped(raw)


def headers_from(raw: Array, order: str = sys.byteorder) -> Array:
    """Return new headers from (traces, 240) bytes in the byte order "big" or "little"."""
    native = np.array(raw, order="C") if order == sys.byteorder else _swapped(raw)
    return native.view(HEADER).reshape(-1)


def copy_headers(headers: Array, repeat: int = 1) -> Array:
    """Return a copy with each header repeated; far faster than numpy's field-by-field copy."""
    return header_bytes(headers).repeat(repeat, axis=0).view(HEADER).reshape(-1)


def header_key(key: str) -> tuple[np.dtype, int]:
    """Return the type and offset of a header word given by name, or by its first byte counted from 1."""
    if key.isascii() and key.isdigit() and len(key) < 4 and 1 <= int(key) < HEADER_BYTES:
        offset = int(key) - 1
        kinds = [kind for kind, start in _KEYS.values() if start == offset and kind.kind != "f"]
        if kinds or offset + 4 <= HEADER_BYTES:
            return (kinds[0] if kinds else np.dtype("i4")), offset
    if key.lower() not in _KEYS:
        raise UsageError(
            f"{key} is not a header word; give an SU name such as fldr or cdp, or a byte such as 189"
        )
    return _KEYS[key.lower()]


def header_word(headers: Array, key: str) -> Array:
    """Return a view of one word of each header; see `header_key`."""
    kind, offset = header_key(key)
    layout = {"names": ["word"], "formats": [kind], "offsets": [offset], "itemsize": HEADER_BYTES}
    return headers.view(np.dtype(layout))["word"]  # type: ignore[call-overload]


def scaled(headers: Array, key: str) -> Floats:
    """Return a coordinate with ``scalco`` applied, or an elevation or depth with ``scalel``."""
    scalar = headers["scalco" if key in (*_COORDINATES, "cdpx", "cdpy") else "scalel"].astype(float)
    return header_word(headers, key) * np.maximum(scalar, 1) / np.maximum(-scalar, 1)


def set_scaled(headers: Array, **metres: Floats) -> None:
    """Set coordinates, or else elevations and depths, and their scalar. NaN leaves a word as it was.

    They are kept in millimetres, or in the finest unit that fits: centimetres for most map coordinates.
    """
    scalar, shared = (
        ("scalel", _ELEVATIONS) if next(iter(metres)) in _ELEVATIONS else ("scalco", _COORDINATES)
    )
    keys = list(dict.fromkeys([*shared, *metres]))
    values = np.array([scaled(headers, key) for key in keys])
    for key, given in metres.items():
        np.copyto(values[keys.index(key)], given, where=~np.isnan(given))
    largest = np.abs(values).max(axis=0)
    if largest.max() > _LARGEST:
        raise DataError(f"{largest.max():g} m is too large for a trace header; use a local origin")
    factors = np.ones(len(headers))
    for factor in (10, 100, 1000):
        factors[largest * factor <= _LARGEST] = factor
    headers[scalar] = np.where(factors > 1, -factors, 1)
    for key, row in zip(keys, values, strict=True):
        header_word(headers, key)[:] = np.rint(row * factors)


def _source_to_receiver(headers: Array) -> Floats:
    corners = header_bytes(headers)[:, 72:88].view(np.int32).astype(float)  # sx, sy, gx, gy
    scalar = headers["scalco"].astype(float)
    return (corners[:, 2:] - corners[:, :2]).T * np.maximum(scalar, 1) / np.maximum(-scalar, 1)


def signed_distances(headers: Array) -> Floats:
    """Return distances from the coordinates, negative for a receiver west (or due south) of the source."""
    east, north = _source_to_receiver(headers)
    return np.hypot(east, north) * np.where((east < 0) | ((east == 0) & (north < 0)), -1, 1)


def offsets(headers: Array) -> Floats:
    """Return source-receiver distances: from the coordinates where set, else from ``offset``.

    Coordinates are passed over where they are angles, or where they contradict ``offset``, as when
    only one end was filled in. Distances take the sign of ``offset``.
    """
    stated = headers["offset"].astype(float)
    distance = np.hypot(*_source_to_receiver(headers))
    if not distance.any() or (np.abs(headers["counit"] - 3) <= 1).any():
        return stated
    size = np.abs(stated)
    if size.any() and 2 * np.count_nonzero(np.abs(distance - size) > 1 + 0.5 * size) > len(size):
        return stated
    return np.where(stated < 0, -distance, distance)

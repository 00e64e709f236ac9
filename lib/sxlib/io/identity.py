"""A trace's channel id and absolute time, kept in its header so that they survive a pipe.

``year day hour minute sec`` hold time zero to the second. The last words of the header (bytes 215
to 240) hold a signature, the microseconds and 20 characters of the id. They are 16-bit numbers, so
they read the same in either byte order. SEG-Y has other words there, so it gets only the signature and the
microseconds, in its unassigned bytes 233-238.
"""

import datetime

import numpy as np

from sxlib.arrays import Array

from . import headers
from .traces import Traces

_SIGNATURE = headers.CHANNEL_SIGNATURE
_UTC = 4  # of timbas
_ORIGIN = datetime.datetime(1970, 1, 1)
_CLOCK = ("year", "day", "hour", "minute", "sec")


def instant(nanoseconds: int) -> datetime.datetime:
    """Return a time since 1970 as a date in UTC, to the microsecond."""
    return _ORIGIN + datetime.timedelta(microseconds=(nanoseconds + 500) // 1000)


def nanoseconds(when: datetime.datetime) -> int:
    """Return a date in UTC as a time since 1970."""
    return (when - _ORIGIN) // datetime.timedelta(microseconds=1) * 1000


def stamp_identity(header: Array, channel: str | None, epoch: int) -> None:
    """Write time zero in nanoseconds since 1970, and any id, into an array of one header."""
    when = instant(epoch)
    clock = (when.year, when.timetuple().tm_yday, when.hour, when.minute, when.second)
    for key, value in zip(_CLOCK, clock, strict=True):
        header[key] = value
    header["timbas"] = _UTC
    if channel is None:
        return
    spare = header["unass"][0]
    spare[1:4] = _SIGNATURE, *divmod(when.microsecond, 1000)
    spare[4:] = np.frombuffer(channel.encode("ascii", "replace")[:20].ljust(20, b"\0"), ">i2")


def drop_identity(rows: Array) -> bool:
    """Take the channel ids out of headers that go to SEG-Y, and tell whether there were any."""
    spare = rows["unass"]
    named = (spare[:, 1] == _SIGNATURE) & (rows["timbas"] == _UTC)
    if not named.any():
        return False
    clock = spare[named, 1:4]
    spare[named, 1:] = 0
    spare[named, 10:13] = clock * clock[:, 1:].any(axis=1, keepdims=True)
    return True


def identity(traces: Traces, row: int) -> tuple[str, int | None]:
    """Return a trace's channel id ("" if unknown) and its time zero in nanoseconds since 1970, if known."""
    if traces.ids is not None and traces.epoch is not None:
        return str(traces.ids[row]), int(traces.epoch[row])
    header = traces.headers[row]
    spare, channel, micro = header["unass"], "", 0
    if spare[1] == _SIGNATURE:
        channel = spare[4:].astype(">i2").tobytes().rstrip(b"\0").decode("ascii", "replace")
        micro = 1000 * int(spare[2]) + int(spare[3])
    elif spare[10] == _SIGNATURE:
        micro = 1000 * int(spare[11]) + int(spare[12])
    if not (1800 < header["year"] < 2200 and 1 <= header["day"] <= 366):
        return channel, None
    year, day, hour, minute, second = (int(header[key]) for key in _CLOCK)
    days = (datetime.datetime(year, 1, 1) - _ORIGIN).days + day - 1
    return channel, ((((days * 24 + hour) * 60 + minute) * 60 + second) * 10**6 + micro) * 1000

"""What a channel id, NETWORK.STATION.LOCATION.CHANNEL, says of its station and its component."""

import collections
import re
from collections.abc import Sequence

from .headers import (
    COMPONENTS,
    CROSSLINE,
    DEAD,
    INLINE,
    PRESSURE,
    RADIAL,
    ROTATED_VERTICAL,
    TRANSVERSE,
    VERTICAL,
)

#: The ``trid`` of a trace whose direction is not known.
SEISMIC = 1
#: The row of a station that each ``trid`` takes.
PLACES = {VERTICAL: 0, ROTATED_VERTICAL: 0, INLINE: 1, RADIAL: 1, CROSSLINE: 2, TRANSVERSE: 2}

# The last letters of one instrument's channels. The set that has most of them applies, or the earlier.
_LETTERS = {
    **dict.fromkeys(("ZNE", "Z12", "312", "Z23", "ZYX", "UNE", "UYX", "VNE"), COMPONENTS),
    "ZRT": (VERTICAL, RADIAL, TRANSVERSE),
    "LQT": (ROTATED_VERTICAL, RADIAL, TRANSVERSE),
    **dict.fromkeys(("VLT", "ZLT", "V12"), COMPONENTS),
    **dict.fromkeys(("UVW", "ABC"), (SEISMIC,) * 3),  # three axes, none of them vertical
}
_WORDS = {"UD": "Z", "UP": "Z", "VERT": "Z", "NS": "N", "NORTH": "N", "EW": "E", "EAST": "E"}
# A digit after the word numbers the sensor, as in KiK-net's UD1 (borehole) and UD2 (surface).
_WORD = re.compile(rf"(.*?)({'|'.join(_WORDS)})(\d?)")
# SEED's instrument code D is pressure; ocean-bottom surveys also write H as the direction.
_HYDROPHONE = re.compile(r".D[^ZNE]|.{0,2}H|P|HYD.*")


def split_id(name: str) -> tuple[str, str, str, str]:
    """Return the network, station, location and channel of an id. The station may hold dots.

    >>> split_id("BO.N.AAKH..U")
    ('BO', 'N.AAKH', '', 'U')
    """
    parts = name.split(".")
    network, *station, location, channel = parts + [""] * (4 - len(parts))
    return network, ".".join(station), location, channel


def station_of(name: str) -> str:
    """Return the network and station of an id, which all instruments at one place share."""
    return ".".join(split_id(name)[:2])


def _parse(name: str) -> tuple[str, str, str]:
    """Return an id's location, the code of its instrument, and its letter, which is H for a hydrophone."""
    location, _, code = name.rpartition(".")
    code = code.upper()
    if word := _WORD.fullmatch(re.sub(r"[-_/]", "", code)):
        return location, word[1] + word[3], _WORDS[word[2]]
    if _HYDROPHONE.fullmatch(code):
        return location, code, "H"
    return location, "" if code in ("H1", "H2") else code[:-1], code[-1:]


def instrument_of(name: str) -> str:
    """Return the part of an id that the components of one instrument share."""
    return ".".join(_parse(name)[:2])


def _by_letters(letters: set[str]) -> dict[str, int]:
    trids = {"H": PRESSURE}
    while left := letters - trids.keys():
        best = max(_LETTERS, key=lambda each: len(left & set(each)))
        if left.isdisjoint(best):
            break
        trids = dict(zip(best, _LETTERS[best], strict=True)) | trids
    return trids


def components_of(names: Sequence[str], stated: Sequence[int]) -> list[tuple[str, int]]:
    """Return the instrument and the ``trid`` of each channel. One of unknown kind is an instrument alone.

    The `stated` values of ``trid`` hold where they give each channel of an instrument its own direction.
    Otherwise the letters decide together: 3 is vertical beside 1 and 2, but not beside Z and 2.
    """
    members = collections.defaultdict(list)
    for i, (name, trid) in enumerate(zip(names, stated, strict=True)):
        location, code, letter = _parse(name)
        if letter and letter in "".join(_LETTERS):
            members[f"{location}.{code}"].append((i, letter))
        else:
            members[f"{location}." if trid in PLACES else name].append((i, letter))
    found = {}
    for instrument, channels in members.items():
        own = {(letter, stated[i]) for i, letter in channels if stated[i] != DEAD}
        distinct = len({PLACES[trid] for _, trid in own if trid in PLACES}) == len(own)
        trids = _by_letters({letter for _, letter in channels})
        for i, letter in channels:
            keep = stated[i] == PRESSURE or (stated[i] in PLACES and (distinct or letter not in trids))
            found[i] = instrument, stated[i] if keep else trids.get(letter, SEISMIC)
    return [found[i] for i in range(len(names))]


def trids_of(names: Sequence[str]) -> list[int]:
    """Return the ``trid`` that each of some ids implies.

    >>> trids_of(["N.A..BHZ", "N.A..BH2", "N.A..BH3", "N.A..BDH", "N.B..UD", "N.B..LOG"])
    [12, 14, 13, 11, 12, 1]
    """
    return [trid for _, trid in components_of(names, [SEISMIC] * len(names))]

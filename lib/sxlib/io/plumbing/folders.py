"""A folder as input stands for the files below it."""

import os
import re
from collections.abc import Iterator

from sxlib.errors import DataError


class Found(str):
    """The path of a file that was found in a folder. It may be passed over if it is not seismic data."""


def _natural(name: str) -> list[str | int]:
    """Sort numbers by their value, so that 2.dat comes before 10.dat."""
    return [int(part) if k % 2 else part for k, part in enumerate(re.split(r"([0-9]+)", name))]


def _below(folder: str) -> Iterator[str]:
    for entry in sorted(os.scandir(folder), key=lambda entry: (_natural(entry.name), entry.name)):
        if entry.name.startswith(".") or entry.name.endswith("@"):  # hidden, or the data of an RSF header
            continue
        if entry.is_dir(follow_symlinks=False):
            yield from _below(entry.path)
        elif entry.is_file() and entry.stat().st_size:
            yield entry.path


def expand(path: str) -> list[str]:
    """Return a path alone, or the files below it in order, except any that standard output goes to."""
    if not os.path.isdir(path):
        return [path]
    found: list[str] = [Found(each) for each in _below(path) if not _is_output(each)]
    if not found:
        raise DataError(f"the folder {path} holds no files; check the name")
    return found


def _is_output(path: str) -> bool:
    try:
        return os.path.samestat(os.stat(path), os.fstat(1))
    except OSError:
        return False

"""Sort the words of a command line, and of its par files, into settings and input files."""

import os
import re
from collections.abc import Mapping, Sequence
from typing import Any

from sxlib.errors import UsageError

from .declare import declarations
from .values import convert, nearest

_SETTING = r"(?s)([A-Za-z_][A-Za-z0-9_]*)=(.*)"


def split(words: Sequence[str]) -> tuple[dict[str, str], list[str]]:
    """Return the settings, with those of par files beneath them, and the input files."""
    settings: dict[str, str] = {}
    files: list[str] = []
    par_files: list[str] = []
    for word in words:
        if match := re.fullmatch(_SETTING, word):
            key = match[1].lower()
            settings[key] = match[2]
            if key == "par":
                par_files += [match[2]] if os.path.exists(match[2]) else match[2].split(",")
        elif word.startswith("--out="):  # Madagascar's Flow appends it
            continue
        elif word.startswith("-") and word != "-" and not os.path.exists(word):
            raise UsageError(f"{word} is not an option; parameters are written key=value, see --help")
        elif word.startswith("=") and not os.path.exists(word):
            raise UsageError(f"{word} has no key; write key=value with no spaces")
        else:
            files.append(word)
    from_files: dict[str, str] = {}
    for path in filter(None, par_files):
        from .parfile import read_par

        from_files |= read_par(path)
    if par_files:
        settings["par"] = ",".join(par_files)
    return from_files | settings, files


def bind(settings: Mapping[str, str | list[str]], classes: Sequence[Any]) -> list[Any]:
    """Make one instance of each ``Parameters`` class. A key that none of them declares is an error."""
    tables = [declarations(each) for each in classes]
    known = [name for table in tables for name in table]
    former = {each.formerly: name for table in tables for name, each in table.items() if each.formerly}
    for key in settings:
        if key not in known and key not in former:
            guess = nearest(key, known)
            raise UsageError(
                f"{key}= is not a parameter; " + (f"did you mean {guess}=?" if guess else "see --help")
            )
    values: list[dict[str, Any]] = [{} for _ in classes]
    for key, text in settings.items():
        name = key if key in known else former[key]
        for table, found in zip(tables, values, strict=True):
            if name in table:
                found[name] = convert(table[name]._replace(name=key), text)
    return [each(**found) for each, found in zip(classes, values, strict=True)]

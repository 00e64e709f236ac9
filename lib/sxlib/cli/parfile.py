"""Parameters kept in a file."""

import re

from sxlib.errors import UsageError
from sxlib.io.tables.text import read_text

from .values import DecimalComma

_QUOTED = r""""[^"]*"|'[^']*'"""
_WORD = re.compile(rf"""(?:{_QUOTED}|[^\s"'])+""")
_KEY = r"[A-Za-z_]\w*"
_COMMA_NUMBER = r"[+-]?[0-9]+(,[0-9]+)?([eE][+-]?[0-9]+)?"
_THOUSANDS = r"[+-]?[1-9][0-9]{0,2},[0-9]{3}"


def _value(text: str) -> str:
    items = text.split(";")
    if len(items) > 1 and all(re.fullmatch(_COMMA_NUMBER, item.replace(".", ",")) for item in items):
        return ",".join(item.replace(",", ".") for item in items)
    if "," in text and re.fullmatch(_COMMA_NUMBER, text) and not re.fullmatch(_THOUSANDS, text):
        return DecimalComma(text)
    return text


def _words(line: str) -> list[str] | None:
    """Return the words of a line with their quotes removed, or None if a quote is left open."""
    parts = re.split(f"({_QUOTED})", line)
    for i in range(0, len(parts), 2):  # what lies outside quotes
        part, *comment = re.split(r"(?:^|(?<=[\s;,]))#" if i == 0 else r"(?<=[\s;,])#", parts[i], maxsplit=1)
        if "'" in part or '"' in part:
            return None
        part = re.sub(r"\s+", " ", part)
        part = re.sub(rf" ?([=,;]) ?(?!{_KEY} ?=| )", r"\1", part)
        parts[i] = re.sub(rf"[,;](?={_KEY}=)", " ", part)
        if comment:
            del parts[i + 1 :]
            break
    words = (word.strip(",;") for word in _WORD.findall("".join(parts)))
    return [re.sub(_QUOTED, lambda quoted: quoted[0][1:-1], word) for word in words if word]


def _is_title(line: str) -> bool:
    """Tell a title from a setting that has lost its equals sign."""
    slip = rf"[a-z_]\w*[\s:,;]+[^\s,;]+|{_KEY}[\s:,;]+[+-]?[0-9]*[.,][0-9]+"
    return "=" not in line and not re.fullmatch(slip, line.strip(" \t,;"))


def read_par(path: str) -> dict[str, str]:
    """Return the ``key=value`` words of a file.

    ``#`` starts a comment, quotes keep spaces, and lines of plain words before the first setting are a title.
    """
    settings: dict[str, str] = {}
    titled = False
    for number, line in enumerate(read_text(path).splitlines(), 1):
        if not settings and _is_title(line):
            titled = titled or _words(line) != []
            continue
        words = _words(line)
        if words is None:
            raise UsageError(f"{path}, line {number}: a quote is left open; close it")
        for word in words:
            key, equals, value = word.partition("=")
            if not (equals and re.fullmatch(_KEY, key)) or key.lower() == "par":
                raise UsageError(
                    f"{path}, line {number}: {word[:60]} is not a setting; write key=value, or # to comment"
                )
            settings[key.lower()] = _value(value)
    if titled and not settings:
        raise UsageError(f"{path} has no settings; write them as key=value")
    return settings

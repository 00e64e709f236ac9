"""Parameters kept in a file."""

import shlex

from sxlib.errors import UsageError
from sxlib.io.text import read_text


def read_par(path: str) -> dict[str, str]:
    """Return the ``key=value`` words of a file. ``#`` starts a comment, and quotes keep spaces."""
    settings = {}
    for number, line in enumerate(read_text(path).splitlines(), 1):
        try:
            words = shlex.split(line, comments=True)
        except ValueError:
            raise UsageError(f"{path}, line {number}: a quote is left open; close it") from None
        for word in words:
            key, equals, value = word.partition("=")
            if not equals or key.lower() == "par":
                raise UsageError(f"{path}, line {number}: {word} is not a setting; write key=value")
            settings[key.lower()] = value
    return settings

"""Tell a table from a file of traces, for parameters that take either."""

import codecs
import os
import re


def real_path(path: str) -> str:
    """Return a name under which a file can be opened; "-" is standard input."""
    return "/dev/stdin" if path == "-" else path


def is_text(path: object) -> bool:
    """Tell whether an input is a regular file of text."""
    if not (isinstance(path, str) and os.path.isfile(real_path(path))):
        return False
    with open(real_path(path), "rb") as file:
        head = os.pread(file.fileno(), 1 << 16, 0)
    marked = head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    return marked or bool(head and b"\0" not in head and not re.search(rb"(^|\s)(n1|in)=", head))

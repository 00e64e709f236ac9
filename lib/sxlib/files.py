"""Named outputs that appear whole or not at all."""

import contextlib
import os
from collections.abc import Iterator
from typing import BinaryIO

#: The temporary files that exist now, for a process that must end at once.
temporaries: set[str] = set()


@contextlib.contextmanager
def create(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """Open a temporary file that takes the name `path` when the block ends without an error.

    Devices and named pipes are written directly. An `OSError` names `path`.
    """
    if os.path.exists(path) and not os.path.isfile(path):
        with open(path, "wb") as file:
            yield file
        return
    target = os.path.realpath(path)
    temporary = os.path.join(os.path.dirname(target), f".sx-{os.urandom(8).hex()}.part")
    temporaries.add(temporary)
    try:
        with open(temporary, "xb") as file:
            yield file
        if os.path.exists(target):
            os.chmod(temporary, os.stat(target).st_mode & 0o777)
        os.replace(temporary, target)
    except OSError as error:
        if error.filename in (None, temporary):
            error.filename = os.fspath(path)
        raise
    finally:
        with contextlib.suppress(OSError):
            os.unlink(temporary)
        temporaries.discard(temporary)

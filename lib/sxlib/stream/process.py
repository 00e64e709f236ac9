"""What concerns a whole process of ours: its memory, and what must not outlive it."""

import contextlib
import os
import signal

from sxlib.files import temporaries

#: The worker processes that are running.
children: set[int] = set()


def clean_up() -> None:
    """End the workers and remove the temporary files, where there is no time to leave in order."""
    for child in list(children):
        with contextlib.suppress(OSError):
            os.kill(child, signal.SIGKILL)
            os.waitpid(child, 0)
    for path in list(temporaries):
        with contextlib.suppress(OSError):
            os.unlink(path)


def keep_freed_memory() -> None:
    """Have glibc reuse large blocks. Left alone it returns them, and each chunk faults them in again."""
    import ctypes

    with contextlib.suppress(AttributeError, OSError):
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(-3, 32 << 20)  # M_MMAP_THRESHOLD
        mallopt(-1, 64 << 20)  # M_TRIM_THRESHOLD

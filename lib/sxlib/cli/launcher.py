"""Run a driver as a process: arguments in; one line and an exit status out."""

import contextlib
import gc
import os
import signal
import sys
from collections.abc import Sequence
from typing import NoReturn

from sxlib import __version__
from sxlib.errors import SxError

from .arguments import bind, split
from .common import Common
from .job import Job
from .outputs import check_outputs
from .program import Program
from .work import say


class _Terminated(BaseException):
    """SIGTERM, raised so that temporary files are removed on the way out."""


def _terminate(*_: object) -> NoReturn:
    raise _Terminated


def _die_of(number: signal.Signals) -> NoReturn:
    """End as a C program would, so that the shell sees the signal."""
    signal.signal(number, signal.SIG_DFL)
    os.kill(os.getpid(), number)
    os._exit(128 + number)


def _keep_freed_memory() -> None:
    """Have glibc reuse large blocks. Left alone it returns them, and each chunk faults them in again."""
    import ctypes

    with contextlib.suppress(AttributeError, OSError):
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(-3, 32 << 20)  # M_MMAP_THRESHOLD
        mallopt(-1, 64 << 20)  # M_TRIM_THRESHOLD


def _execute(program: Program, words: Sequence[str]) -> None:
    if "--version" in words:
        print(f"{program.name} {__version__}", flush=True)
        return
    if "--help" in words or "-h" in words or (not words and os.isatty(0)):
        from .help import help_text

        modes = [word.removeprefix("mode=") for word in words if word.startswith("mode=") and program.modes]
        print(help_text(program, modes[-1] if modes else None), end="", flush=True)
        return
    settings, files = split(words)
    driver = program.driver(settings.pop("mode", None) if program.modes else None)
    parameters, common = bind(settings, [driver.Parameters, Common])
    check_outputs([parameters, common], files)
    _keep_freed_memory()
    with Job(program.name, files, common) as job:
        driver.run(parameters, job)


def _explain(error: Exception) -> str:
    if isinstance(error, SxError):
        return str(error)
    if isinstance(error, MemoryError):
        return "out of memory; use smaller windows or gathers, or fewer threads="
    if isinstance(error, OSError) and error.strerror:
        place = f"{error.filename}: " if error.filename else ""
        advice = "check the name" if isinstance(error, FileNotFoundError) else "put that right and run again"
        return f"{place}{error.strerror.lower()}; {advice}"
    return f"internal error, {type(error).__name__}: {error}; run with SX_DEBUG=1 and report what it prints"


def launch(module: str) -> NoReturn:
    """Run the driver module of this name on the process's arguments, and exit."""
    program = Program(module)
    # Threads come from the runner alone; BLAS would start one per core as numpy is imported.
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    signal.signal(signal.SIGTERM, _terminate)
    gc.set_threshold(50_000)  # imports make many objects and no garbage
    status = 0
    try:
        _execute(program, sys.argv[1:])
    except BrokenPipeError:
        _die_of(signal.SIGPIPE)
    except KeyboardInterrupt:
        _die_of(signal.SIGINT)
    except _Terminated:
        _die_of(signal.SIGTERM)
    except Exception as error:
        if os.environ.get("SX_DEBUG"):
            raise
        with contextlib.suppress(OSError):
            say(program.name, _explain(error))
        status = error.status if isinstance(error, SxError) else 1
    gc.freeze()  # spares the interpreter a last search for cycles
    sys.exit(status)

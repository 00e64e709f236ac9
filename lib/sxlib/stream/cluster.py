"""Run chunks on dask.distributed workers instead of this machine's."""

import contextlib
import logging
import os
import pickle
import warnings
from collections.abc import Callable, Generator, Iterable, Sequence
from typing import Any

from sxlib import __version__
from sxlib.errors import SxError, UsageError
from sxlib.io.stored import OutOfReach

from .parcel import pack
from .runner import Chunk, Result, in_order

_PATIENCE = 4  # seconds to wait for a scheduler to answer
_MOST_IN_FLIGHT = 256  # chunks
_MUST_MATCH = ("python", "dask", "distributed", "numpy")


def _load(version: str, function: bytes) -> Any:
    if version != __version__:
        raise SxError(f"a worker has sx {__version__} and this machine {version}; install the same on all")
    return pickle.loads(function)


def _work(function: Callable[[Any], Any], parcel: bytes) -> tuple[Any, Exception | None]:
    """Return a result or what went wrong, so that the cluster's own failures are told from a chunk's."""
    try:
        return function(pickle.loads(parcel)), None
    except Exception as error:
        return None, error


def _mismatch(versions: dict[str, Any]) -> str:
    """Name the packages that differ between this machine and the rest, from ``Client.get_versions``."""
    here = versions["client"]["packages"]
    others = [
        ("the scheduler", versions["scheduler"]),
        *(("a worker", w) for w in versions["workers"].values()),
    ]
    found = [
        f"{name} is {here[name]} here but {theirs} on {where}"
        for where, other in others
        for name in _MUST_MATCH
        if name in here and (theirs := other.get("packages", {}).get(name)) not in (None, here[name])
    ]
    return ", ".join(dict.fromkeys(found))


class Cluster(contextlib.ExitStack):
    """A connection to a Dask scheduler, as a context manager.

    Parameters
    ----------
    address
        ``tcp://HOST:PORT``, or "local" to start a scheduler on loopback.
    workers
        How many processes a local cluster has.
    warn
        Called with what the user should know.
    """

    def __init__(self, address: str, workers: int, warn: Callable[[str], None]) -> None:
        super().__init__()
        try:
            import distributed
        except ImportError:
            raise UsageError("scheduler= needs dask.distributed; run pip install 'sxlib[cluster]'") from None
        self._address, self._warn, self._by_range = address, warn, True
        self._mismatch = ""
        if not os.environ.get("SX_DEBUG"):
            logging.disable(logging.CRITICAL)
            self.callback(logging.disable, logging.NOTSET)
            warnings.filterwarnings("ignore", module="distributed")
        with contextlib.ExitStack() as started:
            if address == "local":
                local = distributed.LocalCluster(
                    n_workers=workers,
                    threads_per_worker=1,
                    host="127.0.0.1",
                    dashboard_address="127.0.0.1:0",
                    scheduler_kwargs={"dashboard": False},
                    silence_logs=logging.CRITICAL,
                    memory_limit=0,
                )
                address = started.enter_context(local).scheduler_address
            try:
                client = distributed.Client(address, timeout=_PATIENCE, set_as_default=False)
            except (ValueError, TypeError) as error:
                raise UsageError(
                    f"scheduler={address} is not an address ({error}); give tcp://HOST:PORT or local"
                ) from None
            except ImportError as error:  # how the scheduler refuses a client of another version
                raise SxError(
                    f"the scheduler at {address} refuses dask {distributed.__version__} "
                    f"({' '.join(str(error).split())}); install the same versions on all machines"
                ) from None
            except (OSError, RuntimeError):
                raise SxError(
                    f"no dask scheduler answers at {address}; start one, or check the address"
                ) from None
            self._client = started.enter_context(client)
            self.push(started.pop_all())

    def run(
        self, function: Callable[[Chunk], Result], chunks: Iterable[Chunk], sources: Sequence[object] = ()
    ) -> Generator[tuple[Chunk, Result], None, None]:
        """Do what `stream.run` does. Tasks carry all that they need, so they can run again if a worker dies.

        Parameters
        ----------
        function, chunks
            These and the results must pickle. Workers themselves read traces that are still unread.
        sources
            Has no effect.

        Yields
        ------
        chunk, result
            In the order of the chunks.
        """
        self._mismatch = _mismatch(self._guarded(self._client.get_versions))
        if self._mismatch:
            self._warn(f"{self._mismatch}; if the job fails, install the same versions on all machines")
        threads = sum(self._guarded(self._client.nthreads).values())
        if not threads:
            self._warn(f"the scheduler at {self._address} has no workers yet; waiting for one")
        loaded = self._guarded(self._client.submit, _load, __version__, pickle.dumps(function), pure=False)

        def send(chunk: Chunk) -> Any:
            parcel = pack(chunk, self._by_range)
            return self._guarded(self._client.submit, _work, loaded, parcel, pure=False)

        def submit(chunk: Chunk) -> Callable[[], Result]:
            future = send(chunk)

            def collect() -> Result:
                result, error = self._guarded(future.result)
                if isinstance(error, OutOfReach):
                    self._warn(f"a worker cannot read {error.args[0]}, so its traces go over the network")
                    self._by_range = False
                    result, error = self._guarded(send(chunk).result)
                if error is not None:
                    raise error
                return result

            return collect

        yield from in_order(submit, chunks, min(max(3 * threads, 8), _MOST_IN_FLIGHT))

    def _guarded(self, call: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
        try:
            return call(*arguments, **options)
        except SxError:
            raise
        except Exception as error:
            if self._mismatch:
                raise SxError(
                    f"the cluster at {self._address} failed ({type(error).__name__}), and {self._mismatch}; "
                    "install the same versions on all machines"
                ) from error
            raise SxError(
                f"the cluster at {self._address} failed ({type(error).__name__}); check that its scheduler "
                "is up, and that its workers have sx installed and memory to spare"
            ) from error

"""Set items aside in bounded memory, to go through them later."""

import contextlib
import pickle
from collections.abc import Iterable, Iterator
from typing import Generic, TypeVar

Item = TypeVar("Item")


class Spooled(contextlib.ExitStack, Generic[Item]):
    """Items in memory up to `budget` bytes, and in a temporary file beyond that. Add all, then iterate."""

    def __init__(self, budget: int = 1 << 24) -> None:
        from tempfile import SpooledTemporaryFile

        super().__init__()
        self._file = self.enter_context(SpooledTemporaryFile(budget))  # noqa: SIM115
        self._count = 0

    def extend(self, items: Iterable[Item]) -> None:
        """Take more items."""
        from .parcel import set_aside

        for item in items:
            set_aside(item, self._file)
            self._count += 1

    def clear(self) -> None:
        """Forget the items."""
        self._file.seek(0)
        self._count = 0

    def __iter__(self) -> Iterator[Item]:
        self._file.seek(0)
        return (pickle.load(self._file) for _ in range(self._count))

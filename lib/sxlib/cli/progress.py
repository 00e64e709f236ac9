"""A progress bar for long work, on a terminal only."""

import os
import time
from typing import Any

_PATIENCE = 1.5  # seconds before the bar appears


class Progress:
    """Counts traces, and shows the count once the work has proved long."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._due = time.monotonic() + _PATIENCE if os.isatty(2) else float("inf")
        self._bar: Any = None

    def show(self, done: int, total: int | None) -> None:
        """Report how many traces are done, and how many there are if that is known."""
        if self._bar is None and time.monotonic() > self._due:
            from tqdm import tqdm

            self._bar = tqdm(desc=self._name, total=total, initial=done, unit=" traces", leave=False)
        if self._bar is not None:
            self._bar.total = total
            self._bar.update(done - self._bar.n)

    def clear(self) -> None:
        """Take the bar off the screen."""
        if self._bar is not None:
            self._bar.close()
            self._bar = None

"""A program as its driver modules describe it."""

import sys
from collections.abc import Mapping
from importlib import import_module
from types import ModuleType

from sxlib.errors import UsageError


class Program:
    """A driver module and, where it has a table ``MODES``, the module of each mode.

    ``MODES`` maps the values of ``mode=`` to module names; the first is the default. Several modes
    may not share a module. Only the mode that runs is imported.
    """

    def __init__(self, module: str) -> None:
        self.module = sys.modules.get(module) or import_module(module)
        self.name = str(self.module.__file__).rpartition("/")[2].removesuffix(".py")
        self.modes: Mapping[str, str] = getattr(self.module, "MODES", {})

    def driver(self, mode: str | None) -> ModuleType:
        """Return the module that holds ``Parameters`` and ``run`` for a mode."""
        if not self.modes:
            return self.module
        mode = next(iter(self.modes)) if mode is None else mode.lower()
        if mode not in self.modes:
            raise UsageError(f"mode={mode} is not a choice; use one of {', '.join(self.modes)}")
        return import_module(self.modes[mode], self.module.__package__)

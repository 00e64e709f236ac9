"""Package exports that are imported on first use, so that a program pays only for what it runs."""

import ast
import sys
from collections.abc import Callable
from importlib import import_module
from typing import Any


def exports(package: str) -> tuple[Callable[[str], Any], list[str]]:
    """Return ``__getattr__`` and ``__all__`` for a package.

    The names are those of the ``from .module import name`` lines under ``if TYPE_CHECKING:`` in
    the package's ``__init__``, so the type checker and the interpreter read the same list.
    """
    module = sys.modules[package]
    with open(str(module.__file__), encoding="utf-8") as file:
        tree = ast.parse(file.read())
    homes = {
        alias.name: f".{line.module}"
        for block in tree.body
        if isinstance(block, ast.If)
        for line in block.body
        if isinstance(line, ast.ImportFrom)
        for alias in line.names
    }

    def load(name: str) -> Any:
        if name not in homes:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        value = getattr(import_module(homes[name], package), name)
        setattr(module, name, value)
        return value

    return load, sorted(homes)

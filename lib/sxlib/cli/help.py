"""Help text, made from docstrings and parameter declarations."""

import textwrap
from typing import Any

from .common import Common
from .declare import Declaration, declarations
from .program import Program

_WIDTH = 100
_COLUMN = 22


def default_text(declared: Declaration) -> str:
    """Spell a default as a user would type it."""

    def spell(value: Any) -> str:
        if isinstance(value, tuple):
            return ",".join(spell(item) for item in value)
        return "" if value is None else value if isinstance(value, str) else f"{value:.10g}"

    return spell(declared.default)


def description(declared: Declaration) -> str:
    """Return the help of a parameter with its unit, its choices and how it is chosen if left out."""
    text = declared.help + (f" ({declared.unit})" if declared.unit else "")
    if declared.choices:
        text += f" [{', '.join(declared.choices)}]"
    text += f"; default: {declared.auto}" if declared.auto else ""
    return text + (f"; also called {declared.formerly}=" if declared.formerly else "")


def _table(parameters: Any) -> str:
    return "\n".join(
        textwrap.fill(
            description(declared),
            _WIDTH,
            initial_indent=f"  {name}={default_text(declared)} ".ljust(_COLUMN),
            subsequent_indent=" " * _COLUMN,
        )
        for name, declared in declarations(parameters).items()
    )


def help_text(program: Program, mode: str | None) -> str:
    """Return the help of a program, for one mode if that is given."""
    parts = [f"{program.name}: {(program.module.__doc__ or '').strip()}"]
    if not program.modes:
        parts.append(f"Parameters:\n{_table(program.module.Parameters)}")
    for name in program.modes if mode is None else [mode]:
        driver = program.driver(name)
        default = " (the default)" * (name == next(iter(program.modes)))
        parts += [f"mode={name}{default}: {(driver.__doc__ or '').strip()}", _table(driver.Parameters)]
    parts.append(f"Every program takes input files as plain words, --help, --version, and:\n{_table(Common)}")
    return "\n\n".join(parts) + "\n"

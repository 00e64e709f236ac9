"""Rewrite the parameter tables in docs/programs from the declarations: ``python docs/generate.py [PROGRAM]``.

A page asks for one with ``<!-- parameters PROGRAM [MODE] -->`` and ``<!-- end -->``.
"""

import re
import sys
from pathlib import Path

from sxlib.cli.common import Common
from sxlib.cli.declare import declarations
from sxlib.cli.help import default_text, description
from sxlib.cli.program import Program

PAGES = Path(__file__).resolve().parent
_MARKED = re.compile(r"(<!-- parameters (\w+)(?: (\w+))? -->\n).*?(<!-- end -->)", re.DOTALL)


def _table(match: re.Match[str]) -> str:
    program, mode = match[2], match[3]
    parameters = (
        Common if program == "common" else Program(f"sxlib.programs.{program}").driver(mode).Parameters
    )
    rows = [
        f"| `{name}={default_text(declared)}` | {description(declared).replace('|', '&#124;')} |\n"
        for name, declared in declarations(parameters).items()
    ]
    return f"{match[1]}| Parameter | Meaning |\n|---|---|\n{''.join(rows)}{match[4]}"


def refreshed(page: Path) -> str:
    """Return the text of a page with its parameter tables up to date."""
    return _MARKED.sub(_table, page.read_text())


if __name__ == "__main__":
    for page in PAGES.rglob("*.md"):
        if (len(sys.argv) == 1 or page.stem in sys.argv) and refreshed(page) != page.read_text():
            page.write_text(refreshed(page))

"""The shape of the code: which way imports point, and what help may load."""

import ast
import configparser
import doctest
import importlib
import pkgutil
import subprocess
import sys

import pytest
from support import ROOT

import sxlib

METHODS = ("picking", "phase", "polarization", "hht", "coherence", "sweep", "synth")
BASE = {"arrays", "errors", "files", "lazy", "__version__"}
MAY_IMPORT = dict.fromkeys(METHODS, {"dsp", "jit"}) | {
    "jit": set(),
    "dsp": {"jit"},
    "io": set(),
    "stream": {"io"},
    "plot": {"io", "dsp"},
    "cli": {"io", "stream", "plot"},
    "flow": {"cli"},
}
SETUP = configparser.ConfigParser()
SETUP.read(ROOT / "setup.cfg")
PROGRAMS = [line.split()[0] for line in SETUP["options.entry_points"]["console_scripts"].strip().splitlines()]
PACKAGES = [name for name in SETUP["options"]["packages"].split() if "programs" not in name]


def imported_parts(path):
    package = path.relative_to(ROOT / "lib").parts[:-1]
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import | ast.ImportFrom):
            home = getattr(node, "module", None)
            base = package[: len(package) + 1 - node.level] if getattr(node, "level", 0) else ()
            for alias in node.names:
                parts = ".".join(filter(None, [*base, home, alias.name])).split(".")
                if parts[0] == "sxlib" and len(parts) > 1:
                    yield parts[1]
                elif parts[0] == "numba":
                    yield "numba"


def test_imports_point_one_way_and_only_the_decorator_knows_numba():
    wrong = []
    for path in (ROOT / "lib/sxlib").rglob("*.py"):
        part = path.relative_to(ROOT / "lib/sxlib").parts[0].removesuffix(".py")
        allowed = BASE | {part, "numba" * (part == "jit")} | MAY_IMPORT.get(part, set())
        wrong += [
            f"{path.name} in {part} imports {name}" for name in imported_parts(path) if name not in allowed
        ]
    assert wrong == []


def test_every_package_and_program_is_installed():
    folders = {"lib": "", "programs": "sxlib.programs."}
    found = {
        (prefix + ".".join(path.relative_to(ROOT / folder).parts[:-1])).rstrip(".")
        for folder, prefix in folders.items()
        for path in (ROOT / folder).rglob("*.py")
    }
    assert found == set(SETUP["options"]["packages"].split())
    assert sorted(PROGRAMS) == sorted(path.stem for path in (ROOT / "programs").glob("sx*.py"))


@pytest.mark.parametrize("program", PROGRAMS)
def test_help_imports_neither_numpy_nor_numba(program):
    script = "import sys; sys.modules.update(numpy=None, numba=None)\n"
    script += f"from sxlib.programs.{program} import main; main()"
    done = subprocess.run([sys.executable, "-c", script, "--help"], capture_output=True, text=True)
    assert done.returncode == 0 and done.stdout.startswith(f"{program}: ") and "threads=" in done.stdout


@pytest.mark.parametrize("name", PACKAGES)
def test_exports_exist_and_docstring_examples_hold(name):
    package = importlib.import_module(name)
    modules = [each.name for each in pkgutil.iter_modules(package.__path__) if not each.ispkg]
    for export in getattr(package, "__all__", ()):
        assert export not in modules and getattr(package, export) is not None
    for module in modules if package is not sxlib else ():
        assert doctest.testmod(importlib.import_module(f"{name}.{module}")).failed == 0

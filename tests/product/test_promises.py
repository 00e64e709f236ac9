"""What a release offered still works, and what it wrote still opens."""

import importlib
import inspect
import json
from pathlib import Path

import numpy as np
import pytest
from support import data

from sxlib import io
from sxlib.cli.common import Common
from sxlib.cli.declare import declarations
from sxlib.cli.program import Program

LINES = (Path(__file__).parent / "released_names.txt").read_text().splitlines()
RELEASED = {name: words.split() for name, _, words in (line.partition(":") for line in LINES[1:])}
COMMON = RELEASED.pop("every program")


@pytest.mark.parametrize("name", [name for name in RELEASED if not name.startswith("sxlib")])
def test_a_program_takes_every_parameter_that_it_took(name):
    program, _, mode = name.partition(" mode=")
    driver = Program(f"sxlib.programs.{program}").driver(mode or None)
    declared = declarations(driver.Parameters) | declarations(Common)
    taken = {*declared, *(each.formerly for each in declared.values())}
    assert {*RELEASED[name], *COMMON} - taken == set()


@pytest.mark.parametrize("name", [name for name in RELEASED if name.startswith("sxlib")])
def test_an_export_takes_its_arguments_by_the_same_names_and_in_the_same_places(name):
    package, _, export = name.rpartition(".")
    found = getattr(importlib.import_module(package), export)
    if not RELEASED[name]:
        assert found is not None
        return
    parameters = inspect.signature(found).parameters
    assert set(RELEASED[name]) <= set(parameters)
    for place, old in enumerate(RELEASED[name]):
        assert parameters[old].kind > inspect.Parameter.VAR_POSITIONAL or list(parameters)[place] == old
    added = [each for key, each in parameters.items() if key not in RELEASED[name]]
    renamed = sum(each.default is ... for each in parameters.values())
    assert sum(each.default is each.empty and each.kind != each.VAR_KEYWORD for each in added) <= renamed


def test_the_files_that_the_release_wrote_open_whole():
    for name, known in json.loads(data("release/contents.json").read_text()).items():
        traces = io.read(data(f"release/{name}"))
        assert [list(traces.samples.shape), traces.dt, traces.start[0]] == [
            known[key] for key in ("shape", "dt", "start")
        ]
        assert np.abs(traces.samples).sum(dtype=float) == pytest.approx(known["sum"])

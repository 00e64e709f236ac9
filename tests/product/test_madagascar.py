"""Flows that mix our programs with Madagascar's and SU's."""

import os
from pathlib import Path

import pytest
from support import peer, sx


@pytest.fixture
def rsf(tmp_path):
    peer("sfspike")
    packages = list(Path(os.environ.get("RSFROOT", tmp_path)).glob("lib/python*/*-packages/rsf/proj.py"))
    if not packages:
        pytest.skip("RSFROOT holds no rsf.proj")
    return {"PYTHONPATH": str(packages[0].parent.parent), "DATAPATH": f"{tmp_path}/"}


@pytest.mark.parametrize("package", ["sxlib.flow", "rsf.proj"])
def test_a_pipe_through_both_packages(tmp_path, rsf, package):
    flows = """
Flow("spike.rsf", None, "sfspike n1=100 n2=3 k1=20 l1=60")
Flow("smooth.rsf", "spike.rsf", "sxeps")
Flow("cut.rsf", "smooth.rsf", "sfwindow n2=2 | sxeps | sfwindow n1=50")
"""
    (tmp_path / "SConstruct").write_text(f"from {package} import *\n{flows}End()")
    samples = sx("scons -Q cut.rsf >&2 && sxconvert cut.rsf to=su", cwd=tmp_path, env=rsf).traces.samples
    assert samples.tolist() == [[0] * 19 + [1] * 31] * 2


def test_inside_suproj(tmp_path, rsf):
    if "CWPROOT" not in os.environ:
        pytest.skip("rsf.suproj needs CWPROOT")
    flows = 'Flow("shot", None, "sxsynth traces=8")\nFlow("picked", "shot", "sxpick")'
    (tmp_path / "SConstruct").write_text(f"from rsf.suproj import *\n{flows}\nEnd()")
    built = sx("scons -Q picked.su >&2 && cat picked.su", cwd=tmp_path, env=rsf).stdout
    assert built == sx("sxsynth traces=8 | sxpick").stdout

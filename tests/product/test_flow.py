import pytest
from support import sx

from sxlib.cli.pipeline import expand, named_files, run_pipeline
from sxlib.errors import UsageError

SCONSTRUCT = """
import sxlib
sxlib.__version__ = ARGUMENTS.get("version", "1")
from sxlib.flow import *

Flow("my shots", None, "sxsynth traces=8 ns=200 par=model.par")
Flow(["picked", "my picks.csv"], "my shots", "sxpick picks=${TARGETS[1]}")
Flow("copy", "my shots", f"head -c {ARGUMENTS.get('bytes', 1040)}")
Flow("both", ["copy", "picked"], "cat - ${SOURCES[1]}")
End()
"""


def test_a_change_rebuilds_just_what_depends_on_it(tmp_path):
    def rebuilt(words=""):
        lines = sx(f"scons -Q -j2 {words}", cwd=tmp_path).stdout.decode().splitlines()
        return sorted(
            line.rpartition("> ")[2].strip("'").removesuffix(".su") for line in lines if ">" in line
        )

    everything = ["both", "copy", "my shots", "picked"]
    (tmp_path / "SConstruct").write_text(SCONSTRUCT)
    (tmp_path / "model.par").write_text("seed=1")
    assert rebuilt() == everything and (tmp_path / "both.su").stat().st_size == 9 * 1040
    assert rebuilt() == []
    assert rebuilt("bytes=2080") == ["both", "copy"]
    (tmp_path / "my picks.csv").unlink()
    assert rebuilt("bytes=2080") == ["picked"]
    (tmp_path / "model.par").write_text("seed=2")
    assert rebuilt("bytes=2080") == everything
    assert rebuilt("bytes=2080 version=2") == everything


@pytest.mark.parametrize(
    ("command", "status"), [("echo a | (cat; exit 3) | cat", 3), ("false; echo a", 1), ("yes | head -n 1", 0)]
)
def test_a_failure_anywhere_in_a_pipe_leaves_nothing(tmp_path, command, status):
    (tmp_path / "side").write_text("half")
    assert (
        run_pipeline(command, str(tmp_path), None, "out", [str(tmp_path / "out"), str(tmp_path / "side")])
        == status
    )
    assert sorted(path.name for path in tmp_path.iterdir()) == ([] if status else ["out", "side"])


def test_file_names_stay_text(tmp_path):
    name = "a b'; $(touch hit) $TARGET.su"
    run_pipeline(expand("printf %s ${SOURCES[1]}", ["x", name], ["out"]), str(tmp_path), None, "out", [])
    assert [path.read_text() for path in tmp_path.iterdir()] == [name]
    with pytest.raises(UsageError, match="names no file"):
        expand("cat ${SOURCES[2]}", ["x", name], ["out"])


def test_files_that_programs_name_are_tracked(tmp_path):
    (tmp_path / "in.su").write_text("")
    command = "sxpick in.su control=c.txt picks=a.csv,b.sgt plot='q c.png' | sumute par=m.par"
    assert named_files(command, str(tmp_path)) == (["c.txt", "in.su", "m.par"], ["a.csv", "b.sgt", "q c.png"])


def test_comments_end_with_their_line_and_quoted_text_is_no_comment():
    flow = """echo 'a # b' c#d  # it's the first stage, not $SOURCE
              # | false
              | tr "#" x"""
    assert expand(flow, [], []) == """echo 'a # b' c#d | tr "#" x"""


def test_flows_with_comments_odd_names_and_named_sources_build_once(tmp_path):
    (tmp_path / "SConstruct").write_text('''
from sxlib.flow import *
Flow("R&D", None, """sxsynth traces=200 ns=4000  # a shot
                     shots=2""")
Flow("one", "R&D", "sxconvert $SOURCES | head -c 16240", stdin=0)
Plot("one", "sxplot  # a picture")
''')
    sx("scons -Q", cwd=tmp_path)
    assert [(tmp_path / name).stat().st_size for name in ("R&D.su", "one.su")] == [400 * 16240, 16240]
    assert (tmp_path / "one.png").exists() and b"up to date" in sx("scons -Q", cwd=tmp_path).stdout


def test_a_table_lost_to_a_closed_pipe_is_reported_and_fails_its_step(tmp_path):
    flow = 'Flow("few", None, "sxsynth shots=9999 times=few.csv | head -c 1000")'
    (tmp_path / "SConstruct").write_text(f"from sxlib.flow import *\n{flow}")
    done = sx("scons -Q", status=None, cwd=tmp_path)
    assert done.status and "few.csv could not be finished" in done.stderr
    assert "did not make few.csv" in done.stderr and not list(tmp_path.glob("few*"))

"""The manual and the examples work as written."""

import re
import shutil
import sys

import pytest
from support import ROOT, sx

from docs.generate import refreshed

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
EXAMPLES = sorted(path.parent.name for path in ROOT.glob("examples/*/SConstruct"))


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)


def test_parameter_tables_are_current():
    assert [page.name for page in PAGES if refreshed(page) != page.read_text()] == []


def test_links_lead_somewhere():
    links = [(page, link) for page in PAGES for link in re.findall(r"\]\(([^)#:]+)[#)]", page.read_text())]
    assert (
        len(links) > 50
        and [f"{page.name}: {link}" for page, link in links if not (page.parent / link).exists()] == []
    )


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "sh")], ids=lambda page: page.stem)
def test_the_commands_of_a_page_run(page, tmp_path):
    sx("set -e\n" + "\n".join(blocks(page, "sh")), cwd=tmp_path)
    made = [path for path in tmp_path.rglob("*") if path.is_file()]
    assert made and all(path.stat().st_size for path in made)


def test_the_api_page_runs(tmp_path):
    (tmp_path / "page.py").write_text("\n".join(blocks(ROOT / "docs/api.md", "python")))
    sx(f"'{sys.executable}' page.py", cwd=tmp_path)
    assert (tmp_path / "picked.su").stat().st_size


def test_the_sample_driver_is_a_program(tmp_path):
    (tmp_path / "sxenv.py").write_text(blocks(ROOT / "docs/architecture.md", "python")[0] + "main()")
    shot = sx("sxsynth traces=4")
    envelope = sx(f"'{sys.executable}' sxenv.py", shot.stdout, cwd=tmp_path).traces.samples
    assert (envelope >= abs(shot.traces.samples) - 1e-6).all()


@pytest.mark.parametrize("name", EXAMPLES)
def test_an_example_builds_its_figures(name, tmp_path):
    shutil.copy(ROOT / "SConstruct", tmp_path)
    folder = tmp_path / "examples" / name
    folder.mkdir(parents=True)
    for path in [ROOT / "examples" / name / "SConstruct", *(ROOT / "examples" / name).glob("*.py")]:
        shutil.copy(path, folder)
    sx("scons -Q small=1", cwd=tmp_path)
    assert list(folder.glob("Fig/*.png"))

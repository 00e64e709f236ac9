from dataclasses import dataclass
from typing import Literal

import pytest
from hypothesis import given, strategies as st

from sxlib.cli import parameter
from sxlib.cli.arguments import bind, split
from sxlib.errors import UsageError


@dataclass(frozen=True)
class Parameters:
    window: float = parameter(0.02, "length", unit="s", above=0)
    count: int | None = parameter(None, "how many", least=1, most=9)
    method: Literal["one", "two"] = parameter("one", "which")
    band: tuple[float, float] | None = parameter(None, "corners")
    names: tuple[str, ...] = parameter((), "files")
    flag: bool = parameter(False, "whether")


def parse(*words):
    return bind(split(words)[0], [Parameters])[0]


def test_values_take_their_declared_types_and_the_last_wins():
    parsed = parse("window=1", "count=3", "method=TWO", "band=5,6e1", "names=a,b c", "flag=yes", "window=.5")
    assert parsed == Parameters(0.5, 3, "two", (5.0, 60.0), ("a", "b c"), True)


def test_plain_words_are_files_and_madagascars_out_is_ignored():
    assert split(["a.su", "--out=stdout", "./x=1.su", "flag=1", "-"]) == (
        {"flag": "1"},
        ["a.su", "./x=1.su", "-"],
    )


@pytest.mark.parametrize(
    "word",
    ["window=0", "window=1,5", "window=nan", "window=1e999", "window=1_0", "window=", "count=2.5", "count=10"]
    + ["method=three", "band=5", "band=5,", "flag=maybe", "--window"],
)
def test_a_bad_value_is_quoted_in_the_error(word):
    with pytest.raises(UsageError, match=word):
        parse(word)


def test_an_unknown_key_suggests_the_nearest():
    with pytest.raises(UsageError, match=r"windw= .*did you mean window=\?"):
        parse("windw=1")


def test_a_par_file_loses_to_the_command_line(tmp_path):
    (tmp_path / "a.par").write_text("window=3  # count=9\ncount=2 method=two\n")
    settings, _ = split(["method=one", f"par={tmp_path}/a.par"])
    assert (settings["window"], settings["count"], settings["method"]) == ("3", "2", "one")


@given(st.floats(min_value=1e-300, max_value=1e300))
def test_any_positive_number_reads_back(value):
    assert parse(f"window={value!r}").window == value

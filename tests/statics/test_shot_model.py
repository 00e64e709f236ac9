"""sxsynth mode=shot: its ground, and its field files."""

import numpy as np
import pytest
from support import agree

import sxlib
from sxlib.errors import UsageError

HILLS = {"shots": 3, "traces": 24, "ns": 200, "topography": 4, "weathering": 3}


def test_the_function_and_the_command_agree(tmp_path):
    agree("sxsynth", cwd=tmp_path, tables=["times", "stations"], groundroll=1, noise=0.1, **HILLS)


def test_first_breaks_are_the_direct_wave_or_the_sum_of_two_delays():
    made = sxlib.sxsynth(velocity=[600, 2000], thickness=12, **HILLS)
    at = {row["x"]: row for row in made.stations}
    assert len(at) == len(made.stations) == 3 + 24 + 4 and made.stations["thickness"].std() > 1
    for header, time in zip(made.traces.headers, made.times["time"], strict=True):
        source, receiver = at[header["sx"] / 100], at[header["gx"] / 100]
        assert header["gelev"] / 100 == pytest.approx(receiver["elevation"])
        x, rise = abs(receiver["x"] - source["x"]), receiver["elevation"] - source["elevation"]
        head = x / 2000 + (source["thickness"] + receiver["thickness"]) * np.cos(np.arcsin(0.3)) / 600
        assert head == pytest.approx(x / 2000 + source["delay"] + receiver["delay"])
        assert time == pytest.approx(min(head, np.hypot(x, rise) / 600))


@pytest.mark.parametrize("spread", ["fixed", "split"])
def test_field_files_and_their_tables_give_the_survey_back(tmp_path, spread):
    sxlib.sxsynth(folder=tmp_path / "raw", spread=spread, **HILLS)
    files, whole = sorted(tmp_path.glob("raw/*.sgy")), sxlib.sxsynth(spread=spread, **HILLS).traces
    assert not sxlib.io.read(files).headers["gx"].any()
    joined = sxlib.sxconvert(files, geometry=sorted(tmp_path.glob("raw/*.csv"))).traces
    np.testing.assert_array_equal(joined.samples, whole.samples)
    for word in ("sx", "gx", "selev", "gelev"):
        np.testing.assert_allclose(*(sxlib.io.scaled(each.headers, word) for each in (joined, whole)))
    with pytest.raises(UsageError, match="not empty"):
        sxlib.sxsynth(folder=tmp_path / "raw")

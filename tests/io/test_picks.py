"""Tables of first breaks reach the right traces."""

import numpy as np
import pytest

from sxlib import io
from sxlib.errors import DataError
from sxlib.io.tables.picks import PickTable
from sxlib.io.tables.sgt import sensor_block

NAN = np.nan
FOUR = io.Traces.new(np.zeros((4, 2)), 0.001, fldr=7, tracf=[1, 2, 3, 4], sx=-5, gx=[0, 10, 20, 30])
RELEASED = "trace,fldr,tracf,offset,time,sigma,status\n1,7,1,5,0.01,0.001,ok\n2,7,2,15,,,dead\n"


def read(folder, text, name="p.csv", traces=FOUR):
    (folder / name).write_text(text)
    return PickTable(folder / name).at(traces.numbers, traces.headers)


@pytest.mark.parametrize("delimiter", ",;")
def test_our_table_keeps_its_statuses_and_only_sure_picks_are_trusted(tmp_path, delimiter):
    text = "trace,fldr,tracf,offset,time,sigma,status,confidence\n4,7,4,35,,,manual,\n"
    text += "1,7,1,5,0.01,0.001,ok,0.99\n2,7,2,15,0.02,0.002,doubtful,0.4\n"
    picks = read(tmp_path, text.replace(",", delimiter))
    np.testing.assert_equal([picks.time, picks.confidence], [[0.01, 0.02, NAN, NAN], [0.99, 0.4, NAN, NAN]])
    assert picks.status.tolist() == ["ok", "doubtful", "", "manual"]
    assert picks.trusted.tolist() == [1, 0, 0, 0] and picks.manual.tolist() == [0, 0, 0, 1]


def test_a_table_without_confidence_is_read(tmp_path):
    picks = read(tmp_path, RELEASED)
    assert picks.status.tolist() == ["ok", "dead", "", ""] and np.isnan(picks.confidence).all()


@pytest.mark.parametrize(
    "text", ["trace,time\n3,0.02\n1,\n", "3,0.02\n1,\n", "Shot;Channel;Time (ms)\n7;3;20\n7;1;\n"]
)
def test_every_row_of_a_plain_table_is_manual(tmp_path, text):
    picks = read(tmp_path, text)
    np.testing.assert_equal(picks.time, [NAN, NAN, 0.02, NAN])
    assert picks.manual.tolist() == [1, 0, 1, 0]


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("p.csv", RELEASED.replace("2,7", "2,8"), "fldr 8 for trace 2"),
        ("p.csv", "trace,time\n0,0.1\n", "count traces from 1"),
        ("p.csv", "trace,time\n2,0.1\n2,0.2\n", "two times for trace 2"),
        ("p.csv", "offset,time\n2,0.1\n", "which traces"),
        ("p.sgt", "2\n0 0\n1 0\n2\n1 2 0.1\n", "1 picks of 2"),
        ("p.sgt", "2\n0 0\n1 0\n1\n1 3 0.1\n", "names a sensor"),
    ],
)
def test_a_table_that_cannot_be_matched_is_refused(tmp_path, name, text, cause):
    with pytest.raises(DataError, match=cause):
        read(tmp_path, text, name)


def test_rows_for_no_trace_are_counted(tmp_path):
    (tmp_path / "p.csv").write_text("trace,time\n2,0.1\n9,0.2\n")
    table = PickTable(tmp_path / "p.csv")
    with pytest.raises(DataError, match="no pick"):
        table.unused()
    table.at(FOUR.numbers, FOUR.headers)
    assert table.unused().startswith("1 of the 2 picks")


def test_a_file_saved_by_pygimli_is_matched_by_position(tmp_path):
    text = "4\n# x y z\n-5 101 0\n0 102 0\n10.01 103 0\n30 104 0\n3\n# g s err t valid\n"
    picks = read(tmp_path, text + "4 1 1e-3 0.04 1\n3 1 2e-3 0.02 1\n2 1 1e-3 0.5 0\n0\n", "p.sgt")
    np.testing.assert_equal([picks.time, picks.sigma], [[NAN, 0.02, NAN, 0.04], [1e-3, 2e-3, NAN, 1e-3]])


@pytest.mark.parametrize(
    ("x", "y", "z", "names"),
    [
        ([500030, 500060, 500090, 500120], [7000040, 7000081, 7000120, 7000160], [1, 2, 3, 4], "#x y"),
        ([0, 0, 0, 0], [10, 20, 30, 40], [0, 0, 0, 0], "#x y"),
        ([10, 20, 10, 20], [5, 5, 30, 30], [0, 0, 0, 0], "#x y z"),
        ([10, 10, 10, 10], [0, 0, 0, 0], [-10, -20, -30, -40], "#x y"),
    ],
    ids=["north-east", "north", "area", "well"],
)
def test_our_sensors_are_found_again(tmp_path, x, y, z, names):
    traces = FOUR.with_words(sx=2 * x[0] - x[1] - 1, sy=2 * y[0] - y[1], gx=x, gy=y, gelev=z)
    source, receivers = io.positions(traces)
    head, number = sensor_block(np.vstack([source[:1], receivers]))
    assert head.splitlines()[1] == names
    rows = "".join(f"{number[0]} {number[i]} 0.0{i}\n" for i in (4, 1, 2))
    picks = read(tmp_path, f"{head}3\n#s g t\n{rows}", "p.sgt", traces)
    np.testing.assert_equal(picks.time, [0.01, 0.02, NAN, 0.04])


def test_a_slanting_line_keeps_its_distances():
    head, _ = sensor_block(np.array([[1000, 2000, 7.0], [1030, 2040, 8], [1060, 2080, 9]]))
    assert head.splitlines()[2:] == ["0 7", "50 8", "100 9"]

import io as memory
import json

import numpy as np
import pytest
from support import agree, encode, sx

from sxlib import io
from sxlib.errors import DataError, UsageError
from sxlib.io.tables.geometry import Geometry
from tests.io.samples import cube, noise, piped, seg2, segy, written

SHOTS = io.Traces.new(noise(4), 0.004, fldr=[1, 1, 2, 2], tracf=[1, 2, 1, 2])


@pytest.fixture
def located(tmp_path):
    def apply(text, traces=SHOTS, warn=pytest.fail):
        (tmp_path / "geometry.csv").write_text(text)
        return Geometry(str(tmp_path / "geometry.csv")).apply(traces, warn).headers

    return apply


def test_seg2_files_and_two_tables_make_a_segy_line(tmp_path):
    for shot in (1, 2):
        (tmp_path / f"{shot}.dat").write_bytes(
            seg2(noise(2, seed=shot), trace={"SHOT_SEQUENCE_NUMBER": shot})
        )
    (tmp_path / "shots.csv").write_text("Shot;X;Z\n2;30,5;99,25\n1;-4;100\n")
    (tmp_path / "spread.txt").write_text("channel x(ft)\n1 0\n2 50\n")
    traces = sx("sxconvert 1.dat 2.dat geometry=shots.csv,spread.txt to=segy", cwd=tmp_path).traces
    assert np.array_equal(traces.samples, np.concatenate([noise(2, seed=1), noise(2, seed=2)]))
    assert io.offsets(traces.headers) == pytest.approx([4, 19.24, -30.5, -15.26])
    assert io.scaled(traces.headers, "selev").tolist() == [100, 100, 99.25, 99.25]


def test_rows_by_shot_and_channel_or_by_trace(located):
    headers = located("tracf,fldr,gx,gy,cdp\n2,2,3,4,9\n1,1,0,-7,8\n2,1,,,\n1,2,512345.67,9123456.78,\n")
    assert headers["offset"].tolist() == [-7, 0, 9137831, 5]
    assert (headers["cdp"].tolist(), io.scaled(headers, "gy")[2]) == ([8, 0, 0, 9], 9123456.78)
    said = []
    assert located("trace,fldr\n3,77\n", warn=said.append)["fldr"].tolist() == [1, 1, 77, 2]
    assert "no row for trace=1" in said[0]


def test_words_that_share_a_scalar_keep_their_meaning(located):
    traces = SHOTS.with_words(scalco=10, gx=7, cdpx=5)
    headers = located("fldr,sx\n1,0.5\n2,1.5\n", traces)
    assert [io.scaled(headers, key)[0] for key in ("sx", "gx", "cdpx")] == [0.5, 70, 50]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("sx,gx\n1,2\n", "which traces"),
        ("fldr,colour\n1,2\n", "no column of geometry"),
        ("fldr,gx\n1,2\n1,3\n", "lines 2 and 3 differ"),
        ("fldr,tracf,x\n1,1,2\n", "source's or the receiver's"),
        ("fldr,sx\n1.5,2\n", "line 2: fldr"),
        ("fldr,trid\n1,70000\n", "line 2: trid"),
        ("fldr,sx\n1,1e12\n", "line 2: sx"),
    ],
)
def test_a_bad_geometry_table_is_named(located, text, message):
    with pytest.raises(DataError, match=message):
        located(text)


def test_a_window_follows_each_traces_own_axis():
    traces = io.Traces.new(np.tile(np.arange(1, 11), (2, 1)), 0.1, [-0.2, 0.2])
    (cut,) = io.Window.of(traces, 0.05, 0.3).cut(traces)
    assert (cut.samples.tolist(), cut.start.tolist()) == ([[4, 5, 6], [0, 1, 2]], [0.1, 0.1])
    assert io.Window.of(traces, -1e30, 1e30).ns == 10
    assert io.Window.of(traces, None, 1.0, pad=True).ns == 13
    for bad in ((5, 6), (0.3, 0.1), (0.11, 0.12), (0, 1e30, True)):
        with pytest.raises(UsageError):
            io.Window.of(traces, *bad)


def test_overrides_come_before_the_window_which_evens_out_lengths():
    content = b"".join(encode(io.Traces.new(np.arange(n)[None].repeat(2, 0), 0)) for n in (10, 5))
    traces = sx("sxconvert dt=0.0000625 delay=-0.000125 tmin=0 tmax=0.00025 endian=little", content).traces
    assert traces.samples.tolist() == [[2, 3, 4, 5, 6]] * 2 + [[2, 3, 4, 0, 0]] * 2
    assert (traces.dt, set(traces.start)) == (6.25e-5, {0})


def test_segy_keeps_its_own_headers_and_a_cut_file_its_whole_traces():
    content = segy(noise(), binary={3205: ("i", 1155)}, trace={233: ("Q", 0x0102030405060708)})
    result = sx("sxconvert to=segy", content[:-1], status=1)
    assert result.stdout[:3300] == content[:3300] and result.stdout[3600:] == content[3600:-320]
    assert "trace 5" in result.stderr


def test_numpy_output_through_a_pipe():
    array = np.load(memory.BytesIO(sx("sxconvert to=npy | cat", cube()).stdout))
    assert np.array_equal(array, cube().samples.reshape(3, 4, 20))


def test_segyreads_swapped_lines_are_put_right_in_segy(tmp_path):
    traces = cube(inlines=(1001, 1002))
    lines = np.array(io.line_numbers(traces.headers), np.int32)
    io.write(tmp_path / "a.su", traces.with_words(iline=lines[0].byteswap(), xline=lines[1].byteswap()))
    with io.Source(tmp_path / "a.su") as source:
        back = piped(written(source.peek(8), "segy", source, warn=lambda message: None))
    assert np.array_equal(io.header_word(back.headers, "iline"), lines[0])
    assert io.line_numbers(traces.with_words(d2=25.0, f2=1.0).headers) is None


def test_sxinfo_states_the_facts(tmp_path):
    traces = cube()
    traces.samples[1], traces.samples[2, 3], traces.samples[4], traces.samples[5, 0] = 0, np.nan, 2, -np.inf
    io.write(tmp_path / "a.sgy", traces.with_words(offset=np.arange(12) - 3, trid=[1] * 11 + [2]))
    facts = json.loads(sx("gzip < a.sgy | sxinfo json=1", cwd=tmp_path).stdout)
    live = traces.samples[np.isfinite(traces.samples)].astype(float)
    assert [facts[key] for key in ("format", "gzip", "traces", "ns", "dt")] == ["segy", True, 12, 20, 0.004]
    assert [(axis["n"], axis["origin"], axis["step"]) for axis in facts["axes"][1:]] == [
        (4, 5, 1),
        (3, 10, 2),
    ]
    assert [facts[key]["first"] for key in ("dead", "constant", "nonfinite")] == [[2, 12], [5], [3, 6]]
    assert (facts["headers"]["offset"], facts["headers"]["iline"]) == ([-3, 8], [10, 14])
    truth = {"min": live.min(), "max": live.max(), "mean": live.mean(), "rms": np.sqrt(np.mean(live**2))}
    assert facts["amplitude"] == pytest.approx(truth)


def test_the_functions_agree_with_the_commands(tmp_path):
    io.write(tmp_path / "a.sgy", cube())
    agree("sxconvert", tmp_path / "a.sgy", cwd=tmp_path, tmin=0.01, delay=-0.0005)
    result = agree("sxinfo", tmp_path / "a.sgy", cwd=tmp_path, json=1)
    assert result.report == json.loads(result.text) and result.report["traces"] == 12


def test_sxinfo_reports_on_every_file_before_it_fails(tmp_path):
    (tmp_path / "cut.su").write_bytes(encode(SHOTS)[:-5])
    (tmp_path / "empty.su").write_bytes(b"")
    (tmp_path / "odd.dat").write_bytes(seg2(noise(), file={"NOTE": "\x1b[2J"}))
    result = sx("sxinfo text=1 cut.su empty.su odd.dat", status=1, cwd=tmp_path)
    assert b"traces      3" in result.stdout and b"SEG-2" in result.stdout and b"NOTE ?[2J" in result.stdout
    assert ["cut short" in line for line in result.stderr.splitlines()] == [True, False]

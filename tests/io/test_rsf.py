import io as memory
import shutil

import numpy as np
import pytest
from hypothesis import given, strategies as st
from support import data

from sxlib import io
from sxlib.errors import DataError
from sxlib.io.lines import Grid
from tests.io.samples import cube, noise, piped, rsf, written


@pytest.fixture
def opened(tmp_path):
    def source_of(content):
        (tmp_path / "in.rsf").write_bytes(content)
        with io.Source(tmp_path / "in.rsf") as source:
            return source, io.Traces.join(list(source))

    return source_of


def test_madagascars_files(tmp_path):
    stream, two, xdr = (
        io.read(data(f"formats/rsf/{name}.rsf")) for name in ("piped", "two-file", "cube-xdr")
    )
    truth = np.fromfile(data("formats/rsf/two-file.rsf@"), "<f4").reshape(24, 60)
    assert np.array_equal(stream.samples, truth) and np.array_equal(two.samples, truth)
    assert np.array_equal(xdr.samples, np.tile(truth, (5, 1)))
    assert (xdr.dt, xdr.start[0], xdr.headers["fldr"][-1]) == (0.004, 0.1, 5)
    shutil.copy(data("formats/rsf/two-file.rsf"), tmp_path)
    with pytest.raises(DataError, match="two-file.rsf@ is missing"):
        io.read(tmp_path / "two-file.rsf")


@pytest.mark.parametrize(
    ("name", "kind"), [("xdr_int", ">i4"), ("native_short", "<i2"), ("native_double", "<f8")]
)
def test_data_formats(name, kind):
    assert piped(rsf([[1, -2, 3]], kind, data_format=name)).samples.tolist() == [[1, -2, 3]]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"data_format": "native_complex"}, "sfreal"),
        ({"n2": "two"}, "n2=two"),
        ({"n2": 9}, "trace 6 of the 9"),
    ],
)
def test_what_cannot_be_read_is_named(settings, message):
    with pytest.raises(DataError, match=message):
        piped(rsf(noise(), **settings))


def test_axes_become_header_words():
    traces = piped(
        rsf(noise(6).reshape(2, 3, -1), d1=4, o1=100, unit1="ms", label2='"Offset"', d2=0.025, unit2="km")
    )
    assert (traces.dt, traces.start[0]) == (0.004, 0.1)
    assert traces.headers["offset"].tolist() == [0, 25, 50] * 2
    assert np.array_equal(io.line_numbers(traces.headers), [[1, 1, 1, 2, 2, 2], [1, 2, 3] * 2])


def test_nine_axes_and_the_history_pass_through(opened):
    source, traces = opened(
        rsf(noise(256, 3).reshape((2,) * 8 + (3,)), label9='"Two words"', o5=7, own="kept")
    )
    again, back = opened(written(traces, None, source, pipe=True, program="sxtest"))
    assert again.opened.axes == source.opened.axes and again.opened.axes[8].label == "Two words"
    assert np.array_equal(back.samples, traces.samples)
    assert again.opened.text.startswith(source.opened.text.rstrip()) and "sxtest" in again.opened.text


@pytest.mark.parametrize("pipe", [False, True])
@pytest.mark.parametrize(
    ("per_trace", "count", "shape"),
    [(4, 96, (4, 6, 4)), (1 / 3, 8, (2, 4)), (1 / 6, 4, (4,)), (None, 7, (7,)), (None, 24, (6, 4))],
)
def test_other_counts_and_samplings(opened, pipe, per_trace, count, shape):
    source, _ = opened(rsf(noise(24).reshape(4, 6, -1), d3=25))
    made = io.Traces.new(noise(count, 9), 0.5, 2.0)
    again, back = opened(written(made, None, source, pipe, per_trace=per_trace))
    assert again.opened.shape == shape
    assert again.opened.axes[-1].step == (1 if count == 7 else 25)
    assert np.array_equal(back.samples, made.samples) and (back.dt, back.start[0]) == (0.5, 2)


def test_a_broken_promise_is_an_error_on_a_pipe_and_mended_in_a_file(opened):
    source, traces = opened(rsf(noise()))
    with pytest.raises(DataError, match="promised 5"):
        written(traces[:3], None, source, pipe=True)
    assert len(piped(written(traces[:3], None, source))) == 3


@pytest.mark.parametrize("pipe", [False, True])
def test_a_cube_keeps_its_lines(pipe):
    traces = cube()
    assert np.array_equal(
        io.line_numbers(piped(written(traces, "rsf", pipe=pipe)).headers), io.line_numbers(traces.headers)
    )
    array = np.load(memory.BytesIO(written(traces, "npy", pipe=pipe)))
    assert np.array_equal(array, traces.samples.reshape(3, 4, -1))
    assert np.load(memory.BytesIO(written(traces[1:], "npy", pipe=pipe))).shape == (11, 20)


@given(st.integers(2, 5), st.integers(2, 5), st.integers(1, 9), st.sampled_from([-2, 1, 3]), st.booleans())
def test_a_grid_is_found_however_it_is_cut(lines, length, size, step, hole):
    traces = cube(100 + step * np.arange(lines), 50 - step * np.arange(length), ns=1)
    headers, grid = np.delete(traces.headers, [length] * hole), Grid()
    for i in range(0, len(headers), size):
        grid.add(headers[i : i + size])
    assert [axis[:3] for axis in grid.axes()] == ([] if hole else [(length, 50, -step), (lines, 100, step)])

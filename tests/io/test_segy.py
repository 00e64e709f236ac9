import gzip
import warnings

import numpy as np
import pytest
import segyio
from hypothesis import given, strategies as st
from support import data

from sxlib import io
from sxlib.errors import DataError
from tests.io.samples import blocks, cube, noise, piped, segy, written

QUIET = io.ReadOptions(warn=lambda message: None)
REVISION_1, REVISION_2 = {3501: ("H", 0x0100)}, {3501: ("B", 2)}

# What segyio 1.9 cannot open, or reads otherwise: traces, samples, interval and start, from the bytes.
BY_INSPECTION = {
    **dict.fromkeys(["increment.sgy", "increment-lsb.sgy"], (5, 4, 0.032773, -32.733)),
    **dict.fromkeys(["decrement.sgy", "decrement-lsb.sgy"], (5, 4, 0.032762, 32.732)),
    "interval-neg-bin-neg-trace.sgy": (1, 1, 0.063536, 0),
    "rotated-small-rev2.sgy": (25, 50, 0.004, 0),
    "stanzas-unknown-count.sgy": (6, 4, 0.001, 0),
    "trace-header-extension1.sgy": (6, 4, 0.001, 0),
    "trace-header-extensions.sgy": (2, 4, 0.001, 0),
}


def test_the_segyio_collection_from_files_and_pipes():
    paths = sorted(set(data("formats/segy").glob("*.sgy")) - {data("formats/segy/text.sgy")})
    small = io.read(data("formats/segy/small.sgy")).samples
    assert len(paths) > 40
    for path in paths:
        traces = io.read(path, QUIET)
        assert np.array_equal(piped(path.read_bytes()).samples, traces.samples), path
        if path.name in BY_INSPECTION:
            assert (*traces.samples.shape, traces.dt, traces.start[0]) == BY_INSPECTION[path.name], path
            assert not traces.samples.any() or np.allclose(
                traces.samples[0], small[0, : traces.ns], atol=1e-5
            )
            continue
        with segyio.open(
            str(path), ignore_geometry=True, endian="little" if "lsb" in path.name else "big"
        ) as f:
            assert np.array_equal(traces.samples, f.trace.raw[:].reshape(len(traces), -1)), path
            assert traces.times() * 1e3 == pytest.approx(f.samples), path
            assert traces.dt * 1e6 == pytest.approx(segyio.dt(f)), path
            for key, byte in {"cdpx": 181, "cdpy": 185, "iline": 189, "xline": 193, "offset": 37}.items():
                assert np.array_equal(io.header_word(traces.headers, key), f.attributes(byte)[:]), path


def test_a_file_of_headers_alone_says_so():
    with pytest.raises(DataError, match="no traces"):
        io.read(data("formats/segy/text.sgy"))


@pytest.mark.parametrize("ending", ["msb", "lsb"])
def test_every_sample_format(ending):
    truth = io.read(data("formats/segy/f3.sgy")).samples.astype(np.int64)
    wrapped = {8: truth.astype("i1"), 10: truth.astype("u4"), 11: truth.astype("u2"), 12: truth.astype("u8")}
    wrapped |= {15: truth & 0xFFFFFF, 16: truth.astype("u1")}
    for code in (*range(1, 13), 15, 16):
        traces = io.read(data(f"formats/segy/multiformats/Format{code}{ending}.sgy"), QUIET)
        assert np.array_equal(traces.samples, wrapped.get(code, truth).astype(np.float32)), code


def test_ibm_floats_over_their_whole_range():
    words = np.random.default_rng(0).integers(0, 2**32, (1, 20000))
    words[0, :2] = 0xC276A000, 0
    exact = (1 - 2 * (words >> 31)) * (words & 0xFFFFFF) / 2.0**24 * 16.0 ** (((words >> 24) & 127) - 64)
    samples = piped(segy(words, code=1, kind="u4")).samples
    assert samples[0, :2].tolist() == [-118.625, 0]
    with np.errstate(over="ignore"):
        assert np.array_equal(samples, exact.astype(np.float32))


def test_fixed_point_with_gain():
    assert piped(segy([[0x0002_0006, 0x0001_8003]], code=4, kind="u4")).samples.tolist() == [[1.5, -1.5]]


@pytest.mark.parametrize(
    "options",
    [
        {"binary": {3221: ("H", 0), 3217: ("H", 0)}},
        {"binary": {3221: ("H", 1500)}},
        {"trace": {115: ("H", 0), 117: ("H", 0)}},
        {"trace": {115: ("H", 462), 117: ("H", 4000)}},
        {"binary": {3505: ("h", 9000)}},
        {"binary": {3505: ("h", 2)}, "between": b" " * 6400},
        {
            "binary": {3505: ("h", -1)},
            "between": b" " * 3200 + "((SEG: EndText))".ljust(3200).encode("cp037"),
        },
        {"binary": REVISION_2 | {3507: ("i", 2)}, "extra": bytes(480)},
        {"binary": REVISION_2 | {3521: ("Q", 3700)}, "between": bytes(100)},
        {"trace": lambda i: {109: ("h", 0), 215: ("h", 9 + i)}},
    ],
)
@pytest.mark.parametrize("order", ["big", "little"])
def test_headers_that_disagree_or_extend(options, order):
    traces = piped(segy(noise(), order, **options))
    assert np.array_equal(traces.samples, noise())
    assert traces.dt == 0.002


def test_a_tape_label_and_a_trailer_are_not_traces():
    content = (
        b"   1SY1.0RECORD".ljust(128) + segy(noise(), binary=REVISION_2 | {3529: ("i", 1)}) + b" " * 3200
    )
    assert np.array_equal(piped(content).samples, noise())


def test_traces_of_varying_length():
    rows = [np.arange(n) for n in (20, 20, 7, 31)]
    content = segy(rows, binary=REVISION_1 | {3221: ("H", 31)})
    assert [list(row) for b in blocks(content, ragged=True) for row in b.samples] == [list(r) for r in rows]
    with pytest.raises(DataError, match="ns changes from 20 to 7 at trace 3"):
        piped(content)


@pytest.mark.parametrize(("delay", "scalar", "start"), [(125, -10, 0.0125), (6000, 10, 60.0), (40, 7, 0.04)])
def test_the_time_scalar(delay, scalar, start):
    traces = piped(segy(noise(), binary=REVISION_1, trace={109: ("h", delay), 215: ("h", scalar)}))
    assert set(traces.start) == set(piped(written(traces, "su")).start) == {start}


@pytest.mark.parametrize("order", ["big", "little"])
def test_line_numbers_are_taken_from_any_byte(tmp_path, order):
    content = segy(noise(), order, trace=lambda i: {221: ("i", 70000 + i), 21: ("i", 5 - i), 189: ("i", 9)})
    (tmp_path / "a.sgy.gz").write_bytes(gzip.compress(content))
    for options, inlines in (({"iline": "221"}, 70000 + np.arange(5)), ({"iline": "xline"}, np.zeros(5))):
        traces = io.read(tmp_path / "a.sgy.gz", io.ReadOptions(xline="CDP", **options))
        assert np.array_equal(io.line_numbers(traces.headers), [inlines, 5 - np.arange(5)])


@given(st.integers(0, 2**32), st.sampled_from(["big", "little"]), st.sampled_from(["big", "little"]))
def test_segy_to_su_and_back_is_bit_for_bit(seed, order, su_order):
    rng = np.random.default_rng(seed)
    content = bytearray(segy(rng.integers(0, 2**32, (4, 30)), order, kind="u4"))
    records = np.frombuffer(content, np.uint8, offset=3600).reshape(4, -1)
    for part in (slice(0, 114), slice(118, 240)):
        records[:, part] = rng.integers(0, 256, records[:, part].shape)
    stream = written(piped(content), "su", endian=su_order)
    assert written(piped(stream), "segy", endian=order)[3600:] == content[3600:]


def test_a_scaled_delay_comes_back_as_it_was():
    content = segy(noise(), binary=REVISION_1, trace={109: ("h", 10000), 113: ("h", 55), 215: ("h", -10)})
    assert written(piped(written(piped(content), "su")), "segy")[3600:] == content[3600:]


@pytest.mark.parametrize("order", ["big", "little"])
def test_segyio_and_obspy_open_what_is_written(tmp_path, order):
    traces, path = cube(), str(tmp_path / "cube.sgy")
    io.write(path, traces.replace(start=traces.start + 0.0125), order)
    with segyio.open(path, endian=order) as f:
        assert (list(f.ilines), list(f.xlines)) == ([10, 12, 14], [5, 6, 7, 8])
        assert np.array_equal(f.trace.raw[:], traces.samples)
        assert f.samples[:2] == pytest.approx([12.5, 16.5])
    with warnings.catch_warnings(action="ignore"):
        stream = pytest.importorskip("obspy").read(path)
    assert np.array_equal([trace.data for trace in stream], traces.samples)
    assert stream[0].stats.delta == 0.004


def test_long_traces_are_read_whole_and_written_in_segments():
    samples, said = noise(1, 70002), []
    traces = piped(segy(samples, binary=REVISION_2 | {3269: ("i", 70002), 3273: ("d", 62.5)}))
    assert np.array_equal(traces.samples, samples) and traces.dt == 62.5e-6
    back = piped(written(traces.replace(dt=0.01), "segy", warn=said.append))
    assert (
        np.array_equal(back.samples.reshape(1, -1)[:, :70002], samples)
        and "3 consecutive segments" in said[0]
    )
    assert back.start.tolist() == [0, 240, 480]


def test_a_start_that_segy_cannot_hold_is_rounded_with_a_warning():
    said = []
    back = piped(written(io.Traces.new(noise(2), 0.004, [1227.04, 0.0123456]), "segy", warn=said.append))
    assert back.start.tolist() == [1227.0, 0.012346] and "nearest" in said[0]

"""Header words keep their meaning from one format to another."""

import numpy as np
import pytest
import segyio
from hypothesis import given, settings, strategies as st
from support import encode, sx

import sxlib
from sxlib import io
from sxlib.io.headers import header_bytes
from sxlib.io.identity import identity, stamp_identity
from tests.io.samples import noise, piped, read, seg2, segy, written

TIME_SCALAR = {215: ("h", -10), 111: ("h", 55)}


def cube(start=500_000, step=25, more=None, ns=48, **options):
    """Return a SEG-Y cube of 3 by 4 traces with every word from CDP X to the shotpoint scalar set."""

    def words(i):
        values = start + step * i, 6_000_000 + 25 * (i // 4), 1001 + i // 4, 200 + i % 4, 1005
        own = {181 + 4 * k: ("i", value) for k, value in enumerate(values)}
        return own | {71: ("h", 1), 73: ("i", 1000), 201: ("h", -10), 203: ("h", 1)} | (more or {})

    return segy(
        noise(12, ns),
        trace=words,
        binary={3201: ("i", 77), 3501: ("H", 256), 3401: ("i", 5)} | options.get("binary", {}),
    )


def trace_headers(content):
    return np.frombuffer(content[3600:], np.uint8).reshape(12, -1)[:, :240]


def as_segyread(content, order):
    """Return SU as segyread makes it on a little-endian machine: bytes 181-240 are copied, not swapped."""
    traces = piped(content)
    header_bytes(traces.headers)[:, 180:] = trace_headers(content)[:, 180:]
    records = np.hstack(
        [header_bytes(traces.headers, order), traces.samples.astype("<>"[order == "big"] + "f4").view("u1")]
    )
    return records.tobytes()


def windowed(content, tmin):
    traces = piped(content)
    return next(io.Window.of(traces, tmin, None).cut(traces))


# The last two pass through numbers whose bytes read as the interval, as they are and reversed.
@pytest.mark.parametrize(
    ("start", "step"), [(500_000, 25), (990_040_000, 12_500), (0x6F1230, 1), (0x6F12033A - 2, 1)]
)
@pytest.mark.parametrize("order", ["big", "little"])
def test_cdp_coordinates_and_an_exact_start_both_survive_a_pipe(order, start, step):
    content = cube(start, step)
    for stream in (written(piped(content), "su", endian=order), as_segyread(content, order)):
        assert written(piped(stream), "su", endian=order) == stream
        cut = windowed(stream, 0.01)
        again = piped(written(cut.replace(dt=62.5e-6, start=cut.start + 0.0005), "su", endian=order))
        assert (again.dt, set(again.start)) == (62.5e-6, {0.0105})
        out = written(again, "segy", warn=[].append)
        assert set(piped(out).start) == {0.0105}
        assert np.array_equal(trace_headers(out)[:, 180:214], trace_headers(content)[:, 180:214])
        assert not trace_headers(out)[:, 216:].any()


@pytest.mark.parametrize("order", ["big", "little"])
def test_segyread_of_a_line_with_only_coordinates_and_segywrite(order):
    content = cube(more={189: ("i", 0), 193: ("i", 0), 205: ("i", 3), 211: ("h", 2), 225: ("i", 70000)})
    stream = as_segyread(content, order)
    assert written(piped(stream), "segy")[3600:] == content[3600:]
    for given_as in (content, stream):
        records = np.frombuffer(written(piped(given_as), "segywrite", endian=order), np.uint8).reshape(12, -1)
        assert np.array_equal(records[:, 180:240], trace_headers(content)[:, 180:])


@pytest.mark.parametrize("east", [0, 25])
def test_a_northing_beside_an_easting_of_zero_is_not_a_start(east):
    content = segy(noise(12), trace=lambda i: {181: ("i", east * (i % 2)), 185: ("i", 25 * (i // 2))})
    out = written(windowed(as_segyread(content, "big"), 0.01), "segy")
    assert np.array_equal(trace_headers(out)[:, 180:], trace_headers(content)[:, 180:])


def test_no_su_word_reaches_segy():
    words = {
        "d1": 0.004,
        "f1": 0.1,
        "d2": 25,
        "f2": -100,
        "ungpow": 2,
        "unscale": [1, 2, 3, 4, 500],
        "ntr": 5,
    }
    traces = piped(written(io.Traces.new(noise(), 0.004, 0.1, mark=1, **words), "su"))
    assert not header_bytes(piped(written(traces, "segy")).headers)[:, 180:].any()


def test_a_channel_id_is_not_taken_for_a_time_scalar(tmp_path):
    traces = io.Traces.new(noise(1), 0.01, 5)
    stamp_identity(traces.headers, "XX.SYN..HHZ", 1614834367_250_000_000)
    result = sxlib.sxconvert(traces, output=tmp_path / "a.sgy")
    with segyio.open(tmp_path / "a.sgy", ignore_geometry=True) as file:
        assert file.samples[0] == 5000 and "channel ids" in result.warnings[0]
    assert not header_bytes(result.traces.headers)[:, 180:232].any()
    assert identity(result.traces, 0) == ("", 1614834367_250_000_000)


@pytest.mark.parametrize("through_su", [False, True])
@pytest.mark.parametrize("key", [None, "mute"])
def test_picks_suit_su_and_leave_segy_right(key, through_su):
    content, times = cube(more=TIME_SCALAR), np.linspace(0.02, 0.075, 12)
    traces = io.with_picks(piped(content), times, key)
    if through_su:
        traces = piped(written(traces, "su"))
        assert traces.headers[key or "unscale"] == pytest.approx(times * (1000 if key else 1))
    assert io.header_picks(traces, key) == pytest.approx(times)
    said = []
    out = written(traces, "segy", warn=said.append)
    others = np.r_[:112, 114:240]
    assert np.array_equal(trace_headers(out)[:, others], trace_headers(content)[:, others])
    assert piped(out).headers["mute"].tolist() == np.rint(times * 1e4 * bool(key)).tolist()
    assert bool(said) == (key is None)


@settings(max_examples=15, derandomize=True, deadline=None)
@given(st.integers(0, 2**32), st.sampled_from(["sxeps", "sxfractal", "sxconvert"]), st.booleans())
def test_segy_through_a_filter_keeps_every_header_byte(tmp_path_factory, seed, program, through_su):
    folder, content = tmp_path_factory.mktemp("filter"), bytearray(cube())
    records, rng = np.frombuffer(content, np.uint8, offset=3600).reshape(12, -1), np.random.default_rng(seed)
    for part in (slice(0, 28), slice(30, 114), slice(118, 240)):
        records[:, part] = rng.integers(0, 256, records[:, part].shape)
    content[3226:3260] = rng.bytes(34)
    (folder / "in.sgy").write_bytes(content)
    getattr(sxlib, program)(folder / "in.sgy", output=folder / ("a.su" if through_su else "out.sgy"))
    if through_su:
        sxlib.sxconvert(folder / "a.su", like=folder / "in.sgy", output=folder / "out.sgy")
    out = (folder / "out.sgy").read_bytes()
    assert np.array_equal(trace_headers(out), trace_headers(bytes(content)))
    assert out[:80] + out[160:3600] == content[:80] + content[160:3600]


def test_to_and_like_keep_the_file_headers_and_add_history(tmp_path):
    content = cube(binary={3505: ("h", 1)})
    content = content[:3600] + "((SEG: Location Data))".ljust(3200).encode("cp037") + content[3600:]
    (tmp_path / "in.sgy").write_bytes(content)
    for name, command in (
        ("SXEPS", "sxeps to=segy verb=n datapath=./ out=stdout < in.sgy"),
        ("SXCONVERT", "sxconvert to=rsf in.sgy | sxconvert like=in.sgy"),
    ):
        (tmp_path / "out.sgy").write_bytes(out := sx(command, cwd=tmp_path).stdout)
        assert out[3200:7040] == content[3200:7040]
        assert out[:160].decode("cp037").split()[:8] == ["C", "1", "TEST", "C", "2", "PROCESSED", "BY", name]
        with segyio.open(tmp_path / "out.sgy") as file:
            assert (list(file.ilines), list(file.xlines)) == ([1001, 1002, 1003], [200, 201, 202, 203])


@pytest.mark.parametrize("feet", [False, True])
def test_new_geometry_leaves_the_other_coordinates_their_values(tmp_path, feet):
    (tmp_path / "a.su").write_bytes(encode(piped(cube())))
    (tmp_path / "g.csv").write_text("fldr,gx\n0,30.48\n")
    traces = sxlib.sxconvert(tmp_path / "a.su", geometry=tmp_path / "g.csv", feet=feet).traces
    assert [io.scaled(traces.headers, key)[0] for key in ("sx", "cdpx", "cdpy")] == [1000, 500_000, 6_000_000]
    assert io.positions(traces).receiver[:, 0] == pytest.approx(30.48)


def test_feet_and_the_depth_of_the_source():
    words = {37: ("i", 10), 41: ("i", 5), 49: ("i", 30), 73: ("i", 100), 81: ("i", 110)}
    for system, unit in ((1, 1), (2, 0.3048)):
        traces = piped(segy(noise(2), binary={3255: ("h", system)}, trace=words))
        assert io.offsets(traces[1:]) == pytest.approx([10 * unit])
        assert np.allclose(io.positions(traces), np.array([[[100, 0, -30]], [[110, 0, 5]]]) * unit)


@pytest.mark.parametrize(
    ("counit", "scalco", "x", "y", "step"),
    [
        (2, -100, 3600_000, 16200_000, 360),
        (3, -10000, 100_000, 450_000, 10),
        (4, -100, 10_000_000, 45_000_000, 360),
    ],
)
def test_angles_become_metres_from_one_origin(tmp_path, counit, scalco, x, y, step):
    """At 45 degrees north, a thousandth of a degree is 78.847 m to the east and 111.132 m to the north."""
    for shot in (0, 1):
        words = {"sx": x + shot * step, "sy": y, "gx": x + shot * step, "gy": y + step}
        io.write(
            tmp_path / f"{shot}.su", io.Traces.new(noise(1), 0.004, counit=counit, scalco=scalco, **words)
        )
    with io.Source(tmp_path) as source:
        _, second = source
    assert np.allclose(io.positions(second), [[[78.847, 0, 0]], [[78.847, 111.132, 0]]], atol=0.005)
    assert io.offsets(second) == pytest.approx([111.132], abs=0.005)


def test_seg2_longitudes_and_latitudes():
    def places(i):
        return {"SOURCE_LOCATION": "10.0 44.999 7", "RECEIVER_LOCATION": f"{10 + i / 1000} 45.0 9"}

    traces, said = read(seg2(noise(2), trace=places))
    source, receiver = io.positions(traces)
    assert np.allclose([source[1], receiver[1]], [[0, -111.132, 7], [78.847, 0, 9]], atol=0.005)
    assert "longitudes" in said[0]
    line = {"SOURCE_LOCATION": "10 45", "RECEIVER_LOCATION": "12 45"}
    assert io.offsets(piped(seg2(noise(2), trace=line))).tolist() == [2, 2]


@pytest.mark.parametrize(
    ("words", "label"),
    [
        ({"trid": 130, "dt": 0, "d1": 10, "f1": 1500}, "Depth"),
        ({"trid": 1, "dt": 0, "d1": 0.01, "f1": 1.5}, ""),
        ({"trid": 118, "dt": 4000, "delrt": 100, "d1": 0.5, "f1": 0}, "Frequency"),
    ],
)
def test_depth_and_spectra_keep_their_axis(tmp_path, words, label):
    headers = io.Traces.new(noise(), 0.004).with_words(**words).headers
    (tmp_path / "a.su").write_bytes(
        np.hstack([header_bytes(headers, "little"), noise().view("u1")]).tobytes()
    )
    step, first = words["d1"], words["f1"]
    assert sxlib.sxconvert(tmp_path / "a.su").traces.headers.tobytes() == headers.tobytes()
    cut = sxlib.sxconvert(tmp_path / "a.su", tmin=first + 2 * step).traces.headers[0]
    assert (cut["dt"], cut["d1"], cut["f1"]) == pytest.approx((0, step, first + 2 * step))
    sxlib.sxconvert(tmp_path / "a.su", output=tmp_path / "a.rsf")
    axis = sxlib.sxinfo(tmp_path / "a.rsf").report["axes"][0]
    assert (axis["step"], axis["origin"], axis["label"]) == (step, first, label)
    back = sxlib.sxconvert(tmp_path / "a.rsf").traces
    assert (back.dt, back.start[0], back.headers["trid"][0]) == (step, first, words["trid"])


def test_segyios_names_for_header_words():
    assert [io.header_key(key) for key in ("INLINE_3D", "fieldrecord")] == [
        io.header_key("iline"),
        io.header_key("9"),
    ]

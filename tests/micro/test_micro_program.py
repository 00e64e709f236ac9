"""sxpick mode=micro and sxsynth mode=micro, as users run them."""

import numpy as np
import pytest
from support import agree, decode, encode, sx, table

from sxlib import io, synth

DT = 0.001
LEVELS = 4
NS = 70_000  # two windows, and more than an SU trace holds


def as_records(samples, ns, timed=True, numbered=True):
    parts = np.split(samples.reshape(3 * LEVELS, -1), samples.shape[-1] // ns, axis=1)
    return io.Traces.join(
        [
            io.Traces.new(part, DT, i * ns * DT * timed, fldr=1 + i * numbered, trid=[12, 14, 13] * LEVELS)
            for i, part in enumerate(parts)
        ]
    )


def pick(folder, content, options="", status=0):
    done = sx(f"sxpick mode=micro picks=p.csv {options}", content, status, cwd=folder)
    return table(folder / "p.csv"), done


def column(rows, name):
    return np.array([float(row[name]) for row in rows])


@pytest.fixture(scope="module")
def recording():
    """Events across a join of records, across a join of windows, and across neither."""
    truth = synth.microseisms(3, 1, 30.0 * np.arange(LEVELS))
    truth.times[:] += (np.array([10, 32.768, 64.3]) - truth.times.mean(axis=(1, 2)))[:, None, None]
    noise = synth.endless_noise((LEVELS, 3, NS), 0, DT, 10, 300)
    return truth.times.ravel(), truth.record(0, NS, DT, 100) + noise / 25


@pytest.fixture(scope="module")
def picked(recording, tmp_path_factory):
    return pick(tmp_path_factory.mktemp("micro"), as_records(recording[1], 10_000), "threads=1")


def test_events_across_joins_are_found_once(recording, picked):
    rows, _ = picked
    assert list(rows[0]) == ["event", "trace", "phase", "time", "sigma", "confidence", "azimuth"]
    assert [row["event"] + row["phase"] for row in rows] == [e + p for e in "123" for p in "PPPPSSSS"]
    np.testing.assert_allclose(column(rows, "time"), recording[0], atol=0.003)
    np.testing.assert_array_equal(column(rows, "trace"), 1 + 12 * (recording[0] // 10) + [0, 3, 6, 9] * 6)


def test_traces_pass_through_with_their_first_pick(recording, picked):
    rows, done = picked
    expected = np.zeros(84)
    for row in reversed(rows):
        expected[int(row["trace"]) - 1 :][:3] = float(row["time"])
    np.testing.assert_allclose(done.traces.headers["unscale"], expected, rtol=1e-6)
    assert encode(done.traces.with_words(unscale=0)) == encode(as_records(recording[1], 10_000))


def as_rsf(samples):
    header = f'n1={NS} d1={DT} n2={3 * LEVELS} data_format="native_float" in="stdin"\n\f\f\x04'
    return header.encode() + samples.tobytes()


def as_miniseed(samples, folder):
    obspy = pytest.importorskip("obspy")
    traces = [
        obspy.Trace(trace, {"delta": DT, "station": f"L{level}", "channel": "GP" + code})
        for level, station in enumerate(samples)
        for code, trace in zip("ZNE", station, strict=True)
    ]
    obspy.Stream(traces).write(str(folder / "array.mseed"), "MSEED")
    return (folder / "array.mseed").read_bytes()


@pytest.mark.parametrize("layout", ["one fldr", "segments", "rsf", "miniseed"])
def test_the_layout_and_the_threads_change_nothing(recording, picked, layout, tmp_path):
    samples = recording[1]
    if layout == "segments":
        with pytest.warns(UserWarning, match="segments"):
            content = encode(as_records(samples, NS))
    elif layout == "one fldr":
        content = as_records(samples, 2500, numbered=False)
    else:
        content = as_rsf(samples) if layout == "rsf" else as_miniseed(samples, tmp_path)
    rows, _ = pick(tmp_path, content, "nc=3 threads=2")
    for name in ("time", "azimuth"):
        np.testing.assert_allclose(column(rows, name), column(picked[0], name), atol=2e-7)


@pytest.mark.parametrize("dated", [True, False])
def test_records_that_all_start_at_zero_are_joined_by_date_or_by_request(recording, dated, tmp_path):
    traces = as_records(recording[1][..., :12_000], 2000, timed=False)
    if dated:
        traces = traces.with_words(year=2020, day=3, sec=2 * traces.headers["fldr"])
    rows, _ = pick(tmp_path, traces, "" if dated else "continuous=1")
    assert {row["event"] for row in rows} == {"1"}
    np.testing.assert_allclose(column(rows, "time"), recording[0][:8] % 2, atol=0.003)


def test_the_published_method_names_each_trace(recording, tmp_path):
    rows, done = pick(tmp_path, as_records(recording[1], 10_000), "method=mam votes=3 plot=p.png")
    misfits = np.abs(column(rows, "time")[:, None] - recording[0])
    assert len(set(misfits.argmin(axis=1) // LEVELS)) == 6
    assert np.median(misfits.min(axis=1)) < 0.005
    assert len({(row["trace"], row["time"]) for row in rows}) == len(rows)
    assert {(row["phase"], row["azimuth"]) for row in rows} == {("", "")}
    assert set(np.flatnonzero(done.traces.headers["unscale"]) + 1) == set(column(rows, "trace"))
    assert (tmp_path / "p.png").stat().st_size > 20_000


def test_a_file_cut_short_loses_no_whole_trace(recording, tmp_path):
    content = encode(as_records(recording[1][..., :24_000], 12_000))
    rows, done = pick(tmp_path, content[: len(content) * 16 // 24 + 100], status=1)
    assert len(rows) == 8
    assert len(done.traces) == 16


@pytest.mark.parametrize(
    ("traces", "options", "status", "words"),
    [(6, "", 1, "2 of the 3 levels"), (11, "", 1, "incomplete"), (12, "picks=p.xml", 2, ".csv")],
)
def test_errors(recording, traces, options, status, words, tmp_path):
    content = as_records(recording[1][..., :500], 500)[:traces]
    assert words in sx(f"sxpick mode=micro picks=p.csv {options}", content, status, cwd=tmp_path).stderr
    assert not list(tmp_path.iterdir())


def test_the_synthetic_is_as_it_says(tmp_path):
    command = "sxsynth mode=micro levels=4 length=9 events=3 snr=20 times=t.csv"
    whole = decode(sx(command, cwd=tmp_path).stdout).samples
    cut = sx(f"{command} record=3", cwd=tmp_path).traces
    np.testing.assert_allclose(np.hstack(np.split(cut.samples, 3)), whole, atol=1e-6)
    assert whole[:, :400].std() == pytest.approx(1 / 20, rel=0.05)
    assert np.abs(cut.samples).reshape(3, -1).max(axis=1) == pytest.approx(1, abs=0.15)
    truth, (rows, _) = table(tmp_path / "t.csv"), pick(tmp_path, cut, "plot=p.png")
    for name, tolerance in (("event", 0), ("trace", 0), ("time", 0.003), ("azimuth", 6)):
        np.testing.assert_allclose(column(rows, name), column(truth, name), atol=tolerance)
    assert (tmp_path / "p.png").stat().st_size > 20_000


@pytest.mark.parametrize("method", ["auto", "mam"])
def test_the_functions_agree_with_the_commands(method, tmp_path):
    made = agree("sxsynth", cwd=tmp_path, tables=["times"], mode="micro", length=2, events=1, peaksnr=20)
    io.write(tmp_path / "a.su", made.traces)
    result = agree("sxpick", tmp_path / "a.su", cwd=tmp_path, tables=["picks"], mode="micro", method=method)
    assert len(result.picks) >= 8

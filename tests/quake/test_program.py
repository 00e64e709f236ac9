"""sxpick mode=quake and sxsynth mode=quake, as a user runs them."""

import numpy as np
import pytest
from support import agree, data, decode, encode, sx, table

from sxlib.picking import quake


@pytest.fixture(scope="module")
def recording(tmp_path_factory):
    folder = tmp_path_factory.mktemp("quake")
    made = sx("sxsynth mode=quake length=900 events=8 gaps=3 spikes=10 times=true.csv", cwd=folder)
    return made.stdout, table(folder / "true.csv")


def test_picks_of_a_segmented_recording_match_the_truth(recording, tmp_path):
    content, truth = recording
    picked = sx("sxpick mode=quake picks=picks.csv plot=qc.png", content, cwd=tmp_path).traces
    rows = table(tmp_path / "picks.csv")
    assert list(rows[0]) == [
        "trace",
        "id",
        "phase",
        "time",
        "utc",
        "sigma",
        "strength",
        "confidence",
        "polarity",
        "amplitude",
        "event",
    ]
    assert [row["event"] for row in rows] == [row["event"] for row in truth]
    assert [(row["trace"], row["phase"]) for row in rows] == [(row["trace"], row["phase"]) for row in truth]
    assert [float(row["time"]) for row in rows] == pytest.approx(
        [float(row["time"]) for row in truth], abs=0.1
    )
    firsts = [next(float(row["time"]) for row in rows if row["trace"] == trace) for trace in "14"]
    assert picked.headers["unscale"] == pytest.approx(np.repeat(firsts, 3))
    assert encode(picked.with_words(unscale=0)) == content
    assert (tmp_path / "qc.png").read_bytes().startswith(b"\x89PNG")


def test_attr_writes_the_function_of_the_joined_vertical(recording):
    result = sx("sxpick mode=quake method=mam attr=cf lta=2 band=2,20 tup=1 threads=2", recording[0])
    expected = quake.mam(decode(recording[0]).samples[::3].ravel(), 0.01, lta=2, band=(2, 20)).attribute
    np.testing.assert_array_equal(result.traces.samples[::3].ravel(), expected)
    assert "does not use tup=" in result.stderr


def test_an_incomplete_station_loses_nothing_before_it(recording, tmp_path):
    traces = decode(recording[0])[[0, 1, 2, 0]]
    result = sx("sxpick mode=quake nc=3 picks=picks.csv", traces, status=1, cwd=tmp_path)
    assert "trace 4" in result.stderr and len(result.traces) == 4 and table(tmp_path / "picks.csv")


@pytest.mark.parametrize("words", ["picks=picks.sgt", "band=60,80 picks=picks.csv", "method=mcm sta=9 lta=1"])
def test_bad_usage_leaves_no_file(words, recording, tmp_path):
    sx(f"sxpick mode=quake {words}", recording[0], status=2, cwd=tmp_path)
    assert not list(tmp_path.iterdir())


def test_sac_files_of_one_station_give_dated_picks_that_obspy_reads_back(recording, tmp_path):
    obspy = pytest.importorskip("obspy")
    start, truth = obspy.UTCDateTime("2021-05-06T07:08:09.25"), recording[1][:2]
    for samples, code, cut in zip(decode(recording[0]).samples, "ZNE", (0, 150, 20), strict=False):
        stats = {"network": "=X", "station": "A<&>", "channel": f"HH{code}", "delta": 0.01}
        trace = obspy.Trace(samples[cut:9000], stats | {"starttime": start + 0.01 * cut})
        trace.write(str(tmp_path / f"{code}.sac"), "SAC")
    sx("sxpick mode=quake picks=picks.csv,picks.xml E.sac N.sac Z.sac", cwd=tmp_path)
    (event,) = obspy.read_events(tmp_path / "picks.xml")
    for pick, row, true in zip(event.picks, table(tmp_path / "picks.csv"), truth, strict=True):
        assert (pick.phase_hint, pick.waveform_id.id) == (true["phase"], "=X.A<&>..HHZ")
        assert pick.time - start == pytest.approx(float(true["time"]), abs=0.1)
        assert obspy.UTCDateTime(row["utc"]) == pick.time and row["id"] == "'=X.A<&>..HHZ"
        assert (row["trace"], float(row["time"])) == ("1", pytest.approx(pick.time - start - 0.2))


def test_the_three_tohoku_p_waves_are_found_through_an_su_pipe(tmp_path):
    pytest.importorskip("obspy")
    sx(f"sxconvert {data('earthquakes/IV_BOB.mseed')} | sxpick mode=quake picks=picks.csv", cwd=tmp_path)
    times = np.array(
        [row["utc"][:-1] for row in table(tmp_path / "picks.csv") if row["phase"] == "P"], "M8[ms]"
    )
    for origin in ("05:46:23", "06:15:37", "06:25:50"):
        travel = (times - np.datetime64(f"2011-03-11T{origin}")) / np.timedelta64(1, "s")
        assert np.count_nonzero(np.abs(travel - 770) < 30) == 1 and np.abs(travel - 770).min() < 6


@pytest.mark.parametrize("options", [{}, {"method": "mcm", "eps": 0.2, "attr": "cf"}])
def test_the_function_and_the_command_agree(options, tmp_path):
    made = agree("sxsynth", cwd=tmp_path, tables=["times"], mode="quake", stations=2, events=2, snr=40)
    (tmp_path / "in.su").write_bytes(encode(made.traces))
    picks = agree("sxpick", tmp_path / "in.su", cwd=tmp_path, tables=["picks"], mode="quake", **options).picks
    samples = made.traces.samples[:3]
    direct = quake.mcm(samples[0], 0.01, smoothing=0.2) if options else quake.auto(samples, 0.01)
    assert len(direct) and picks["time"][picks["trace"] == 1] == pytest.approx(direct.time, abs=1e-6)

import numpy as np
import pytest
from shot_cases import PERIOD, shot
from support import agree, data, encode, peer, sx, table

import sxlib
from sxlib import io
from sxlib.synth import Layers

SHOTS = [shot(number, traces=24, dx=20, bad=0.1) for number in range(3)]
LINE = io.Traces.join([gather for gather, _, _ in SHOTS])
TRUTH = np.concatenate([times for _, times, _ in SHOTS])


def times_in(path):
    """Return the times that other outputs may use: all but the doubtful."""
    return np.array([float(row.get("status") != "doubtful" and row["time"] or "nan") for row in table(path)])


def test_every_output_tells_of_the_same_picks(tmp_path):
    result = sx("sxpick picks=p.csv,p.sgt,p.par,p.curve plot=p.png threads=3", LINE, cwd=tmp_path)
    rows, times = table(tmp_path / "p.csv"), times_in(tmp_path / "p.csv")
    picked = np.isfinite(times)
    assert list(rows[0]) == ["trace", "fldr", "tracf", "offset", "time", "sigma", "status", "confidence"]
    assert np.nanmedian(np.abs(times - TRUTH)) < PERIOD / 20
    assert {row["status"] for row in rows if not row["time"]} == {"dead"}
    np.testing.assert_allclose(result.traces.headers["unscale"], np.nan_to_num(times), atol=1e-6)
    assert encode(result.traces.with_words(unscale=0)) == encode(LINE)
    assert result.stdout == sx("sxpick threads=1", LINE).stdout

    np.testing.assert_allclose(
        np.loadtxt(tmp_path / "p.curve"), np.c_[times, LINE.numbers][picked], atol=1e-6
    )
    par = dict(line.split("=") for line in (tmp_path / "p.par").read_text().split())
    assert par["key"] == "tracl" and par["xmute"] == ",".join(map(str, LINE.numbers[picked]))

    lines = (tmp_path / "p.sgt").read_text().splitlines()
    count = int(lines[0].split()[0])
    x, picks = np.loadtxt(lines[2 : 2 + count])[:, 0], np.loadtxt(lines[4 + count :])
    assert int(lines[2 + count].split()[0]) == len(picks) and (np.diff(x) > 0).all()
    np.testing.assert_allclose(x[picks[:, 0].astype(int) - 1], io.scaled(LINE.headers, "sx")[picked])
    np.testing.assert_allclose(x[picks[:, 1].astype(int) - 1], io.scaled(LINE.headers, "gx")[picked])
    np.testing.assert_allclose(picks[:, 2], times[picked], atol=1e-6)
    assert (tmp_path / "p.png").read_bytes().startswith(b"\x89PNG")


def test_pickkey_takes_milliseconds_and_limits_and_trid_give_reasons(tmp_path):
    traces = LINE.with_words(trid=np.r_[4, np.ones(len(LINE) - 1)])
    headers = sx("sxpick pickkey=mute maxoffset=200 picks=p.csv", traces, cwd=tmp_path).traces.headers
    status = np.array([row["status"] for row in table(tmp_path / "p.csv")])
    assert status[0] == "auxiliary" and np.array_equal(
        status[1:] == "offset", np.abs(headers["offset"][1:]) > 200
    )
    assert np.array_equal(headers["mute"], np.rint(1e3 * np.nan_to_num(times_in(tmp_path / "p.csv"))))


def test_a_pick_that_does_not_fit_its_word_is_an_error():
    assert "does not fit" in sx("sxpick pickkey=mute", LINE.replace(start=LINE.start + 40), status=1).stderr


def test_a_work_window_keeps_mcm_off_a_stronger_later_arrival(tmp_path):
    gather, truth, _ = shot(
        velocity=(500, 2000), thickness=(10,), spread="end", traces=40, ns=600, noise=0.01
    )
    gather = gather.replace(gather.samples * np.exp(8 * np.clip(gather.times() - truth[:, None], 0, 0.4)))
    (tmp_path / "control.txt").write_text("Shot;Intercept (ms);Velocity\n0;35;2100\n5;45;1900\n")
    sx("sxpick method=mcm period=0.025 picks=free.csv reach=9", gather, cwd=tmp_path)
    sx("sxpick method=mcm period=0.025 picks=held.csv control=control.txt", gather, cwd=tmp_path)
    sx("sxpick method=mcm period=0.025 picks=own.csv", gather, cwd=tmp_path)
    free, held, own = (
        np.mean(np.abs(times_in(tmp_path / f"{name}.csv") - truth) < PERIOD / 2)
        for name in ("free", "held", "own")
    )
    assert free < 0.5 and held > 0.85 and own > 0.85


def test_attr_writes_the_energy_ratio():
    gather = shot(traces=1)[0]
    energy = np.cumsum((gather.samples[0] / np.abs(gather.samples).max()).astype(float) ** 2)
    written = sx("sxpick method=mcm attr=raw period=0.02 reach=9", gather).traces.samples[0]
    np.testing.assert_allclose(written[10:], (energy[10:] - energy[:-10]) / (energy[10:] + 0.2), atol=1e-6)


def test_sgt_needs_geometry(tmp_path):
    result = sx("sxpick picks=p.sgt", LINE.with_words(sx=0, gx=0, offset=0), status=1, cwd=tmp_path)
    assert "no coordinates" in result.stderr and not result.stdout and not list(tmp_path.iterdir())


def test_seg2_files_give_a_line(tmp_path):
    sx(f"sxpick picks=line.sgt {data('formats/seg2')}/200*.dat", cwd=tmp_path)
    assert "48 # measurements" in (tmp_path / "line.sgt").read_text()


@pytest.mark.parametrize(
    "pipe", ["sxpick pickkey=mute | sumute hmute=mute", "sxpick picks=p.par > a; sumute par=p.par < a"]
)
def test_sumute_mutes_down_to_the_picks(tmp_path, pipe):
    peer("sumute")
    peer("suplane")
    order = "big" if sx("suplane").stdout[:4] == b"\0\0\0\1" else "little"
    gather, truth, _ = shot(traces=24)
    muted = sx(pipe, encode(gather, order), cwd=tmp_path).traces
    np.testing.assert_allclose((muted.samples != 0).argmax(axis=1) * gather.dt, truth, atol=0.005)


def test_layers_give_the_textbook_times():
    x = np.array([0.0, 100, 1000])
    direct, reflected, head = Layers((1500, 2500), (125,)).arrivals(x)[0].T
    np.testing.assert_allclose([direct, reflected], [x / 1500, np.hypot(x, 250) / 1500], atol=1e-9)
    np.testing.assert_allclose(head, [np.nan, np.nan, 0.4 + 250 * 0.8 / 1500])


def test_synthetic_traces_start_at_their_tabled_times_and_keep_their_statics(tmp_path):
    traces = sx("sxsynth shots=2 roll=1 noise=0 statics=0.002 lines=2 times=t.csv", cwd=tmp_path).traces
    times = times_in(tmp_path / "t.csv")
    assert np.array_equal((traces.samples != 0).argmax(axis=1), np.floor(times / traces.dt) + 1)
    statics = times - np.nanmin(
        Layers((800, 1800, 3000), (20, 70)).arrivals(io.offsets(traces.headers))[0], axis=1
    )
    statics = statics.reshape(2, 2, 96)
    np.testing.assert_allclose(statics[0, :, 1:], statics[1, :, :-1], atol=1e-6)
    assert statics.std() == pytest.approx(0.002, rel=0.2)


@pytest.mark.parametrize(
    "parameters", [{}, {"method": "mcm", "smooth": 0.03}, {"attr": "raw", "snap": "peak"}]
)
def test_the_function_and_the_command_agree(tmp_path, parameters):
    io.write(tmp_path / "in.su", LINE)
    agree("sxpick", tmp_path / "in.su", cwd=tmp_path, tables=["picks"], **parameters)


def test_doubtful_picks_keep_their_time_in_the_csv_alone_and_are_counted(tmp_path):
    noisy = shot(3, traces=24, dx=20, noise=1)[0]
    result = sxlib.sxpick(LINE, noisy, picks=tmp_path / "p.curve")
    picks, doubtful = result.picks, result.picks["status"] == "doubtful"
    assert doubtful[72:].any() and np.isfinite(picks["time"][doubtful]).all()
    assert not result.traces.headers["unscale"][doubtful].any()
    assert np.loadtxt(tmp_path / "p.curve")[:, 1].tolist() == picks["trace"][picks["status"] == "ok"].tolist()
    [line] = result.warnings
    assert f"{doubtful.sum()} doubtful" in line and "worst: fldr=4 " in line
    assert "doubtful" not in sxlib.sxpick(LINE, noisy, minconfidence=0).picks["status"]
    assert sxlib.sxpick(shot()[0]).warnings == []


def test_given_picks_are_kept_exactly_and_an_empty_time_is_no_pick(tmp_path):
    (tmp_path / "mine.csv").write_text("trace,time\n5,0.1234567\n30,\n")
    first = sxlib.sxpick(LINE, given=tmp_path / "mine.csv", picks=tmp_path / "p.csv").picks
    assert first["time"][4] == 0.1234567 and np.isnan(first["time"][29])
    assert np.flatnonzero(first["status"] == "manual").tolist() == [4, 29]
    for given in (tmp_path / "p.csv", first):
        np.testing.assert_allclose(sxlib.sxpick(LINE, given=given).picks["time"], first["time"], atol=1e-7)


def test_a_ruined_first_shot_does_not_set_the_period():
    ruined = LINE[:24].replace(np.random.default_rng(0).normal(size=(24, LINE.ns))).with_words(fldr=99)
    picks = sxlib.sxpick(ruined, LINE).picks
    assert "ok" not in picks["status"][:24]
    np.testing.assert_allclose(picks["time"][24:], sxlib.sxpick(LINE).picks["time"], atol=PERIOD / 20)


def test_receiver_sorted_traces_are_picked_by_receiver():
    shots = [shot(number, traces=24, dx=20, roll=1, noise=0.1) for number in range(12)]
    line, truth = io.Traces.join([each[0] for each in shots]), np.concatenate([each[1] for each in shots])
    order = np.argsort(line.headers["gx"], kind="stable")
    result = sxlib.sxpick(line[order], verbose=1)
    assert "sorted by receiver" in result.warnings[0] and sum("period" in w for w in result.warnings) == 35
    assert np.mean(np.abs(result.picks["time"] - truth[order]) < PERIOD / 4) > 0.9


def test_picks_are_not_lost_in_rsf():
    assert "picks=" in sx("sxconvert to=rsf | sxpick", LINE, status=2).stderr


def test_sgt_is_in_metres_along_a_line_that_runs_north_east(tmp_path):
    gather = shot(traces=8, spread="end")[0]
    along = {word: io.scaled(gather.headers, word) for word in ("sx", "gx")}
    words = {
        end + axis: np.rint(along[end + "x"] * share * 1000)
        for end in "sg"
        for axis, share in (("x", 0.6), ("y", 0.8))
    }
    sxlib.sxpick(gather.with_words(scalco=-1000, **words), picks=tmp_path / "p.sgt", feet=True)
    lines = (tmp_path / "p.sgt").read_text().splitlines()
    assert lines[1] == "#x y"
    np.testing.assert_allclose(np.diff(np.loadtxt(lines[3:11])[:, 0]), 3.048, atol=1e-3)


def test_an_outlier_of_the_statics_stays_doubtful_when_picked_again():
    picks = sxlib.sxpick(LINE).picks
    sure = int(np.nanargmax(picks["confidence"]))
    table = picks.astype(
        [(name, "U9" if name == "status" else picks.dtype[name]) for name in picks.dtype.names]
    )
    table["status"][sure] = "doubtful"
    assert sxlib.sxpick(LINE, given=table).picks["status"].tolist() == table["status"].tolist()


def test_seismograms_draw_a_hint_of_the_mode():
    import obspy

    assert "mode=quake" in sxlib.sxpick(obspy.read()).warnings[0]

"""Joining traces into records of stations and arrays, and cutting those into tiles."""

import numpy as np
import pytest
from hypothesis import given, strategies as st

from sxlib import io, stream
from sxlib.errors import DataError
from sxlib.io.naming import split_id

WHOLE = stream.Tiling(0, 0, 10**6)
RAMP = np.arange(1.0, 1801).reshape(6, 300)


def source_of(blocks, nc=None):
    return io.Source(blocks, io.ReadOptions(ragged=True, stations=True, nc=nc, warn=lambda message: None))


def records(blocks, nc=None, key=None):
    """Return each record with its samples."""
    recording = stream.Recording(source_of(blocks, nc), nc, key)
    return [(recording.record(tile), tile.samples) for tile in recording.tiles(lambda record: WHOLE)]


def named(samples, name, seconds=0, dt=0.01, **words):
    trace = io.Traces.new(samples, dt, **words)
    return trace.replace(ids=np.array([name]), epoch=np.array([round(1e18) + round(seconds * 1e9)]))


def test_segments_are_joined_time_by_time_or_channel_by_channel():
    by_time = [io.Traces.new(RAMP[:, i : i + 100], 0.01, i * 0.01) for i in (0, 100, 200)]
    by_channel = [block[row] for row in range(6) for block in by_time]
    for blocks in (by_time, by_channel):
        for key in (None, "fldr"):
            assert (np.vstack([part for _, part in records(blocks, 3, key)]).reshape(6, -1) == RAMP).all()


def test_event_records_are_not_joined_and_trid_orders_them():
    (_, first), (record, second) = records([io.Traces.new(RAMP, 0.01, trid=[13, 14, 12, 12, 2, 13])])
    assert (first[0] == RAMP[2::-1]).all()
    assert record.number == 4 and np.isnan(second[0, 1]).all()


def test_batches_end_between_stations():
    traces = io.Traces.new(np.ones((700, 5)), 0.01, trid=[12, 14, 13, 4, 12, 14, 13] * 100)
    assert [r.number for r, _ in records([traces])] == [i + k for i in range(0, 700, 7) for k in (1, 5)]


def test_channel_codes_group_and_align_files_in_any_order():
    blocks = [
        named(RAMP[0], "XX.A..HHE", 0.5),
        named(RAMP[1], "XX.B..HHZ"),
        named(RAMP[2], "XX.A..HHZ"),
        named(RAMP[3], "XX.A..HHZ", 4),
    ]
    (_, both), (_, alone) = records(blocks)
    expected = np.full((3, 700), np.nan)
    expected[0, :300], expected[0, 400:], expected[2, 50:350] = RAMP[2], RAMP[3], RAMP[0]
    np.testing.assert_array_equal(both[0], expected)
    assert alone.shape == (1, 1, 300) and len(records(blocks, 1)) == 3


def test_padding_gives_way_to_the_next_file():
    [(_, samples)] = records([named(np.pad(RAMP[0], (0, 20)), "X.A..HHZ"), named(RAMP[1], "X.A..HHZ", 3)])
    assert (samples.ravel() == RAMP[:2].ravel()).all()


@pytest.mark.parametrize(
    "codes",
    ["UD NS EW", "UD2 NS2 EW2", "U N E", "Z Y X", "EHZ EH2 EH3", "BHZ BH1 BH2", "DP3 DP1 DP2", "V H1 H2"],
)
@pytest.mark.parametrize("order", [(0, 1, 2), (2, 1, 0), (1, 2, 0)])
def test_components_however_they_are_named(codes, order):
    blocks = [named(RAMP[row], "BO.N.AAKH.." + codes.split()[row]) for row in order]
    [(record, samples)] = records(blocks)
    assert (samples[0] == RAMP[:3]).all() and split_id(record.name)[1] == "N.AAKH"
    assert (stream.stations(io.Traces.join(blocks)).samples[0] == RAMP[:3]).all()


@pytest.mark.parametrize("codes", ["1 2 3", "CHA CHB CHC", "P4 Q5 R6"])
def test_stated_directions_overrule_letters(codes):
    blocks = [named(RAMP[i], "X.A.." + codes.split()[i], trid=trid) for i, trid in enumerate((12, 13, 14))]
    [(_, samples)] = records(blocks)
    assert (samples[0] == RAMP[[0, 2, 1]]).all()


def test_instruments_at_one_place_stay_apart():
    names = ["UD1", "UD2", "NS1", "NS2", "HHU", "HHV", "HHW", "LOG"]
    found = records([named(RAMP[0], "X.A.." + name) for name in names])
    expected = [["UD1", "NS1", ""], ["UD2", "NS2", ""], ["HHU", "HHV", "HHW"], ["LOG"]]
    assert [[name[5:] for name in record.ids] for record, _ in found] == expected


@pytest.mark.parametrize("ids", [True, False])
def test_a_hydrophone_takes_the_picks_of_its_station(ids):
    blocks = [io.Traces.new(np.ones((8, 300)), 0.01, trid=[11, 12, 14, 13] * 2)]
    if ids:
        codes = {"HDH": 0.005, "HHZ": 0.01, "HH1": 0.01, "HH2": 0.01}
        blocks = [named(RAMP[0], f"X.{site}..{code}", dt=dt) for site in "AB" for code, dt in codes.items()]
    recording = stream.Recording(source_of(blocks))
    marks = [recording.mark(t, 50 + t.origin / 6) for t in recording.tiles(lambda record: WHOLE)]
    assert [(mark.trace, mark.time) for mark in marks] == [(2, 0.5), (6, 1.0)]
    assert [t for part in recording.release() for t in part.headers["unscale"]] == [0.5] * 4 + [1] * 4


def test_a_hydrophone_alone_is_picked():
    assert [record.name for record, _ in records([named(RAMP[0], "X.A..HDH")])] == ["X.A..HDH"]


@given(st.integers(0, 70), st.integers(0, 70), st.integers(1, 200), st.sampled_from([10, 60, 300]))
def test_tiles_cover_consecutive_records_once(before, after, step, ns):
    blocks = [io.Traces.new(RAMP[:, i : i + ns], 0.01, i * 0.01, fldr=i) for i in range(0, 300, ns)]
    recording, done, written = stream.Recording(source_of(blocks), 3, "fldr"), 0, []
    for tile in recording.tiles(lambda record: stream.Tiling(before, after, step)):
        assert (tile.begin, tile.first) == (done, max(done - before, 0))
        assert (tile.samples.reshape(6, -1) == RAMP[:, tile.first : tile.end + after]).all()
        assert recording.mark(tile, tile.first, 1)[:2] == (tile.first // ns * 6 + 4, tile.first / 100)
        done = tile.end
        written += recording.release(tile)
    assert done == 300 and (np.hstack([part.samples for part in written]) == RAMP).all()


def test_an_incomplete_last_station_loses_no_other():
    source = source_of([io.Traces.new(RAMP[:5], 0.01)])
    recording = stream.Recording(source, 3)
    assert len(list(recording.tiles(lambda record: WHOLE))) == 1
    assert sum(map(len, recording.release())) == 5
    with pytest.raises(DataError, match="trace 4"):
        source.check()


@pytest.mark.parametrize(("count", "label", "nc"), [(20, "", 3), (21, "", 3), (3, "Component", None)])
@pytest.mark.parametrize("key", [None, "fldr"])
def test_components_on_axis_3_of_rsf(count, label, nc, key, tmp_path):
    waves = np.random.default_rng(0).normal(size=(count, 3, 100)).astype("f4")
    header = f'n1=100 d1=0.01 n2={count} n3=3 label3="{label}" data_format="native_float" in="stdin"'
    (tmp_path / "a.rsf").write_bytes(f"{header}\n\f\f\x04".encode() + waves.swapaxes(0, 1).tobytes())
    assert (np.vstack([samples for _, samples in records(tmp_path / "a.rsf", nc, key)]) == waves).all()


def test_each_file_of_an_array_is_a_record():
    found = records([io.Traces.new(RAMP, 0.01, fldr=1)] * 2, 1, "fldr")
    assert [(record.number, record.shape) for record, _ in found] == [(1, (6, 1)), (7, (6, 1))]

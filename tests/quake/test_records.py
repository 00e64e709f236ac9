"""Joining traces into records, and cutting records into tiles."""

import numpy as np
import pytest

from sxlib import io, synth
from sxlib.jobs.quake import records as quake_records, tiles as quake_tiles
from sxlib.picking import quake


def records(blocks, nc=None):
    found = []
    for batch in quake_records.batches(blocks, nc):
        assert batch.close() is None
        found += batch.records
    return found


def named(samples, name, seconds):
    trace = io.Traces.new(samples, 0.01)
    return trace.replace(ids=np.array([name]), epoch=np.array([round(1e18) + round(seconds * 1e9)]))


RAMP = np.arange(1.0, 1801).reshape(6, 300)


def test_segments_are_joined_time_by_time_or_channel_by_channel():
    by_time = [io.Traces.new(RAMP[:, i : i + 100], 0.01, i * 0.01) for i in (0, 100, 200)]
    by_channel = [block[row] for row in range(6) for block in by_time]
    for blocks in (by_time, by_channel):
        assert (np.vstack([record.samples(0, record.ns) for record in records(blocks, 3)]) == RAMP).all()


def test_event_records_are_not_joined_and_trid_orders_them():
    first, second = records([io.Traces.new(RAMP, 0.01, trid=[13, 14, 12, 12, 2, 13])])
    assert (first.samples(0, 300) == RAMP[2::-1]).all()
    assert second.number == 4 and np.isnan(second.samples(0, 300)[1]).all()


def test_batches_end_between_stations():
    traces = io.Traces.new(np.ones((700, 5)), 0.01, trid=[12, 14, 13, 4, 12, 14, 13] * 100)
    found = records([traces])
    assert [record.number for record in found] == [i + k for i in range(0, 700, 7) for k in (1, 5)]


def test_channel_codes_group_and_align_files_in_any_order():
    blocks = [
        named(RAMP[0], "XX.A..HHE", 0.5),
        named(RAMP[1], "XX.B..HHZ", 0),
        named(RAMP[2], "XX.A..HHZ", 0),
        named(RAMP[3], "XX.A..HHZ", 4),
    ]
    both, alone = sorted(records(blocks), key=lambda record: record.lead.name)
    expected = np.full((3, 700), np.nan)
    expected[0, :300], expected[0, 400:], expected[2, 50:350] = RAMP[2], RAMP[3], RAMP[0]
    np.testing.assert_array_equal(both.samples(0, both.ns), expected)
    assert len(alone.rows) == 1 and len(records(blocks, 1)) == 3


def test_padding_gives_way_to_the_next_file():
    (record,) = records([named(np.pad(RAMP[0], (0, 20)), "XX.A..HHZ", 0), named(RAMP[1], "XX.A..HHZ", 3)])
    assert (record.samples(0, record.ns) == RAMP[:2].ravel()).all()


@pytest.fixture(scope="module")
def long_record():
    ns = 300_000
    events = synth.earthquakes(100, ns * 0.01, 8, (1, 4), 0)
    samples = events.record(0, ns, 0.01) + np.random.default_rng(0).normal(5, 0.02, (3, ns))
    samples[:, 150_000:150_500] = 0
    return samples.astype(np.float32)


@pytest.mark.parametrize("method", ["auto", "ram", "bkm", "esm", "mcm", "em", "fdm", "mam", "mbkm"])
def test_tile_edges_change_nothing(method, long_record, monkeypatch):
    monkeypatch.setattr(quake_tiles, "TILE", 4096)
    options = {"fdm": {"threshold": 0.05}}.get(method, {})
    (record,) = records([io.Traces.new(long_record, 0.01)], 3)
    parts = [
        quake_tiles.pick_tile(method, options, tile) for tile in quake_tiles.tiles(record, method, options)
    ]
    whole = getattr(quake, method)(long_record if method == "auto" else long_record[0], 0.01, **options)
    assert len(parts) > 1 and len(whole) > 20
    assert np.concatenate([part.time for part in parts]) == pytest.approx(whole.time, abs=1e-6)
    joined = np.concatenate([part.attribute for part in parts])
    assert np.mean(np.isclose(joined, whole.attribute, rtol=1e-3, atol=1e-4)) > 0.999

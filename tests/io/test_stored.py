"""Samples that stay in the file until they are used."""

import pickle

import numpy as np
import pytest

from sxlib import io, stream
from sxlib.errors import DataError
from sxlib.io.stored import OutOfReach
from sxlib.stream.parcel import pack, set_aside
from sxlib.stream.pool import run_on_workers

SAMPLES = np.random.default_rng(0).normal(size=(1200, 1000)).astype(np.float32)
TRACES = io.Traces.new(SAMPLES, 0.004, fldr=np.arange(1200) // 70)
LAZY = io.ReadOptions(lazy=0)


@pytest.mark.parametrize("name", ["a.su", "a.sgy", "a.rsf"])
def test_a_file_is_cut_from_its_headers_and_travels_as_byte_ranges(tmp_path, name):
    path = tmp_path / name
    io.write(path, TRACES)
    with io.Source(path, LAZY) as source:
        chunks = [block.with_words(cdp=1)[::-1] for block in stream.blocks(source, 70_000)]
    parcels = [pack(chunk) for chunk in chunks]
    assert all(len(parcel) < 30_000 for parcel in parcels) and len(pack(chunks[0], False)) > 280_000
    for chunk in map(pickle.loads, parcels):
        assert np.array_equal(chunk.samples, SAMPLES[chunk.numbers - 1]) and all(chunk.headers["cdp"] == 1)
    io.write(path, TRACES.replace(2 * SAMPLES))
    with pytest.raises(OutOfReach):
        pickle.loads(parcels[0])
    assert np.array_equal(chunks[1].samples, SAMPLES[70:140][::-1])  # here the old file is still open


def test_gathers_run_on_from_one_file_into_the_next(tmp_path):
    io.write(tmp_path / "a.su", TRACES[:100])
    io.write(tmp_path / "b.su", TRACES[100:], "little")
    gathers = stream.gathers(io.Source([tmp_path / "a.su", tmp_path / "b.su"], LAZY))
    assert np.array_equal(np.concatenate([pickle.loads(pack(each)).samples for each in gathers]), SAMPLES)


def test_traces_that_are_set_aside_stay_unread(tmp_path):
    io.write(tmp_path / "a.su", TRACES)
    with open(tmp_path / "aside", "wb") as file:
        set_aside({"some": io.read(tmp_path / "a.su", LAZY)[5:50]}, file)
    content = (tmp_path / "aside").read_bytes()
    assert len(content) < 30_000 and len(pack(pickle.loads(content))) < 30_000
    assert np.array_equal(pickle.loads(content)["some"].samples, SAMPLES[5:50])


def total(traces):
    return float(traces.samples.sum())


def test_workers_are_sent_the_samples_of_a_file_that_was_removed(tmp_path):
    io.write(tmp_path / "a.su", TRACES)
    source = io.Source(tmp_path / "a.su", LAZY)
    (tmp_path / "a.su").unlink()
    results = run_on_workers(total, stream.gathers(source), 2, large=lambda: True)
    assert [result for _, result in results] == [total(each) for each in stream.gathers([TRACES])]


def test_a_file_that_shrinks_is_an_error(tmp_path):
    io.write(tmp_path / "a.su", TRACES)
    traces = io.read(tmp_path / "a.su", LAZY)
    (tmp_path / "a.su").write_bytes(b"")
    with pytest.raises(DataError, match="became shorter"):
        total(traces)

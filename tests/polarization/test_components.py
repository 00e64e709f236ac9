import pickle

import numpy as np
import pytest

from sxlib.errors import DataError
from sxlib.io import Traces
from sxlib.stream import station_gathers, stations


def traces(*trid):
    return Traces.new(np.arange(1, len(trid) + 1)[:, None] * np.ones(4), 0.004, trid=trid, fldr=7)


@pytest.mark.parametrize(
    ("trid", "nc", "rows"),
    [
        ((12, 14, 13, 12, 14, 13), None, [[0, 1, 2], [3, 4, 5]]),
        ((16, 17, 15, 17, 15, 16), None, [[2, 1, 0], [4, 3, 5]]),
        ((14, 12, 12, 14), None, [[1, 0], [2, 3]]),
        ((13, 2, 14, 12, 2, 2), None, [[1, 2, 0], [3, 4, 5]]),
        ((14, 12, 2, 14, 12, 2), None, [[1, 0, 2], [4, 3, 5]]),
        ((2, 12, 2), None, [[1, 0, 2]]),
        ((4, 12, 14, 11, 12, 14, 11), None, [[1, 2], [4, 5]]),
        ((1, 1), None, [[0], [1]]),
        ((1, 1, 1, 1), 2, [[0, 1], [2, 3]]),
        ((12, 12, 12), 3, [[0, 1, 2]]),
        ((14, 12, 13), 3, [[1, 0, 2]]),
        ((14, 12), 1, [[0], [1]]),
    ],
)
def test_grouping(trid, nc, rows):
    assert stations(traces(*trid), nc).rows.tolist() == rows


def test_the_way_back():
    given = traces(4, 13, 14, 12, 12, 13, 14)
    grouped = pickle.loads(pickle.dumps(stations(given)))
    assert grouped.samples[:, :, 0].tolist() == [[4, 3, 2], [5, 7, 6]]
    assert grouped.first.numbers.tolist() == [2, 5]
    assert grouped.restore(-grouped.samples).samples[:, 0].tolist() == [1, -2, -3, -4, -5, -6, -7]


def test_a_dead_trace_counts_as_zeros():
    assert stations(traces(12, 2, 13)).samples[0, :, 0].tolist() == [1, 0, 3]


@pytest.mark.parametrize(
    ("trid", "nc", "first"),
    [((12, 14, 13, 12, 13, 12, 14, 13), None, 4), ((12, 14, 12, 14, 12), None, 5), ((1, 1, 1, 1), 3, 4)],
)
def test_an_incomplete_station_is_named(trid, nc, first):
    with pytest.raises(DataError, match=rf"station at trace {first} \(fldr=7.* is incomplete"):
        stations(traces(*trid), nc)


def test_nc_that_contradicts_trid():
    with pytest.raises(DataError, match="trid names 3 components, not 2"):
        stations(traces(12, 14, 13, 12, 14, 13), 2)


@pytest.mark.parametrize("block", [1, 7, 1000])
def test_long_gathers_are_cut_between_stations_however_they_are_read(block):
    given = Traces.join([traces(4, *[14, 12] * 50), traces(12, 14).with_words(fldr=8)])
    blocks = (given[first : first + block] for first in range(0, len(given), block))
    pieces = list(station_gathers(blocks, 2, samples=16 * 2 * 4))
    assert [len(piece) for piece in pieces] == [15, 16, 19, 1]
    assert np.array_equal(Traces.join([piece.traces for piece in pieces]).samples, given.samples)

import itertools

import numpy as np
import pytest
from hypothesis import given, strategies as st

from sxlib import stream
from sxlib.errors import DataError
from sxlib.io import Traces


def pieces(traces, size):
    return [traces[i : i + size] for i in range(0, len(traces), size)]


@given(st.integers(0, 30), st.integers(1, 5))
def test_results_come_in_order(count, threads):
    assert list(stream.run(lambda n: n * n, range(count), threads)) == [(n, n * n) for n in range(count)]


def test_reading_stays_just_ahead_of_the_results():
    taken = itertools.count()
    results = stream.run(abs, taken, 3)
    assert [result for _, result in itertools.islice(results, 50)] == list(range(50))
    assert next(taken) <= 50 + 2 * 3


@pytest.mark.parametrize("count", [0, 1, 7])
def test_results_before_a_failed_read_are_delivered(count):
    def chunks():
        yield from range(count)
        raise DataError("cut; mend it")

    seen = []
    with pytest.raises(DataError):
        seen.extend(result for _, result in stream.run(abs, chunks(), 2))
    assert seen == list(range(count))


@given(st.lists(st.integers(0, 2), min_size=1, max_size=40), st.integers(1, 9))
def test_gathers_are_runs_of_the_key_however_they_were_read(keys, size):
    traces = Traces.new(np.zeros((len(keys), 2)), 0.004, cdp=keys)
    found = [gather.headers["cdp"].tolist() for gather in stream.gathers(pieces(traces, size), "cdp")]
    assert found == [list(run) for _, run in itertools.groupby(keys)]


@given(st.integers(1, 50), st.integers(1, 9))
def test_blocks_do_not_depend_on_how_they_were_read(count, size):
    traces = Traces.new(np.zeros((count, 10)), 0.004)
    found = [block.numbers.tolist() for block in stream.blocks(pieces(traces, size), 70, multiple=3)]
    assert found == [piece.numbers.tolist() for piece in pieces(traces, 6)]


def test_an_endless_gather_is_refused():
    with pytest.raises(DataError, match="fldr=0 from trace 1 .* key="):
        list(stream.gathers(itertools.repeat(Traces.new(np.zeros((5, 2)), 0.004)), most=100))

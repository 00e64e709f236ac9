import pickle

import numpy as np
import pytest
from hypothesis import given, strategies as st

from sxlib import io, stream
from sxlib.errors import DataError


def survey(inlines, crosslines, ns=4, swapped=False):
    """Return traces at these numbers, whose samples are their positions in the stream, from 1."""
    words = np.array([inlines, crosslines], np.int32)
    iline, xline = words.byteswap() if swapped else words
    samples = np.arange(1.0, len(iline) + 1)[:, None] * np.ones(ns)
    return io.Traces.new(samples, 0.004, iline=iline, xline=xline)


def pieces(traces, size):
    return [traces[i : i + size] for i in range(0, len(traces), size)]


def neighbourhoods(grid, halo):
    padded = np.pad(grid, [(halo[0],) * 2, (halo[1],) * 2])
    return np.lib.stride_tricks.sliding_window_view(padded, (2 * halo[0] + 1, 2 * halo[1] + 1))


def seen(slabs, halo):
    """Return what each trace finds around it, having checked that each is owned once and in order."""
    slabs = [pickle.loads(pickle.dumps(slab)) for slab in slabs]
    owned = np.concatenate([slab.traces.numbers for slab in slabs])
    assert owned.tolist() == list(range(1, len(owned) + 1))
    for slab in slabs:
        assert np.array_equal(slab.mask, slab.cube(-1.0)[..., 0] > 0)
        assert slab.take(slab.own).all() and slab.own.sum() == len(slab.traces)
    return np.concatenate([slab.take(neighbourhoods(slab.cube()[..., 0], halo)) for slab in slabs])


@given(
    seed=st.integers(0, 1000),
    by_crossline=st.booleans(),
    steps=st.tuples(*[st.sampled_from([1, 2, 5, -1, -4])] * 2),
    halo=st.tuples(st.integers(0, 3), st.integers(0, 3)),
    swapped=st.booleans(),
    samples=st.sampled_from([1, 100, 10_000]),
    block=st.sampled_from([1, 7, 1000]),
)
def test_every_trace_meets_its_true_neighbours(seed, by_crossline, steps, halo, swapped, samples, block):
    present = np.random.default_rng(seed).random((14, 11)) > 0.15
    present[np.add.outer(range(14), range(11)) < 3] = False
    present[6] = present[:, 7] = False
    i, j = np.nonzero(present.T)[::-1] if by_crossline else np.nonzero(present)
    traces = survey(1001 + steps[0] * i, 300 + steps[1] * j, swapped=swapped)
    grid = np.zeros(present.shape)
    grid[i, j] = traces.numbers
    expected = neighbourhoods(grid, halo)[i, j][:, :: np.sign(steps[0]), :: np.sign(steps[1])]
    assert np.array_equal(seen(stream.slabs(pieces(traces, block), halo, samples=samples), halo), expected)


COUNT = np.arange(60)
LINES = {
    "zeros": (0 * COUNT, 0 * COUNT),
    "one inline": (0 * COUNT + 7, COUNT),
    "one crossline": (COUNT, 0 * COUNT + 7),
    "diagonal": (COUNT // 3, COUNT),
    "zigzag": (abs(COUNT - 30) // 2, COUNT),
    "floats": (np.float32(12.5 * (1 + COUNT % 7)).view(np.int32), np.float32(COUNT % 11).view(np.int32)),
}


@pytest.mark.parametrize("name", LINES)
def test_a_line_comes_in_pieces_of_one_inline(name):
    slabs = list(stream.slabs(pieces(survey(*LINES[name]), 9), (1, 2), samples=40))
    assert len(slabs) == 6 and {slab.shape[0] for slab in slabs} == {1}
    assert np.array_equal(seen(slabs, (1, 2)), neighbourhoods(COUNT[None] + 1, (1, 2))[0])


def test_gathers_are_a_line_with_a_warning():
    with pytest.warns(UserWarning, match="several traces share"):
        (slab,) = stream.slabs([survey(COUNT // 20, COUNT // 4 % 5)])
    assert slab.shape == (1, 60)


def test_n2_overrules_the_headers_and_the_last_line_may_be_short():
    (slab,) = stream.slabs([survey(COUNT // 6, COUNT % 6)], n2=25)
    assert np.array_equal(slab.cube()[..., 0].ravel(), np.append(COUNT + 1, np.zeros(15)))


def test_a_shuffled_cube_is_told_how_to_sort():
    order = np.random.default_rng(0).permutation(60)
    with pytest.raises(DataError, match="out of order; sort .* susort"):
        next(stream.slabs([survey(order // 6, order % 6)]))


def test_the_traces_before_a_late_stray_are_kept():
    place = np.append(np.arange(600), 3)
    owned = 0
    with pytest.raises(DataError, match=r"trace 601 \(inline 0, crossline 3\)"):
        for slab in stream.slabs(pieces(survey(place // 20, place % 20), 50)):
            owned += len(slab.traces)
    assert owned == 600


def test_a_repeated_cell_is_named():
    place = np.insert(COUNT, 20, 19)
    with pytest.raises(DataError, match="trace 21 is the second at inline 3, crossline 1"):
        list(stream.slabs([survey(place // 6, place % 6)]))


def test_a_wild_number_does_not_make_a_huge_grid():
    crosslines = np.where(COUNT == 17, 50_000_000, COUNT % 6)
    (slab,) = stream.slabs([survey(COUNT // 6, crosslines)])
    assert slab.shape == (10, 8)


def test_only_a_few_lines_are_read_ahead():
    place = np.arange(40_000)
    blocks = iter(pieces(survey(place // 100, place % 100), 100))
    slab = next(stream.slabs(blocks, samples=1))
    assert slab.shape == (2, 100) and len(list(blocks)) > 390

import itertools

import numpy as np
import pytest
from hypothesis import given, strategies as st

from sxlib import dsp
from sxlib.errors import UsageError


@given(
    st.integers(0, 999),
    st.integers(1, 4),
    st.integers(1, 5),
    st.integers(0, 6),
    st.floats(0, 1),
    st.booleans(),
)
def test_no_path_scores_higher(seed, steps, states, reach, penalty, periodic):
    scores = np.random.default_rng(seed).normal(size=(steps, states))

    def total(path):
        moves = np.abs(np.diff(path))
        moves = np.minimum(moves, states - moves) if periodic else moves
        return (
            -np.inf if (moves > reach).any() else scores[range(steps), path].sum() - penalty * moves @ moves
        )

    path = dsp.best_path(scores, reach, penalty, periodic)
    assert 0 <= path[0] < states
    assert np.abs(np.diff(path)).max(initial=0) <= reach
    best = max(total(np.array(other)) for other in itertools.product(range(states), repeat=steps))
    assert total(path % states) == pytest.approx(best)


def test_a_ridge_is_followed_round_a_periodic_axis_and_between_states():
    ridges = np.array([np.linspace(3.2, 70, 200), np.linspace(20, -31, 200)])
    scores = np.cos(2 * np.pi / 24 * (np.arange(24) - ridges[..., None]))
    path = dsp.refine_path(scores, dsp.best_path(scores, periodic=True), periodic=True)
    np.testing.assert_allclose(path, ridges, atol=0.01)


def test_a_path_stays_put_where_nothing_scores_and_on_an_edge():
    scores = np.full((5, 4), np.nan)
    scores[2] = [0, 1, 2, 2.5]
    assert dsp.refine_path(scores, dsp.best_path(scores, penalty=0.1)).tolist() == [3] * 5


def test_an_empty_panel_is_refused():
    with pytest.raises(UsageError):
        dsp.best_path(np.zeros((0, 3)))

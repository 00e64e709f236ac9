import numpy as np
import pytest

from sxlib.coherence import Settings, genetic, multi
from sxlib.coherence.grids import dip_grid
from sxlib.coherence.marquardt import marquardt
from sxlib.coherence.simplex import simplex

SIZES = Settings().sampled(0.004, (9, 9, 100))


@pytest.mark.parametrize("search", ["square", "polar", "hex"])
@pytest.mark.parametrize("traces", [(3, 3), (3, 7)])
def test_grids_cover_every_dip_at_the_published_spacing(search, traces):
    nodes = dip_grid(search, Settings(traces=traces).sampled(0.004, (9, 9, 100)))
    spacing = 1 / (2 * (np.array(traces[::-1]) / 2) * 0.5)  # eqs. 6.8 and 6.9, in samples and traces
    dips = np.random.default_rng(0).uniform(-3, 3, (2000, 2))
    gaps = (dips[np.hypot(*dips.T) <= 3, None] - nodes.T) / spacing
    assert np.linalg.norm(gaps, axis=2).min(axis=1).max() <= np.sqrt(0.5)
    assert not nodes[:, 0].any() and np.abs(nodes).max() <= 3


@pytest.mark.parametrize("climb", [simplex, marquardt])
def test_climbs_reach_the_top_of_a_tilted_hill(climb):
    tops = np.random.default_rng(0).uniform(-1.5, 1.5, (2, 200))

    def hill(points, dips):
        p, q = dips - tops[:, points]
        return np.exp(-(p * p + p * q + 2 * q * q) / 4)

    values, dips = climb(hill, np.zeros_like(tops, np.float32), SIZES)
    assert values.min() > 0.9999 and np.abs(dips - tops).max() < 0.02


def test_the_front_holds_exactly_the_undominated():
    pool = np.random.default_rng(0).random((200, 4))
    pool[:, 0] = np.arange(200)
    front, size, state = np.zeros((genetic.MOST_FRONT, 4)), 0, np.ones(1, np.int64)
    for individual in pool:
        size = genetic.admit(front, size, individual, state)
    beaten = (pool[:, None, 1:] > pool[None, :, 1:]).all(axis=2).any(axis=0)
    assert sorted(front[:size, 0]) == np.flatnonzero(~beaten).tolist()


def test_the_centroid_is_the_first_eigenvector():
    front = np.random.default_rng(0).uniform(0.2, 0.9, (13, 10))
    vectors = front[:, 1:]
    values, axes = np.linalg.eigh(vectors.T @ vectors)
    axis = np.empty(9)
    sigma, closest = multi.centroid(front, axis, np.empty(9))
    np.testing.assert_allclose(axis, np.abs(axes[:, -1]), atol=1e-6)
    assert sigma == pytest.approx(values[-1] / values.sum())
    assert closest == np.argmax(vectors @ axis / np.linalg.norm(vectors, axis=1))

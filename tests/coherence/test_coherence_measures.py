import numpy as np
import pytest
from hypothesis import given, strategies as st
from support import data

from benchmarks.topics._coherence import average_precision, plane, whole
from sxlib import dsp, io
from sxlib.coherence import Settings, measure_coherence, steered_phase, steered_stack
from sxlib.errors import SxError
from sxlib.synth import CubeModel

DT = 0.004
METHODS = ["c1", "c2", "c3", "c3.5", "c3.6", "c3.7", "multi"]


def noise(*shape, seed=0):
    return np.random.default_rng(seed).standard_normal(shape).astype(np.float32)


def textbook(parts, traces, half):
    """Return C2 and C3 with no dip, from the covariance of the live traces of each window."""
    cube = parts[0]
    found = np.zeros((2, *cube.shape))
    padded = np.pad(np.array(parts, float), [(0, 0), *[(n // 2, n // 2) for n in traces], (half, half)])
    for i, j, t in np.ndindex(cube.shape):
        block = padded[:, i : i + traces[0], j : j + traces[1]]
        window = np.hstack(block[:, block[0].any(axis=-1), t : t + 2 * half + 1])
        matrix = window @ window.T
        if cube[i, j].any() and matrix.any():
            found[:, i, j, t] = np.array(
                [matrix.sum() / len(matrix), np.linalg.eigvalsh(matrix)[-1]]
            ) / np.trace(matrix)
    return found


@pytest.mark.parametrize(
    ("traces", "half", "analytic"),
    [
        ((3, 3), 5, False),
        ((3, 3), 2, True),
        ((3, 3), 0, False),
        ((1, 3), 7, False),
        ((5, 3), 3, False),
        ((5, 5), 14, False),
    ],
)
def test_no_dip_equals_the_formulas_at_edges_and_holes_too(traces, half, analytic):
    cube = noise(4, 5, 140) + plane(0, 0, ns=140)[:4, :5] * np.linspace(0, 100, 140)
    cube[1, 2] = 0
    parts = [cube, dsp.hilbert_transform(cube)] if analytic else [cube]
    for method, expected in zip(("c2", "c3"), textbook(parts, traces, half), strict=True):
        settings = Settings(method, traces, 2 * half * DT, maxdip=0, analytic=analytic)
        np.testing.assert_allclose(measure_coherence(cube, DT, settings).coherence, expected, atol=2e-5)


@pytest.mark.parametrize("traces", [(3, 3), (3, 5)])
@pytest.mark.parametrize("rank", [1, 2, 3, 9])
def test_equal_eigenvalues_do_not_stall_c3(traces, rank):
    spikes = np.eye(15)[np.arange(np.prod(traces)) % rank].reshape(*traces, 15)
    found = measure_coherence(spikes, DT, Settings("c3", traces, 14 * DT)).coherence
    assert found[1, traces[1] // 2, 7] == pytest.approx(
        spikes.sum(axis=(0, 1)).max() / spikes.sum(), abs=3e-5
    )


@pytest.mark.parametrize("method", ["c2", "c3"])
def test_no_dip_equals_madagascar(method):
    theirs = np.load(data(f"volume/f3-corner-madagascar-{method}.npy"))
    cube = io.read(data("volume/f3-corner.sgy")).samples.reshape(theirs.shape)
    ours = measure_coherence(cube, DT, Settings(method, maxdip=0)).coherence
    assert np.abs(ours - theirs)[1:-1, 1:-1, 6:-6].max() < 1e-4


@pytest.mark.parametrize(
    "choices",
    [{"method": method} for method in METHODS if method != "c3"]
    + [{"search": search} for search in ("hex", "square", "polar", "simplex", "lm")]
    + [{"method": "c3.5", "search": "simplex"}, {"analytic": True}, {"traces": (3, 5)}],
    ids=str,
)
@pytest.mark.parametrize("line", [False, True])
def test_a_clean_plane_is_coherent_along_its_dip(choices, line):
    cube = plane(0.83, -0.41)
    found = measure_coherence(cube[0] if line else cube, DT, Settings(**choices), samples=slice(60, 66))
    assert found.coherence.min() > 0.99
    assert np.abs(found.p / 4 - 0.83).max() < 0.05
    assert np.abs(found.q / 4 - (0 if line else -0.41)).max() < 0.05


@given(st.floats(0, 2.9), st.floats(-180, 180), st.floats(18, 45))
def test_the_default_search_loses_no_dip(dip, azimuth, frequency):
    way = dip * np.exp(1j * np.radians(azimuth))
    found = measure_coherence(plane(way.real, way.imag, frequency, 3), DT, samples=slice(40, 80))
    assert np.abs(found.dip / 4 * np.exp(1j * np.radians(found.azimuth)) - way)[1, 1].max() < 0.05


def test_a_bare_grid_returns_its_nodes_and_no_search_passes_maxdip():
    bare = Settings("c2", search="square", maxdip=8, dipstep=2, refine=False)
    found = measure_coherence(plane(0.6, -1.4), DT, bare, samples=slice(60, 66))
    assert set(found.p.ravel()) == {2} and set(found.q.ravel()) == {-6}
    for search in ("auto", "hex", "simplex", "lm"):
        found = measure_coherence(plane(0.9, 0), DT, Settings(search=search, maxdip=2), samples=slice(60, 66))
        np.testing.assert_allclose(found.p, 2, atol=0.05)


def test_c1_is_the_mean_of_two_correlations():
    cube = noise(2, 2, 11) + noise(11, seed=1) * 2
    unit = cube / np.linalg.norm(cube, axis=-1, keepdims=True)
    expected = np.sqrt((unit[0, 0] @ unit[0, 1]) * (unit[0, 0] @ unit[1, 0]))
    found = measure_coherence(cube, DT, Settings("c1", maxdip=0))
    assert found.coherence[0, 0, 5] == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("method", METHODS)
def test_bad_traces_give_values_in_range_and_harm_no_others(method):
    cube = plane(0.3, 0.2, side=12, ns=40)[:3].astype(np.float32)
    settings = Settings(method, smooth=1, generations=4)
    before = measure_coherence(cube, DT, settings)
    cube[0, 0], cube[1, 0], cube[2, 0], cube[0, 1, :25] = np.nan, 0, 7, 0
    cube[1, 1, 5], cube[2, 1, 9] = np.inf, 3e38
    after = measure_coherence(cube, DT, settings)
    assert after.coherence.min() >= 0 and after.coherence.max() <= 1 and np.isfinite(after.dip).all()
    assert not after.coherence[:2, 0].any()
    np.testing.assert_allclose(after.coherence[:, 5:], before.coherence[:, 5:], atol=1e-5)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("shape", [(1, 1, 1), (2, 2, 1), (3, 1, 2), (2, 3)])
def test_tiny_and_silent_input(method, shape):
    settings = Settings(method, generations=4)
    assert not measure_coherence(np.zeros(shape), DT, settings).coherence.any()
    np.testing.assert_allclose(measure_coherence(np.ones(shape), DT, settings).coherence, 1, atol=0.01)


@pytest.mark.parametrize("method", METHODS)
def test_neither_scale_nor_cropping_changes_the_result(method):
    cube, settings = plane(0.5, -0.7, side=4, ns=40) + 0.01 * noise(4, 4, 40), Settings(method, generations=8)
    full = measure_coherence(cube, DT, settings).coherence
    cut = measure_coherence(cube, DT, settings, samples=slice(17, 19)).coherence
    np.testing.assert_allclose(cut, full[..., 17:19], atol=1e-4)
    for scale in (1e-9, 1e9):
        assert (
            np.percentile(np.abs(measure_coherence(cube * scale, DT, settings).coherence - full), 99) < 1e-4
        )


def slices(methods, **model):
    """Return a slice by each method, and then the true faults."""
    made = CubeModel((32, 32, 64), channel=False, seed=7, **model)
    cube, cut = whole(made.amplitude, 32), slice(32, 33)
    found = [measure_coherence(cube, DT, Settings(method), samples=cut).coherence for method in methods]
    return *found, whole(made.fault_mask, 32)[..., cut]


def test_steering_finds_faults_among_steep_layers():
    flat, steered, faults = slices(["c3", "c3.7"], dip=(6, -4), noise=0.4)
    assert average_precision(steered, faults) > average_precision(flat, faults) + 0.15


def test_c36_and_multi_show_faults_that_the_dip_search_hides():
    *found, faults = slices(["c3.7", "c3.6", "multi"], throw=10, lean=0.05, noise=0.3)
    saturated, smoothed, multi = (average_precision(values, faults) for values in found)
    assert smoothed > saturated + 0.1 and multi > saturated + 0.02
    saturated, smoothed, multi = (values[~faults].mean() - values[faults].mean() for values in found)
    assert smoothed > 1.3 * saturated and multi > 1.1 * saturated


def test_multi_finds_steep_faults_better_than_c2_and_c3_as_the_thesis_claims():
    *found, faults = slices(["c2", "c3", "multi"], throw=10, lean=0.05, noise=0.3)
    c2, c3, multi = (average_precision(values, faults) for values in found)
    assert multi > max(c2, c3) + 0.02


@pytest.mark.parametrize(
    "model", [{"dip": (6, -4), "noise": 0.5}, {"frequency": 45, "dip": (8, 3)}, {"noise": 0}]
)
def test_the_quick_search_is_as_accurate_as_the_refined_grid(model):
    made = CubeModel((16, 16, 64), channel=False, faults=1, seed=11, **model)
    cube, faults, dips = (whole(part, 16) for part in (made.amplitude, made.fault_mask, made.dips))
    quick, grid = (
        np.hypot(found.p - dips[:, 0], found.q - dips[:, 1])[~faults] / 4
        for found in (measure_coherence(cube, DT, Settings(search=search)) for search in ("auto", "hex"))
    )
    assert np.median(quick) < np.median(grid) + 0.005 and np.mean(quick > 1) <= np.mean(grid > 1)


def test_multi_is_repeatable_by_seed():
    cube = noise(5, 5, 20)
    first, again, other = (
        measure_coherence(cube, DT, Settings("multi", seed=seed), samples=slice(9, 11)).p
        for seed in (1, 1, 2)
    )
    assert np.array_equal(first, again) and not np.array_equal(first, other)


def test_the_steered_stack_keeps_the_plane_and_cuts_the_noise():
    clean = plane(1.3, -0.6)
    added = dsp.bandpass(noise(*clean.shape), DT, 10, 60) * clean.std()
    stack = steered_stack(clean + added, DT, 5.2, -2.4)
    assert (stack - clean)[1:-1, 1:-1, 10:-10].std() == pytest.approx(added.std() / 3, rel=0.15)


def test_the_steered_phase_is_that_of_the_wave():
    phase = 0.6 * (np.arange(200) - 0.7 * np.arange(5)[:, None])
    error = np.radians(steered_phase(np.cos(phase), DT, 2.8, 0)) - phase
    assert np.abs(np.angle(np.exp(1j * error)))[:, 40:-40].max() < 0.03


@pytest.mark.parametrize(
    "choices",
    [
        {"method": "c4"},
        {"traces": (2, 3)},
        {"traces": (1, 1)},
        {"traces": (99, 3)},
        {"window": -1},
        {"window": 1e300},
        {"maxdip": float("nan")},
        {"maxdip": 1e9},
        {"dipstep": 1e-9},
        {"generations": 0},
    ],
    ids=str,
)
def test_absurd_settings_are_refused(choices):
    with pytest.raises(SxError, match="; "):
        measure_coherence(np.ones((2, 2, 600)), DT, Settings(**choices))

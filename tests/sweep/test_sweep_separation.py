"""Separation against the answer that each source alone gives, and the synthetic earth."""

import pickle
import runpy

import numpy as np
import pytest
from support import ROOT

from sxlib import dsp, sweep, synth
from sxlib.synth.earth import trend_velocity

DT = 0.002
TRIAD = sweep.tone_pilots(
    np.loadtxt(runpy.run_path(str(ROOT / "examples/sweep/triads.py"))["TRIADS"]["primes"]), sweep.Timing()
)
SHORT = sweep.Timing(2.0, DT, 0.2)
PULSES = np.array([sweep.pulse_pilot(10, 90, SHORT, np.random.default_rng(seed)) for seed in range(3)])
UP, DOWN = sweep.linear_pilot(8, 90, SHORT), sweep.linear_pilot(90, 8, SHORT)


def responses(kind, sources, lags):
    random = np.random.default_rng(3)
    if kind == "layered":
        return np.array(
            [synth.random_earth(lags * DT, random).reflectivity(lags, DT) for _ in range(sources)]
        )
    dense = random.standard_normal((sources, lags))
    if kind == "uneven":
        strengths = 0.2 ** np.arange(sources)[:, None] * np.exp(-4 * np.arange(lags) / lags)
        return dsp.bandpass(dense, DT, 8, 40) * strengths
    return dense


def blend(pilots, earths, noise=0.0, emitted=None):
    """Return a record and its answer, by plain convolution and correlation."""
    alone = [np.convolve(p, r) for p, r in zip(pilots if emitted is None else emitted, earths, strict=True)]
    record = np.sum(alone, axis=0)
    record += noise * record.std() * np.random.default_rng(4).standard_normal(len(record))
    return record, np.array([np.correlate(a, p) for a, p in zip(alone, pilots, strict=True)])


def qualities(pilots, record, answer):
    separators = (sweep.Separator(pilots, len(record), answer.shape[1], m) for m in ("correlate", "invert"))
    return [sweep.separation_quality(separator(record), answer) for separator in separators]


@pytest.mark.parametrize("kind", ["layered", "dense"])
@pytest.mark.parametrize(("noise", "target"), [(0, 25), (0.1, 16)])
def test_three_sources_reach_their_targets(kind, noise, target):
    correlated, inverted = qualities(TRIAD, *blend(TRIAD, responses(kind, 3, 1001), noise))
    assert 3 < correlated < 5.5
    assert inverted > target


def test_harmonics_are_taken_for_noise():
    record, answer = blend(TRIAD, responses("layered", 3, 1001), emitted=sweep.distort(TRIAD, antialias=True))
    assert qualities(TRIAD, record, answer)[1] > 16


def test_sparse_reflections_survive_an_underdetermined_problem():
    record, answer = blend(TRIAD, responses("layered", 3, 2001), 0.02)
    separator = sweep.Separator(TRIAD, len(record), 2001)
    assert separator.resolution() < 12
    assert sweep.separation_quality(separator(record), answer) > 15


@pytest.mark.parametrize(
    "pilots",
    [
        PULSES,
        [UP, DOWN],
        [UP, UP],
        [np.pad(UP, (0, 400)), np.pad(UP, (400, 0))],
        PULSES * [[1e-4], [1], [30]],
    ],
    ids=["pulses", "up and down", "identical", "slipped", "unequal"],
)
@pytest.mark.parametrize(
    ("kind", "lags", "noise"),
    [("dense", 200, 0), ("uneven", 300, 0.1), ("layered", 300, 3), ("dense", 1500, 0.1)],
)
def test_inversion_is_never_worse_than_correlation(pilots, kind, lags, noise):
    correlated, inverted = qualities(pilots, *blend(pilots, responses(kind, len(pilots), lags), noise))
    assert inverted >= correlated - 0.01


def test_coloured_noise_is_weighed_by_frequency():
    record, answer = blend(PULSES, responses("dense", 3, 300))
    hum = np.sin(2 * np.pi * 60 * DT * np.arange(len(record)))
    correlated, inverted = qualities(PULSES, record + 0.2 * record.std() * hum, answer)
    assert inverted > correlated + 6


def test_arrivals_after_the_listening_time_are_modelled_too():
    record, answer = blend(PULSES, responses("dense", 3, 300))
    assert qualities(PULSES, record, answer[:, :100])[1] > 25


def test_one_pilot_is_ordinary_correlation():
    record, _ = blend([UP], responses("dense", 1, 300), 0.5)
    expected = np.correlate(record, UP)
    found = sweep.Separator(np.pad(UP, (0, 900)), len(record), 300)(record)
    np.testing.assert_allclose(found[0], expected, atol=1e-6 * np.abs(expected).max())


def test_deconvolution_recovers_the_reflections_of_a_broadband_pilot():
    pilot, earth = np.random.default_rng(0).standard_normal(500), responses("layered", 1, 200)
    record, _ = blend([pilot], earth)
    found = sweep.Separator(pilot, len(record), 200, "deconvolve", water=1e-9)(record)
    np.testing.assert_allclose(found, earth, atol=1e-4)


def test_traces_are_independent_of_their_neighbours_and_of_scale():
    record, _ = blend(PULSES, responses("layered", 3, 300), 0.1)
    separator = sweep.Separator(PULSES, len(record), 300)
    alone, holed = separator(record), np.where(np.arange(len(record)) == 5, np.inf, record)
    others = [0 * record, np.nan * record, 1 + 0 * record, holed, 1e-9 * record, 1e9 * record]
    together = pickle.loads(pickle.dumps(separator))([*others, record])
    assert np.array_equal(together[-1], alone)
    assert np.isfinite(together).all() and not together[:2].any()
    for found in together[4] * 1e9, together[5] * 1e-9:
        np.testing.assert_allclose(found, alone, atol=1e-3 * np.abs(alone).max())


@pytest.mark.parametrize(("ns", "lags"), [(1, 1), (2, 1), (3, 5), (40, 2)])
def test_tiny_inputs_give_a_defined_result(ns, lags):
    random = np.random.default_rng(0)
    found = sweep.Separator(random.standard_normal((2, ns)), ns + lags - 1, lags)(
        random.random(ns + lags - 1)
    )
    assert found.shape == (2, lags) and np.isfinite(found).all()


def test_blending_is_convolution_and_the_answer_is_correlation():
    earths, emitted = responses("dense", 3, 50), sweep.distort(PULSES)
    for ours, plain in zip(
        synth.blend_sources(earths, PULSES, emitted), blend(PULSES, earths, 0, emitted), strict=True
    ):
        np.testing.assert_allclose(ours, plain, atol=1e-9)


def test_earth_follows_the_trend_and_gardners_rule():
    feet = np.array([0, 800, 10_000])
    expected = 6700 + (13_400 - 6700) * feet / 10_000 - (6700 - 3000) * np.exp(-feet / 800)
    np.testing.assert_allclose(trend_velocity(feet * 0.3048, 3048), expected * 0.3048)
    earth = synth.random_earth(3, np.random.default_rng(0), (20, 50))
    trend = trend_velocity(earth.thickness.cumsum() - earth.thickness / 2)
    for ratio in earth.velocity / trend, earth.density / (0.31 * trend**0.25):
        assert 0.04 < np.abs(ratio - 1).max() <= 0.05
    assert earth.times[-1] > 3 and 20 <= earth.thickness.min() < earth.thickness.max() <= 50


def test_reflections_have_their_time_and_strength():
    earth = synth.LayeredEarth(np.array([100, 300, 50]), np.array([1000, 2000, 1500]), np.array([2, 2, 2]))
    expected = np.zeros(300)
    expected[[100, 250]] = 1 / 3, -1 / 7
    np.testing.assert_allclose(earth.reflectivity(300, DT), expected)

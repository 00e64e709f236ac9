"""Frequency sets, waveforms, scores and the two searches."""

import itertools
import runpy

import numpy as np
import pytest
from hypothesis import given, strategies as st
from support import ROOT

from sxlib import sweep
from sxlib.errors import DataError, UsageError
from sxlib.sweep.exact import check_enumeration

TRIADS = runpy.run_path(str(ROOT / "examples/sweep/triads.py"))["TRIADS"]
SHORT = sweep.Timing(2.0, 0.002, 0.25)
PRIMES = sweep.prime_frequencies(7, 127)


def plain_measures(pilots, lags=None):
    """The peak and energy measures, straight from their definitions."""
    full = np.array([[np.correlate(a, b, "full") for b in np.float64(pilots)] for a in np.float64(pilots)])
    middle = full.shape[-1] // 2
    peak = np.abs(full if lags is None else full[..., middle - lags : middle + lags + 1]).max(axis=-1)
    return [m / np.sqrt(np.outer(np.diag(m), np.diag(m))) for m in (peak, (full**2).sum(axis=-1))]


SETS = {
    (7, 100, 2, 2): "7 9 11 16 20 24 26 28 30 34 36 38 42 44 46 50 54 58 62 64 66 70 74 78 80 82 86 90 94 "
    "96 98",
    (2, 80, 1, 6): "2 7 9 11 13 16 17 19 23 25 29 31 37 41 43 47 49 53 56 59 60 61 63 67 71 73 77 79",
    (7, 100, 1, 4): "7 8 9 10 11 13 17 19 23 25 29 31 35 37 41 42 43 45 47 48 49 53 54 55 59 61 65 66 67 71 "
    "73 77 78 79 80 83 85 89 91 95 97",
}


@pytest.mark.parametrize(("fmin", "fmax", "separation", "order"), SETS)
@pytest.mark.parametrize("f0", [1, 0.1])
def test_published_frequency_sets(fmin, fmax, separation, order, f0):
    found = sweep.spaced_frequencies(fmin * f0, fmax * f0, f0, separation * f0, order)
    assert found.tolist() == [int(word) * f0 for word in SETS[fmin, fmax, separation, order].split()]


def test_primes_are_those_of_the_published_triad():
    assert PRIMES.tolist() == sorted(np.loadtxt(TRIADS["primes"])[0])
    assert sweep.prime_frequencies(0.1, 3.5, 0.5).tolist() == [1, 1.5, 2.5, 3.5]


@pytest.mark.parametrize(
    ("name", "measure", "published"),
    [
        ("variations", "energy", 0.4430),
        ("bands", "energy", 0.1398),
        ("discrete", "peak", 0.0834),
        ("energy", "energy", 0.4052),
        ("primes", "peak", 0.0822),
    ],
)
def test_published_tables(name, measure, published):
    pilots = sweep.tone_pilots(np.loadtxt(TRIADS[name]), sweep.Timing(8, 0.0002, 1))
    scores = sweep.score_pilots(pilots, 0.0002)
    assert sweep.worst_pair(getattr(scores, measure)) == pytest.approx(published, rel=0.03)


@given(st.lists(st.floats(2, 200), min_size=1, max_size=4), st.sampled_from([0, 0.1, 0.5]))
def test_tones_are_whole_cycles_of_one_continuous_phase(ordering, taper):
    pilot = sweep.tone_pilots([ordering], sweep.Timing(2, 0.002, taper))[0]
    cycles = np.floor(np.array(ordering) * 2 / len(ordering) + 0.5)
    ends, times = np.cumsum([0, *cycles / ordering]), 0.002 * np.arange(len(pilot))
    expected = np.cos(2 * np.pi * np.interp(times, ends, np.cumsum([0, *cycles])))
    for edge in (times, ends[-1] - times) if taper else ():
        expected *= np.sin(np.pi / 2 * np.minimum(edge / taper, 1)) ** 2
    assert -1e-8 < ends[-1] - times[-1] < 0.002
    np.testing.assert_allclose(pilot, expected, atol=1e-5)


def test_pulses_fill_their_band():
    pilot = sweep.pulse_pilot(10, 90, sweep.Timing(), np.random.default_rng(0))
    power, frequencies = np.abs(np.fft.rfft(pilot)) ** 2, np.fft.rfftfreq(len(pilot), 0.002)
    assert np.abs(pilot).max() == 1
    assert power[(frequencies > 10) & (frequencies < 90)].sum() > 0.98 * power.sum()


def test_scores_match_their_definitions():
    pilots = np.random.default_rng(0).standard_normal((3, 201)) + 0.3
    scores = sweep.score_pilots(pilots * [[1e-9], [1], [1e9]], 0.01, listen=0.2)
    np.testing.assert_allclose([scores.peak, scores.energy], plain_measures(pilots, 20), atol=1e-12)


def test_lobes_of_a_flat_band_are_those_of_a_sinc():
    scores = sweep.score_pilots(sweep.linear_pilot(100, 150, sweep.Timing(20, 0.0005, 0.1)), 0.0005)
    assert scores.main_lobe[0] == pytest.approx(1.2067 / 50, rel=0.02)
    assert scores.side_lobe[0] == pytest.approx(0.217, rel=0.05)
    assert scores.side_energy[0] == pytest.approx(0.0972 / 0.9028, rel=0.05)


@pytest.mark.parametrize("value", [0, np.nan])
def test_a_dead_or_damaged_pilot_is_named(value):
    with pytest.raises(DataError, match="pilot 2"):
        sweep.score_pilots([[1, 2], [0, value]], 0.002)


@pytest.mark.parametrize(("antialias", "folded"), [(False, 0.375), (True, 0)])
def test_distortion_gives_the_analytic_harmonics(antialias, folded):
    times = 0.002 * np.arange(1500)
    tones = 3e4 * np.cos(2 * np.pi * np.outer([5, 100], times))
    low, high = np.abs(np.fft.rfft(sweep.distort(tones, antialias=antialias)[:, 500:1000])) / (250 * 3e4)
    np.testing.assert_allclose(low[[0, 5, 10, 15, 20, 25]], [0, 2.125, 0.055, 0.375, 0.055, 0], atol=1e-3)
    assert high[200] == pytest.approx(0.055 + folded, abs=2e-3)  # 300 Hz folds onto the second harmonic


def test_candidates_are_counted_and_distinct():
    for space, count in (
        (sweep.Orderings.variations([7, 13, 23, 31, 43, 61], 4), 360),
        (sweep.Orderings.bands([[2, 7], [13, 17, 23], [31, 43, 53], [61, 71]]), 864),
    ):
        everything = set(map(tuple, space.all()))
        drawn = set(map(tuple, space.sample(100, np.random.default_rng(0))))
        assert space.count == len(everything) == count
        assert len(drawn) == 100 and drawn < everything


@pytest.mark.parametrize(
    "goal", [sweep.Goal(), sweep.Goal(0, 1), sweep.Goal(0.7, 0.3), sweep.Goal(listen=0.1)], ids=str
)
@pytest.mark.parametrize("kind", ["tones", "noise"])
def test_exact_search_agrees_with_brute_force(goal, kind):
    random, timing = np.random.default_rng(1), sweep.Timing(1, 0.001, 0.1)
    pilots = sweep.tone_pilots(sweep.Orderings.variations(PRIMES[:9], 6).sample(13, random), timing)
    if kind == "noise":
        pilots = random.standard_normal((13, 300)) + 0.2
    peak, energy = plain_measures(pilots, goal.listen and 100)
    cost = goal.peak * peak + goal.energy * energy
    for sources in (2, 3, 4, 6, 13):
        worst = {s: sweep.worst_pair(cost[np.ix_(s, s)]) for s in itertools.combinations(range(13), sources)}
        found = tuple(sweep.best_set(pilots, sources, 0.001, goal))
        assert worst[found] == pytest.approx(min(worst.values()), abs=2e-6)


@pytest.mark.parametrize(
    ("space", "published"),
    [
        (sweep.Orderings.variations([7, 13, 23, 31, 43, 61], 4), 0.4430),
        (sweep.Orderings.bands([[2, 7], [13, 17, 23], [31, 43, 53], [61, 71]]), 0.1398),
    ],
)
def test_exact_search_finds_the_published_optimum(space, published):
    best = sweep.best_orderings(space.all(), 3, sweep.Timing(), sweep.Goal(0, 1))
    energy = sweep.score_pilots(sweep.tone_pilots(best, sweep.Timing()), 0.002).energy
    assert sweep.worst_pair(energy) == pytest.approx(published, rel=0.03)


def test_hopeless_searches_are_refused_with_their_size():
    with pytest.raises(UsageError, match=r"3\.05e29 candidates"):
        check_enumeration(sweep.Orderings.variations(PRIMES).count, 3)
    with pytest.raises(UsageError, match=r"3\.39e41 sets of 20"):
        check_enumeration(1000, 20)


def designed(space, sources, goal=None, steps=400):
    orderings = sweep.anneal_orderings(space, sources, SHORT, goal, steps)
    return orderings, sweep.score_pilots(sweep.tone_pilots(orderings, SHORT), SHORT.dt, goal and goal.listen)


def test_annealing_comes_near_the_true_optimum_and_keeps_to_its_bands():
    space = sweep.Orderings.bands([[7, 9], [13, 17], [31, 43], [61]])
    orderings, scores = designed(space, 3, steps=1500)
    best = sweep.score_pilots(sweep.tone_pilots(sweep.best_orderings(space.all(), 3, SHORT), SHORT), SHORT.dt)
    assert set(map(tuple, orderings)) < set(map(tuple, space.all()))
    assert 0.999 <= sweep.worst_pair(scores.peak) / sweep.worst_pair(best.peak) < 1.1


def test_annealing_handles_eight_sources():
    space = sweep.Orderings.variations(PRIMES[:16])
    orderings, scores = designed(space, 8, sweep.Goal(separable=False))
    assert (np.sort(orderings) == PRIMES[:16]).all()
    assert sweep.worst_pair(scores.peak) < 0.75 * sweep.worst_pair(designed(space, 8, steps=0)[1].peak)


def test_each_weight_lowers_its_own_measure():
    space = sweep.Orderings.variations(PRIMES[:14], 8)
    plain = designed(space, 3, sweep.Goal(separable=False))[1]
    worst = sweep.worst_pair
    assert worst(designed(space, 3, sweep.Goal(0, 1))[1].energy) < 0.9 * worst(plain.energy)
    lobes = designed(space, 3, sweep.Goal(side_lobe=5, separable=False))[1]
    assert lobes.side_lobe.max() < 0.9 * plain.side_lobe.max()
    harmonics = designed(space, 3, sweep.Goal(harmonic=100, separable=False))[1]
    assert worst(harmonics.harmonic) < 0.9 * worst(plain.harmonic)

import numpy as np
import pytest
from hypothesis import given, strategies as st
from hypothesis.extra.numpy import arrays
from scipy.interpolate import CubicSpline
from support import data

from sxlib import hht, io, synth
from sxlib.errors import UsageError
from sxlib.hht.envelopes import add_spline, find_extrema

T = 0.002 * np.arange(1000)
NOISE = np.random.default_rng(0).standard_normal((12, 1000)).astype(np.float32)
METHODS = [
    hht.emd,
    lambda *a, **k: hht.eemd(*a, members=6, **k),
    lambda *a, **k: hht.ceemdan(*a, members=6, **k),
]


def tone(frequency, phase=0.0):
    return np.sin(2 * np.pi * frequency * T + phase)


def correlation(one, other):
    return np.corrcoef(one, other)[0, 1]


def crossings(values):
    return (np.diff(np.sign(values)) != 0).sum(axis=-1)


def spline(x, y):
    knots, out = np.zeros((4, len(x))), np.zeros(round(x[-1]) + 1)
    knots[:2] = x, y
    add_spline(knots, len(x), 1.0, out)
    return out


def test_envelopes_are_natural_cubic_splines():
    x, y = [0, 7.3, 12.9, 24.2, 31, 40], [1, -2, 0.5, 3, 2, -1]
    np.testing.assert_allclose(spline(x, y), CubicSpline(x, y, bc_type="natural")(np.arange(41)), atol=1e-12)


def test_a_short_interval_does_not_throw_the_spline_across_a_long_one():
    x, y = [0, 2, 300, 600], [0, 1, 1, 1]
    assert spline(x, y).max() < 2 < 20 < CubicSpline(x, y, bc_type="natural")(np.arange(601)).max()


def test_extrema_lie_between_samples_and_in_the_middle_of_flat_tops():
    upper, lower, places = np.zeros((4, 60)), np.zeros((4, 60)), np.zeros(60, np.int64)
    maxima, _ = find_extrema(np.cos(2 * np.pi * (np.arange(50) - 3.3) / 6), places, upper, lower)
    np.testing.assert_allclose(upper[0, 1 : maxima + 1], 3.3 + 6 * np.arange(8), atol=0.03)
    np.testing.assert_allclose(upper[1, 1 : maxima + 1], 1, atol=0.003)
    assert find_extrema(np.array([0.0, 1, 1, 1, 2, 2, 2, 0, 0]), places, upper, lower) == (1, 0)
    assert upper[:2, 1].tolist() == [5, 2]


@pytest.mark.parametrize("stop", ["sd", "snumber"])
@pytest.mark.parametrize(("frequency", "ratio", "phase"), [(20, 1, 0), (47, 0.5, 2), (90, 2, 4)])
def test_tones_an_octave_and_a_half_apart_separate(frequency, ratio, phase, stop):
    fast, slow = tone(frequency, phase), ratio * tone(frequency / 2**1.5, 1)
    modes = hht.emd(fast + slow, 3, hht.Sifting(stop))
    assert min(correlation(modes[0], fast), correlation(modes[1], slow)) > 0.999


def test_a_trend_goes_to_the_residue_right_up_to_the_ends():
    modes = hht.emd(tone(30, 1) + 3 * T, 1)
    np.testing.assert_allclose(modes[1], 3 * T, atol=0.03)


@pytest.mark.parametrize(("stop", "most"), [("sd", 2.6), ("snumber", 2.2)])
def test_white_noise_splits_into_a_dyadic_bank(stop, most):
    counts = crossings(hht.emd(NOISE, 5, hht.Sifting(stop))[:, :5]).sum(axis=0)
    ratios = counts[:-1] / counts[1:]
    assert ratios.min() > 1.75 and ratios.max() < most


@pytest.mark.filterwarnings("ignore")
def test_modes_agree_with_the_emd_package():
    emd = pytest.importorskip("emd")
    signal = (1 + 0.3 * tone(1)) * np.sin(2 * np.pi * (45 * T + 4 * T**2)) + tone(12) + tone(3)
    for ours, theirs in zip(hht.emd(signal, 3)[:3], emd.sift.sift(signal).T, strict=False):
        assert correlation(ours[200:-200], theirs[200:-200]) > 0.99


def test_stopping_rules_and_the_bound():
    def first(**rule):
        return hht.emd(NOISE[0], 1, hht.Sifting(**rule))[0]

    steps = [NOISE[0], *(first(tolerance=0, most=n) for n in range(1, 30))]
    changes = [np.sum((a - b) ** 2) / np.sum(b**2) for a, b in zip(steps, steps[1:], strict=False)]
    assert np.array_equal(first(tolerance=0.01), steps[1 + np.argmax(np.array(changes) < 0.01)])
    extrema = [crossings(np.diff(step)) for step in steps]
    steady = next(n for n in range(2, 30) if extrema[n] == extrema[n - 1] == extrema[n - 2])
    assert np.array_equal(first(stop="snumber", snumber=2), steps[steady])


def test_hump_repair_keeps_a_riding_wave_out_of_the_mode():
    humped = tone(10) + 0.5 * np.exp(-(((T - 1.052) / 0.004) ** 2))
    plain, repaired = (hht.emd(humped, 3, hht.Sifting(humps=humps)) for humps in (False, True))
    assert np.abs(repaired[0] - tone(10)).max() < 0.1 < 0.5 < np.abs(plain[0] - tone(10)).max()
    np.testing.assert_allclose(repaired.sum(axis=0), humped, atol=1e-6)


@pytest.mark.parametrize("method", [hht.eemd, hht.ceemdan])
def test_ensembles_keep_a_burst_apart_from_a_tone(method):
    burst = 0.3 * tone(90) * np.exp(-(((T - 1) / 0.1) ** 2))
    burst[np.abs(T - 1) > 0.3] = 0

    def leak(modes):
        return abs(correlation(modes[0], tone(8)))

    modes = method(tone(8) + burst, members=30)
    assert leak(modes) < 0.1 < 0.5 < leak(hht.emd(tone(8) + burst))
    assert correlation(modes[:2].sum(axis=0), burst) > 0.9


@pytest.mark.parametrize("method", METHODS[1:])
def test_noise_follows_the_seed_and_the_trace_number(method):
    both = method(NOISE[:2], 3, seed=4)
    assert np.array_equal(both[1], method(NOISE[1], 3, seed=4, first=2))
    assert not np.array_equal(both, method(NOISE[:2], 3, seed=5))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("scale", [1e-9, 1e9])
def test_scale_changes_nothing(method, scale):
    traces = np.array([NOISE[0], np.clip(2 * tone(31) + tone(7), -1, 1), synth.wavelet("ricker", T - 1, 30)])
    np.testing.assert_allclose(method(traces * scale) / scale, method(traces), atol=2e-3)


@pytest.mark.parametrize("method", METHODS)
def test_mutes_stay_empty(method):
    muted = NOISE[0] * ((T > 0.3) & (np.abs(T - 1) > 0.1))
    modes = method(muted)
    assert not modes[:, muted == 0].any() and modes[0].std() > 0.3


@pytest.mark.parametrize("trace", [np.zeros(99), np.full(99, 0.1), [3.0], [1.0, -1], np.arange(99.0) ** 2])
def test_what_does_not_oscillate_is_all_residue(trace):
    modes = hht.emd(trace, 2)
    assert not modes[:2].any() and np.array_equal(modes[2], np.float32(trace))


@given(
    arrays(
        np.float32,
        st.integers(1, 60),
        elements=st.sampled_from([0, 1, -1, np.nan, np.inf]) | st.floats(-8, 8, width=32),
    ),
    st.sampled_from(METHODS),
    st.builds(hht.Sifting, st.sampled_from(["sd", "snumber"]), humps=st.booleans()),
)
def test_any_trace_is_the_sum_of_its_modes(trace, method, sifting):
    clean = np.where(np.isfinite(trace), trace, 0)
    modes = method(trace, 4, sifting)
    assert modes.shape == (5, len(trace))
    np.testing.assert_allclose(modes.sum(axis=0), clean, atol=1e-5 * np.abs(clean).max() + 1e-40)


def test_modes_of_a_muted_section_do_not_cancel_each_other():
    samples = io.read(data("stack/penobscot_xl1155.sgy")).samples
    assert np.abs(hht.orthogonality_index(hht.emd(samples))).max() < 0.5


def test_absurd_parameters_are_refused():
    for call in (lambda: hht.emd(T, 0), lambda: hht.Sifting(most=0), lambda: hht.eemd(T, members=10**9)):
        with pytest.raises(UsageError):
            call()

"""The eight published pickers against plain statements of their formulas."""

import inspect

import numpy as np
import pytest
from hypothesis import given, strategies as st

from sxlib.errors import UsageError
from sxlib.picking import quake
from sxlib.picking.quake import functions
from sxlib.picking.quake.causal import bandpass_in_place

PUBLISHED = ["ram", "bkm", "esm", "mcm", "em", "fdm", "mam", "mbkm"]
DT = 0.5


def record(onsets=(1500, 4500), ns=7200, seed=0):
    """An hour at 2 Hz with abrupt arrivals, the second the larger."""
    trace = np.random.default_rng(seed).normal(size=ns)
    for size, onset in enumerate(onsets, 1):
        after = np.arange(ns - onset)
        trace[onset:] += 40 * size**3 * np.exp(-after / 60) * np.cos(0.6 * after)
    return (trace + 7).astype(np.float32)


def hann(values, length):
    window = np.hanning(length + 1)
    return np.convolve(values, window / window.sum(), "same")


def ratio(function, short, long):
    out = np.zeros(len(function))
    for i in range(long, len(function) - short + 1):
        out[i] = function[i : i + short].mean() / function[i - long : i].mean()
    return out


def weighted(trace, power):
    s = trace - trace.astype(float).mean()
    step = np.diff(s, prepend=s[0])
    return s**2 + np.cumsum(abs(s) ** power) / np.maximum(np.cumsum(abs(step) ** power), 1e-30) * step**2


@pytest.mark.parametrize("method", PUBLISHED)
def test_each_finds_every_phase_and_nothing_in_the_noise(method):
    times = getattr(quake, method)(record(), DT).time
    for onset in (750, 2250):
        assert np.abs(times - onset).min() <= 6
    assert not ((times < 740) | ((times > 950) & (times < 2240)) | (times > 2500)).any()


def test_mam_is_the_smoothed_window_ratio_of_allens_function():
    trace = record()
    expected = hann(ratio(weighted(trace, 1), 12, 80), 16)
    picks = quake.mam(trace, DT, sta=6, lta=40, hanning=8)
    np.testing.assert_allclose(picks.attribute, expected, rtol=1e-3, atol=1e-4)
    assert picks.time.tolist() == [
        DT * (begin + expected[begin : begin + 3000].argmax()) for begin in (0, 3000)
    ]


def test_esm_picks_the_steepest_rise_of_the_envelope_ratio():
    from scipy.signal import hilbert

    trace = record()
    expected = hann(ratio(np.abs(hilbert(trace - trace.mean())), 10, 100), 20)
    picks = quake.esm(trace, DT)
    np.testing.assert_allclose(picks.attribute[300:-300], expected[300:-300], rtol=0.02)
    assert abs(picks.time[0] / DT - np.diff(expected[:3000]).argmax()) <= 1


def test_ram_follows_allens_recursion():
    trace = record()
    function, expected = weighted(trace, 1), np.zeros(len(trace))
    short = long = function[:100].mean()
    for i in range(100, len(trace)):
        short, long = short + 0.05 * (function[i] - short), long + 0.01 * (function[i] - long)
        expected[i] = short / long
    picks = quake.ram(trace, DT)
    np.testing.assert_allclose(picks.attribute, expected, rtol=1e-3)
    assert picks.time[0] == DT * np.argmax(expected > 3)


def test_ram_picks_nothing_more_until_the_event_has_ended():
    assert len(quake.ram(record((1500, 1650)), DT)) == 1
    assert len(quake.ram(record((1500, 3000)), DT)) == 2


def test_bkm_standardises_the_fourth_power_and_mbkm_smooths_it():
    trace = record()
    power, score = weighted(trace, 2) ** 2, quake.bkm(trace, DT, tup=7, tdown=3).attribute
    for i in (500, 1502, 3000, 4510):
        assert score[i] == pytest.approx(
            (power[i] - power[: i - 19].mean()) / power[: i - 19].std(), rel=1e-3
        )
    picks = quake.mbkm(trace, DT)
    np.testing.assert_allclose(picks.attribute, hann(score, 20), rtol=1e-3, atol=1e-3)
    assert picks.time[0] == DT * np.argmax(picks.attribute > 12)


def test_bkm_rejects_what_is_too_brief_and_bridges_short_drops():
    trace = record(())
    trace[[2000, 2004, 2008]] += 50
    assert not len(quake.bkm(trace, DT, tup=3, tdown=0.5))
    assert quake.bkm(trace, DT, tup=3, tdown=1).time.tolist() == [1000]


def test_fdm_obeys_its_seed():
    first, again, other = (quake.fdm(record(), DT, seed=seed).attribute for seed in (1, 1, 2))
    assert (first == again).all() and (first != other).any()


@pytest.mark.parametrize("method", PUBLISHED)
def test_scale_gaps_and_padding_change_nothing(method):
    picker, trace = getattr(quake, method), record()
    times = picker(trace, DT).time.tolist()
    for scale in (2.0**-30, 2.0**30):
        assert picker(trace * np.float32(scale), DT).time.tolist() == times
    assert picker(np.append(trace, np.zeros(500)), DT).time.tolist() == times
    noise = record(()) + 1000
    noise[:300], noise[2000:2400], noise[4000], noise[-3:] = 0, 0, np.nan, 0
    assert not len(picker(noise, DT, threshold=2 * inspect.unwrap(picker).__kwdefaults__["threshold"]))


@given(st.sampled_from(PUBLISHED), st.integers(0, 300), st.sampled_from([0, 1, np.nan, np.inf, 3e38]))
def test_short_and_broken_traces_give_a_defined_result(method, ns, bad):
    trace = record((), ns)
    trace[ns // 2 :: 140] = bad
    picks = getattr(quake, method)(trace, DT)
    assert picks.attribute.shape == (ns,) and np.isfinite(picks.attribute).all()
    assert ((picks.time >= 0) & (picks.time < ns * DT)).all()


@given(st.integers(1, 40), st.integers(0, 99))
def test_hanning_smoother_is_a_convolution(half, seed):
    values = np.random.default_rng(seed).random(100, np.float32)
    np.testing.assert_allclose(functions.hanning_smooth(values, 2 * half), hann(values, 2 * half), atol=1e-5)


def test_band_pass_is_butterworths():
    from scipy.signal import butter, lfilter

    trace = np.append(0, np.random.default_rng(0).normal(size=500))
    expected = lfilter(*butter(2, 20, fs=100), lfilter(*butter(2, 2, "high", fs=100), trace))
    bandpass_in_place(trace, 0.01, 2.0, 20.0)
    np.testing.assert_allclose(trace, expected, atol=1e-9)


def test_band_uncovers_an_event_under_the_microseism():
    trace = record((1500,)) + 300 * np.sin(0.01 * np.arange(7200))
    assert not len(quake.esm(trace, DT))
    assert quake.esm(trace, DT, band=(0.1, 0.5)).time == pytest.approx([750], abs=5)


@pytest.mark.parametrize(
    "method, options",
    [("ram", {"c3": 0.01, "c4": 0.5}), ("mcm", {"sta": 60}), ("mam", {"lta": -1}), ("esm", {"band": (2, 3)})],
)
def test_impossible_parameters_are_refused(method, options):
    with pytest.raises(UsageError):
        getattr(quake, method)(record(), DT, **options)

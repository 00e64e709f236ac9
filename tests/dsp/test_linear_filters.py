import numpy as np
import pytest
import scipy.fft
import scipy.signal
from hypothesis import given, strategies as st

from sxlib import dsp, synth

TIMES = np.arange(2000) * 0.002


@given(st.integers(1, 100_000))
def test_fast_lengths_are_the_even_ones_of_scipy(least):
    assert dsp.fast_length(least) == 2 * scipy.fft.next_fast_len(-(-least // 2), real=True)


@pytest.mark.parametrize(("frequency", "gain"), [(2, 0), (10, 0.5), (30, 1), (80, 0.5), (200, 0)])
def test_the_bandpass_scales_a_tone_and_does_not_shift_it(frequency, gain):
    tone = np.cos(2 * np.pi * frequency * TIMES)
    np.testing.assert_allclose(dsp.bandpass(tone, 0.002, 10, 80)[500:1500], gain * tone[500:1500], atol=2e-3)


@pytest.mark.parametrize("ns", [63, 64])
def test_the_analytic_signal_is_scipys(ns):
    trace = np.random.default_rng(ns).normal(size=ns)
    np.testing.assert_allclose(
        dsp.analytic_signal(trace, periodic=True), scipy.signal.hilbert(trace), atol=1e-12
    )


@given(st.integers(1, 30), st.integers(0, 40))
def test_a_box_is_the_mean_of_what_lies_within_it(ns, radius):
    values = np.random.default_rng(ns).normal(size=(ns, 2))
    expected = [values[max(i - radius, 0) : i + radius + 1].mean(axis=0) for i in range(ns)]
    np.testing.assert_allclose(dsp.box_smooth(values, radius, axis=0), expected, atol=1e-12)


@pytest.mark.parametrize("name", synth.WAVELETS)
def test_wavelets_have_their_frequency_and_a_peak_of_one(name):
    trace = synth.place_wavelets([1.0003], 1, 4000, 0.0005, 30, name)
    assert dsp.dominant_frequency(trace, 0.0005) == pytest.approx(30, rel=0.1)
    assert np.abs(trace).max() == pytest.approx(1, abs=0.06)


def test_noise_has_unit_variance_inside_its_band():
    noise = synth.band_limited_noise((50, 2000), 0.002, 20, 60, np.random.default_rng(0))
    frequencies, power = dsp.power_spectrum(noise, 0.002)
    assert (
        noise.std() == pytest.approx(1, abs=0.02)
        and power[(frequencies > 15) & (frequencies < 75)].sum() > 0.99
    )

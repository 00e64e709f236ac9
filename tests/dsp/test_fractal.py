import numpy as np
import pytest
from support import sx

from sxlib import dsp
from sxlib.io import Traces


def brownian(hurst, count, ns):
    """Exact fractional Brownian motion, by circulant embedding."""
    k = np.arange(ns + 1)
    covariance = 0.5 * (abs(k - 1) ** (2 * hurst) - 2 * k ** (2 * hurst) + (k + 1) ** (2 * hurst))
    spectrum = np.fft.fft(np.r_[covariance, covariance[-2:0:-1]]).real
    white = np.random.default_rng(0).normal(size=(count, 2 * ns, 2)) @ [1, 1j]
    return np.fft.fft(np.sqrt(spectrum / (2 * ns)) * white).real[:, :ns].cumsum(axis=1)


@pytest.mark.parametrize("method", [dsp.variogram_dimension, dsp.divider_dimension])
@pytest.mark.parametrize("hurst", [0.2, 0.5, 0.8])
@pytest.mark.parametrize("scale", [1e-9, 1e9])
def test_brownian_motion_has_its_dimension(method, hurst, scale):
    assert method(scale * brownian(hurst, 20, 1000), 200).mean() == pytest.approx(2 - hurst, abs=0.03)


def test_the_variogram_is_its_formula():
    trace, lags = brownian(0.4, 1, 300)[0].astype(np.float32), np.arange(1, 7)
    window = trace[120:170].astype(float)
    slope = np.polyfit(np.log(lags), [np.log(np.mean((window[h:] - window[:-h]) ** 2)) for h in lags], 1)[0]
    assert dsp.variogram_dimension(trace, 50, 6)[169] == pytest.approx(2 - slope / 2, abs=1e-5)
    assert dsp.variogram_dimension(trace, 50, 6, centred=True)[145] == pytest.approx(2 - slope / 2, abs=1e-5)


def test_the_compass_gives_one_on_a_line_and_ranks_roughness():
    assert dsp.compass_dimension(np.arange(200.0), 100) == pytest.approx(1, abs=1e-5)
    smooth, rough = (dsp.compass_dimension(brownian(hurst, 5, 300), 100).mean() for hurst in (0.9, 0.4))
    assert 1 < smooth < rough - 0.01


@pytest.mark.parametrize("method", [dsp.variogram_dimension, dsp.divider_dimension, dsp.compass_dimension])
def test_a_bad_sample_touches_only_its_windows(method):
    trace = brownian(0.5, 1, 200)[0]
    spoilt = np.where(np.arange(200) == 90, np.nan, trace)
    expected = np.where((np.arange(200) >= 90) & (np.arange(200) < 120), 1, method(trace, 30))
    np.testing.assert_allclose(method(spoilt, 30), expected, atol=1e-5)


def test_added_noise_marks_the_quiet_before_a_signal_and_obeys_its_seed():
    traces = Traces.new([np.r_[np.zeros(300), np.sin(np.arange(300) / 5)]] * 2, 0.004)
    one, same, other = (sx(f"sxfractal snr=1000 seed={seed}", traces).traces.samples for seed in (1, 1, 2))
    assert one[:, :300].mean() == pytest.approx(2, abs=0.08) and one[:, 420:].max() < 1.1
    assert np.array_equal(one, same) and not np.array_equal(one, other)

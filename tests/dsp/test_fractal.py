import numpy as np
import pytest
from support import agree, sx

from sxlib import dsp, io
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
    found = [dsp.compass_dimension(brownian(hurst, 5, 300), 100).mean() for hurst in (0.1, 0.3, 0.5, 0.9)]
    assert (np.diff(found) < -0.04).all() and found[-1] > 1


@pytest.mark.parametrize(("amplitude", "onset"), [(3, 300), (100, 300), (30, 150), (1e9, 300)])
def test_the_compass_falls_at_an_onset(amplitude, onset):
    after = np.maximum(np.arange(600) - onset, 0)
    trace = np.random.default_rng(0).normal(size=600) + amplitude * np.sin(after / 4)
    found = dsp.compass_dimension(trace, 100)
    assert found[onset + 100 :].mean() < found[:onset].mean() - 0.08
    np.testing.assert_allclose(dsp.compass_dimension(2.0**-30 * trace, 100), found, atol=1e-6)


def test_the_compass_counts_the_steps_of_dividers_walked_along_a_fine_curve():
    trace = np.random.default_rng(1).normal(size=40).astype(np.float32)
    curve = 2 * trace / np.quantile(abs(np.diff(trace)), 0.25)
    x = np.linspace(0, 39, 390_001)
    points = x + 1j * np.interp(x, np.arange(40), curve)

    def length(points, r):
        steps = 0
        while (far := abs(points[:120_000] - points[0]) >= r).any():
            points, steps = points[far.argmax() :], steps + 1
        return steps * r + abs(points[-1] - points[0])

    r = np.arange(1, 5)
    slopes = [np.polyfit(np.log(r), np.log([length(p, k) for k in r]), 1)[0] for p in (points, points[::-1])]
    assert dsp.compass_dimension(trace, 40, 4)[-1] == pytest.approx(1 - np.mean(slopes), abs=0.005)


@pytest.mark.parametrize("method", [dsp.variogram_dimension, dsp.divider_dimension, dsp.compass_dimension])
def test_a_bad_sample_touches_only_its_windows(method):
    trace = np.round(2 * brownian(0.5, 1, 200)[0])  # so two steps fewer leave the compass its scale
    spoilt = np.where(np.arange(200) == 90, np.nan, trace)
    expected = np.where((np.arange(200) >= 90) & (np.arange(200) < 120), 1, method(trace, 30))
    np.testing.assert_allclose(method(spoilt, 30), expected, atol=1e-5)


def test_added_noise_marks_the_quiet_before_a_signal_and_obeys_its_seed():
    traces = Traces.new([np.r_[np.zeros(300), np.sin(np.arange(300) / 5)]] * 2, 0.004)
    one, same, other = (sx(f"sxfractal snr=1000 seed={seed}", traces).traces.samples for seed in (1, 1, 2))
    assert one[:, :300].mean() == pytest.approx(2, abs=0.08) and one[:, 420:].max() < 1.1
    assert np.array_equal(one, same) and not np.array_equal(one, other)


@pytest.mark.parametrize("choices", [{}, {"method": "compass", "window": 0.06, "snr": 50, "align": "centre"}])
def test_the_command_and_both_functions_agree(tmp_path, choices):
    traces = Traces.new(brownian(0.5, 3, 200), 0.004)
    io.write(tmp_path / "in.su", traces)
    result = agree("sxfractal", tmp_path / "in.su", cwd=tmp_path, **choices)
    assert np.array_equal(result.traces.samples, dsp.fractal_dimension(traces.samples, 0.004, **choices))

import numpy as np
import pytest
from hypothesis import given, strategies as st
from phase_cases import DT, misfit, rickers

from sxlib import dsp, phase, synth
from sxlib.errors import UsageError
from sxlib.phase import Settings
from sxlib.phase.shaping import smooth_ratio


@given(st.floats(-720, 720), st.sampled_from([1e-9, 1.0, 1e9]))
def test_rotation_takes_the_angle_from_the_phase_and_keeps_the_envelope(angle, scale):
    times = np.arange(400)
    envelope = scale * np.exp(-(((times - 200) / 50) ** 2))
    expected = envelope * np.cos(0.6 * times - np.radians(angle))
    assert misfit(phase.rotate_phase(envelope * np.cos(0.6 * times), angle), expected) < 1e-4


def test_rotation_keeps_mutes_and_constants_but_not_a_chance_zero():
    traces = np.random.default_rng(0).normal(size=(3, 100))
    traces[0, :20] = traces[0, 50:55] = traces[0, 70] = traces[0, -1] = 0
    traces[1], traces[2, 30] = 4, np.nan
    rotated = phase.rotate_phase(traces, 60)
    assert np.flatnonzero(rotated[0] == 0).tolist() == [*range(20), *range(50, 55), 99]
    assert (rotated[1] == 4).all()
    assert np.isfinite(rotated).all()


def test_angles_must_fit_the_traces():
    with pytest.raises(UsageError, match="do not fit"):
        phase.rotate_phase(np.ones((2, 10)), np.ones(3))


def test_skewness_and_kurtosis_of_known_distributions():
    quantiles = (np.arange(200_000) + 0.5) / 200_000
    samples = [-np.log(quantiles) - 1, quantiles - 0.5, 0 * quantiles]  # exponential, uniform, dead
    np.testing.assert_allclose(phase.skewness(samples), [2, 0, 0], atol=0.01)
    np.testing.assert_allclose(phase.kurtosis(samples), [9, 1.8, 0], atol=0.05)


def test_a_ricker_wavelet_correlates_with_its_square_as_published():
    wavelet = rickers([0.5], [0])[1]
    assert phase.skewness(wavelet) / np.sqrt(phase.kurtosis(wavelet)) == pytest.approx(0.64, abs=0.01)


@pytest.mark.parametrize("measure", ["skewness", "kurtosis"])
def test_the_global_scan_is_the_measure_of_each_rotated_trace(measure):
    trace = rickers([0.3, 0.6], [25, 60])[0]
    angles, scan = phase.phase_scan(trace, DT, Settings("global", measure))
    expected = getattr(phase, measure)([phase.rotate_phase(trace, angle) for angle in angles])
    np.testing.assert_allclose(scan[:, 100], np.abs(expected), atol=2e-3)


def dense_ratio(a, b, radius):
    """Eq. 3.6 with whole matrices, the triangle mirrored at the ends."""
    ns = len(a)
    smoother = np.zeros((ns, ns))
    for lag in range(1 - radius, radius):
        columns = np.pad(np.arange(ns), radius, "symmetric")[radius + lag :][:ns]
        smoother[np.arange(ns), columns] += (radius - abs(lag)) / radius**2
    scale = np.mean(a**2)
    return np.linalg.solve(scale * np.eye(ns) + smoother * (a**2 - scale), smoother @ (a * b))


@pytest.mark.parametrize("radius", [1, 7, 60])
def test_shaping_solves_the_published_equation(radius):
    a, b = np.random.default_rng(radius).uniform(0.3, 2, size=(2, 60, 3))
    expected = [dense_ratio(*pair, radius) for pair in zip(a.T, b.T, strict=True)]
    np.testing.assert_allclose(smooth_ratio(a * b, a * a, radius).T, expected, rtol=1e-3)


@pytest.mark.parametrize("measure", ["skewness", "kurtosis"])
def test_the_local_scan_on_nodes_matches_the_equations_on_every_sample(measure):
    trace = synth.PhaseModel(traces=1, ns=601, events=8, noise=0.05).data()[0].astype(float)
    trace -= trace.mean()
    angles, scan = phase.phase_scan(trace, DT, Settings("local", measure, window=192 * DT, angles=4))

    def correlation(a, b):
        return np.sqrt(np.abs(dense_ratio(a, b, 96) * dense_ratio(b, a, 96)))

    expected = []
    for angle in np.radians(angles):
        s = np.cos(angle) * trace + np.sin(angle) * dsp.hilbert_transform(trace)
        flat = correlation(s**2, np.ones_like(s))
        expected.append(
            correlation(s**2, s) / (flat + 0.01) if measure == "skewness" else 1 / (flat**2 + 0.01)
        )
    # The two grids mirror the trace at slightly different places, so they part near its ends.
    assert misfit(scan[:, 96:-96], np.array(expected)[:, 96:-96]) < 0.03

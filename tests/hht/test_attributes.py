import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d

from sxlib import dsp, hht, synth
from sxlib.dsp.derivatives import moller_weights

DT = 0.002
T = DT * np.arange(1000)
MIDDLE = slice(100, -100)
TRANSFORMS = ["stft", "gabor", "morlet", "s", "wigner"]


def cosine(frequency):
    return np.cos(2 * np.pi * frequency * T)


@pytest.mark.parametrize(
    "how",
    [{}, {"derivative": "moller"}, {"derivative": "central"}, {"hilbert": "wavelet"}, {"normalize": True}],
)
def test_a_chirp_is_right_within_one_percent(how):
    angle, envelope = 2 * np.pi * (10 * T + 22.5 * T**2) + 1, 2 + 0.5 * T
    found = hht.Instantaneous(hht.emd(envelope * np.cos(angle), 1)[0], DT, hht.Demodulation(**how))
    np.testing.assert_allclose(found.frequency()[MIDDLE], (10 + 45 * T)[MIDDLE], rtol=0.01)
    np.testing.assert_allclose(found.amplitude()[MIDDLE], envelope[MIDDLE], rtol=0.02)
    assert np.abs(np.angle(np.exp(1j * (np.radians(found.phase()) - angle)))[MIDDLE]).max() < 0.02


def test_a_tone_is_close_at_its_very_ends_and_near_the_nyquist_frequency():
    for frequency in (21.3, 230):
        found = hht.Instantaneous(cosine(frequency), DT)
        np.testing.assert_allclose(found.frequency(), frequency, rtol=0.04)
        np.testing.assert_allclose(found.amplitude(), 1, rtol=0.04)


def test_normalisation_helps_where_the_envelope_is_too_quick_for_bedrosian():
    mode = np.exp(-(((T - 1) / 0.05) ** 2)) * cosine(10) + 0.2 * cosine(10)
    plain, normal = (
        np.abs(hht.Instantaneous(mode, DT, hht.Demodulation(normalize=n)).frequency() - 10)[MIDDLE].std()
        for n in (False, True)
    )
    assert normal < plain


def test_the_filter_is_the_published_one():
    expected = 2 / np.pi * np.array([0, 0, -1 / 3, 0, -1, 0, 1, 0, 1 / 3, 0, 0])
    np.testing.assert_allclose(dsp.fir_hilbert(np.eye(11)[5], 7), expected, atol=1e-15)


@pytest.mark.parametrize("frequency", [6, 40, 190])
def test_the_wavelet_transform_beats_the_filter(frequency):
    exact = np.exp(-(((T - 1) / 0.25) ** 2) + 2j * np.pi * frequency * T)
    wavelet, fir = (np.abs(h(exact.real) - exact.imag).max() for h in (dsp.wavelet_hilbert, dsp.fir_hilbert))
    assert wavelet < 5e-4 < 5e-3 < fir


def test_nuttalls_error_is_twice_the_energy_at_negative_frequencies():
    pulse = np.exp(-(((T - 1) / 0.02) ** 2) + 2j * np.pi * 12 * (T - 1) + 0.25j * np.pi)
    power = np.abs(np.fft.fft(pulse)) ** 2 / 1000
    expected = (2 * power[501:].sum() + 0.5 * power[0]) / (pulse.real**2).sum()
    assert hht.nuttall_error(pulse.real, pulse.imag) == pytest.approx(expected)


@pytest.mark.parametrize("offset", [0, 0.3, 1])
def test_mollers_filter_is_exact_for_parabolas(offset):
    assert moller_weights(offset) @ np.polyval([3, 2, 1], [2, 1, 0, -1]) == pytest.approx(6 * offset + 2)


def test_derivatives_of_a_spike():
    spike = np.eye(201)[100]
    np.testing.assert_allclose(dsp.derivative(spike, "central"), np.gradient(spike))
    np.testing.assert_allclose(16 * dsp.derivative(spike, "moller")[98:103], [1, 6, 0, -6, -1])
    smooth = np.cumsum(dsp.derivative(spike, "gauss", 6))
    assert np.sum(smooth * (np.arange(201) - 99.5) ** 2) == pytest.approx(36.25, rel=0.01)
    expected = gaussian_filter1d(spike, 6, order=1)
    assert np.corrcoef(dsp.derivative(spike, "gauss", 6), expected)[0, 1] > 0.97


def test_peak_trough_and_mean_of_two_modes():
    components = hht.hilbert_spectrum([cosine(60), 3 * cosine(20), 0 * T], DT)
    for read, expected in (
        (components.peak, (3, 20)),
        (components.trough, (1, 60)),
        (components.mean, (2, 30)),
    ):
        np.testing.assert_allclose(np.transpose(read())[MIDDLE], np.tile(expected, (800, 1)), rtol=0.01)
    assert components.within(40, 80).peak()[1][500] == pytest.approx(60, rel=0.01)


def test_marginal_spectrum_and_stationarity():
    modes = [cosine(60) * (T < 0.5), 3 * cosine(20)]
    spectrum = hht.hilbert_spectrum(modes, DT).on_grid(np.arange(0, 101, 20))
    np.testing.assert_allclose(hht.marginal_spectrum(spectrum, DT), [0, 6, 0, 0.5, 0, 0], atol=0.02)
    np.testing.assert_allclose(hht.degree_of_stationarity(spectrum)[[1, 3]], [0, 3], atol=0.1)


def test_orthogonality_index():
    assert hht.orthogonality_index([cosine(10), cosine(30)]) == pytest.approx(0, abs=1e-12)
    assert hht.orthogonality_index([cosine(10), cosine(10)]) == pytest.approx(0.5)


@pytest.mark.parametrize("transform", TRANSFORMS)
def test_each_transform_reads_a_tone(transform):
    amplitude, frequency = hht.time_frequency(3 * cosine(41), DT, np.arange(10, 90, 2), transform).peak()
    np.testing.assert_allclose(amplitude[MIDDLE], 3, rtol=0.01)
    np.testing.assert_allclose(frequency[MIDDLE], 41, rtol=0.01)


@pytest.mark.parametrize(("transform", "rate"), [("morlet", np.log(2) / 4), ("s", 1 / 8)])
def test_morlet_and_s_follow_their_formulas(transform, rate):
    trace, omega = np.random.default_rng(0).standard_normal(1000), 2 * np.pi * 50
    window = np.exp(-rate / np.pi**2 * (omega * (T - 1)) ** 2)
    expected = 2 * abs(np.sum(trace * window * np.exp(-1j * omega * T))) / window.sum()
    found = hht.time_frequency(trace, DT, [25, 50], transform).amplitude
    assert found[1, 500] == pytest.approx(expected, rel=1e-3)


def test_wigner_follows_a_chirp():
    chirp = np.cos(2 * np.pi * (20 * T + 20 * T**2))
    frequency = hht.time_frequency(chirp, DT, np.arange(10, 120), "wigner", 0.2).peak()[1]
    np.testing.assert_allclose(frequency[MIDDLE], (20 + 40 * T)[MIDDLE], rtol=0.01)


def test_taners_indicator_marks_interference():
    assert np.abs(hht.thin_bed_indicator(cosine(30), DT, 0.1))[MIDDLE].max() < 0.3
    beating = hht.thin_bed_indicator(cosine(30) + 0.8 * cosine(40), DT, 0.1)
    assert np.argmax(beating[500:550]) == 25 and beating[525] > 20  # a null, where the frequency dives


def test_maxamp_tunes_and_decays_more_slowly_than_morlet_and_wigner():
    wedge = synth.Wedge(17, 1 / 55).section(250, 0.001, 55)  # trace 8 is a quarter of a wavelength thick
    ours = hht.hilbert_spectrum(hht.emd(wedge)[:, :-1], 0.001).peak()[0].max(axis=1)
    assert ours.argmax() in (6, 7) and ours[2] == pytest.approx(2 * ours[1], rel=0.07)
    for transform in ("morlet", "wigner"):
        theirs = (
            hht.time_frequency(wedge, 0.001, np.arange(10, 150, 3), transform, 0.055).peak()[0].max(axis=1)
        )
        assert (ours[1:8] / ours[8] > theirs[1:8] / theirs[8]).all()

import numpy as np
import pytest

from sxlib import dsp, hht, synth

DT = 0.002
T = DT * np.arange(1000)


def events(*times):
    return synth.place_wavelets([times], 1, 1000, DT, 35)[0]


@pytest.mark.parametrize("start", [0, 0.5, -0.2003])
def test_a_spike_gets_futtermans_loss_and_delay(start):
    time, f = start + T[400], np.fft.rfftfreq(1000, DT)[20:160]
    spectrum = np.fft.rfft(dsp.attenuate(np.eye(1000)[400], DT, 80, start, 40))[20:160]
    delay = T[400] - time * np.log(f / 40) / (np.pi * 80)
    np.testing.assert_allclose(spectrum, np.exp(-np.pi * f * time / 80 - 2j * np.pi * f * delay), rtol=0.02)


def test_attenuation_is_causal_and_spares_what_precedes_time_zero():
    lossy = dsp.attenuate(np.eye(1000)[600] + np.eye(1000)[20], DT, 30, -0.1)
    assert lossy[20] == pytest.approx(1, abs=1e-3)
    assert np.abs(lossy[21:600]).max() < 5e-3 * lossy[600:].max()


def test_dispersion_of_a_known_q_is_undone():
    trace = events(0.3, 1, 1.7)
    lossy, answer = (dsp.attenuate(trace, DT, 40, 0.2, 35, dispersion=d) for d in (True, False))
    error = np.abs(dsp.remove_dispersion(lossy, DT, 40, 0.2, 35) - answer).max()
    assert error < 0.01 * answer.max() < 0.1 * np.abs(lossy - answer).max()


@pytest.mark.parametrize("q", [30, 60, 150])
def test_spectral_ratios_recover_q_whatever_the_gain(q):
    lossy = dsp.attenuate(events(0.45, 1.3), DT, q, reference=35)
    for gain in (1e-9, 1e9 * np.exp(T)):
        assert hht.quality_factor(hht.spectral_ratio(lossy * gain, DT, 0.5).attenuation)[-1] == pytest.approx(
            q, rel=0.05
        )


def test_spectral_ratios_pool_over_noisy_reflections():
    random = np.random.default_rng(0)
    lossy = dsp.attenuate(
        synth.place_wavelets(random.uniform(0, 2, (30, 150)), random.normal(size=(30, 150)), 1000, DT, 35),
        DT,
        70,
    )
    lossy += 0.05 * lossy[:, 700:].std() * random.standard_normal(lossy.shape)
    assert 1 / hht.spectral_ratio(lossy, DT, 0.5).pooled().attenuation == pytest.approx(70, rel=0.15)


def test_a_gate_gives_the_q_of_an_interval():
    upper = events(0.2) + dsp.attenuate(events(0.9), DT, 200, reference=35)
    lower = dsp.attenuate(events(1.6), DT, 1.6 / (0.9 / 200 + 0.7 / 40), reference=35)
    assert 1 / hht.spectral_ratio(upper + lower, DT, 0.4, gate=(0.55, 2)).attenuation[-1] == pytest.approx(
        40, rel=0.08
    )


def test_the_inversion_gives_q_only_without_rescaling():
    trace = np.cos(2 * np.pi * 10 * T)
    frequency = 30 * np.exp(-np.pi * 50 * (T - 1) / 101)  # the law of Q = 50, about a time of 101 s
    exact, published = (
        hht.invert_attenuation(trace, frequency, DT, 100, r).attenuation[500] for r in (False, True)
    )
    assert exact == pytest.approx(1 / 50, rel=1e-3)
    assert 0 < published < 0.3 * exact


def test_the_published_correction_rescales_time_and_amplitude():
    found = hht.unstretch(np.sin(20 * (T + 1)), np.full(1000, 1.1), DT, 1.0)
    np.testing.assert_allclose(found[100:], np.sin(20 * (T[100:] + 1) / 1.1) / 1.1, atol=1e-4)

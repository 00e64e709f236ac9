import numpy as np
import pytest
from hypothesis import given, strategies as st
from phase_cases import DT, error, misfit, rickers
from support import data

from sxlib import io, phase, synth
from sxlib.errors import UsageError
from sxlib.phase import Settings

METHODS = ["auto", "events", "local", "global", "window"]


def corrected(traces, **settings):
    return phase.rotate_phase(traces, phase.estimate_phase(traces, DT, Settings(**settings)))


@pytest.mark.parametrize("measure", ["skewness", "kurtosis"])
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("angle", [90, -90, 33])
def test_a_rotated_ricker_becomes_a_peak(method, measure, angle):
    trace, ideal = rickers([0.3], [angle])
    assert misfit(corrected(trace, method=method, measure=measure), ideal) < 0.02


def test_the_inverse_attribute_finds_the_same_angle():
    model = synth.PhaseModel(traces=3)
    found = phase.estimate_phase(model.data(), DT, Settings("local", inverse=True))
    assert error(found, model.angles(), model.zero_phase()) < 1


def test_wavelets_at_20_70_and_120_degrees():
    trace, ideal = rickers([0.25, 0.5, 0.75], [20, 70, 120])
    found = {method: phase.estimate_phase(trace, DT, Settings(method)) for method in METHODS}
    np.testing.assert_allclose(found["global"], 70, atol=0.5)
    for method in ("auto", "events", "local"):
        np.testing.assert_allclose(found[method][[62, 125, 187]], [20, 70, 120], atol=4)
    misfits = {method: misfit(phase.rotate_phase(trace, found[method]), ideal) for method in METHODS}
    assert misfits["events"] < misfits["local"] < misfits["window"] < misfits["global"]


def test_local_beats_windowed_and_global_on_a_steady_drift():
    model = synth.PhaseModel(traces=2)
    local, window, whole = (
        misfit(corrected(model.data(), method=m), model.zero_phase()) for m in ("local", "window", "global")
    )
    assert 3 * local < window < whole / 3


@pytest.mark.parametrize("method", METHODS)
def test_a_section_turned_through_a_full_circle_has_no_flips(method):
    section = np.array([rickers([0.3], [angle])[0] for angle in range(-180, 181, 10)])
    assert max(misfit(trace, rickers([0.3], [0])[1]) for trace in corrected(section, method=method)) < 0.02


def test_a_zero_phase_trough_is_left_a_trough():
    trace = -rickers([0.3, 0.7], [0, 0])[1]
    assert misfit(corrected(trace), trace) < 0.01


@pytest.mark.parametrize(
    ("model", "most"),
    [
        ({}, 0.3),
        ({"noise": 0.15, "negative": 0.5}, 2.5),
        ({"noise": 0.3, "drift": -200, "angle": 50}, 5),
        ({"wavelet": "klauder", "frequency": 30, "dt": 0.002, "negative": 0.3, "noise": 0.15}, 3),
        ({"frequency": 55, "events": 20}, 1),
        ({"wave": 40, "events": 14, "noise": 0.1}, 3),
        ({"lateral": 200, "dip": 0.004, "noise": 0.1}, 3),
        ({"events": 30, "scatter": 2, "negative": 0.5}, 5),
        ({"inlines": 12, "traces": 15, "noise": 0.3, "lateral": 60}, 4),
    ],
)
def test_defaults_on_varied_sections(model, most):
    model = synth.PhaseModel(**model, seed=7)
    found = phase.estimate_phase(model.data().reshape(model.inlines, model.traces, -1), model.dt)
    assert error(found.reshape(-1, model.ns), model.angles(), model.zero_phase()) < most
    assert max(np.abs(np.diff(found, axis=axis)).max(initial=0) for axis in range(3)) < 10


@pytest.mark.parametrize(("noise", "most"), [(0, 0.7), (15, 2.0), (30, 5.0)])
def test_the_drift_sections(noise, most):
    section, true, ideal = (
        io.read(data(f"phase/drift-{name}.su")).samples for name in (f"noise{noise}", "angle", "zero-phase")
    )
    found = phase.estimate_phase(section, DT)
    assert error(found, true, ideal) < most
    assert np.abs(found - true).max() < 30  # on the right branch, too


@pytest.mark.parametrize("method", ["events", "local"])
def test_penobscot_rotated_by_40_degrees_and_without_flips(method):
    section = io.read(data("stack/penobscot_xl1155.sgy")).samples[:: 1 if method == "events" else 4]
    plain, turned = (
        phase.estimate_phase(traces, DT, Settings(method))
        for traces in (section, phase.rotate_phase(section, -40))
    )
    assert error(turned - plain, 40, section) < 3
    assert np.abs(np.diff(plain, axis=0)).max() < 30


@pytest.mark.parametrize("method", METHODS)
def test_the_amplitude_scale_does_not_matter(method):
    section = synth.PhaseModel(traces=8, ns=501, events=5, noise=0.1).data()
    small, large = (phase.estimate_phase(section * scale, DT, Settings(method)) for scale in (1e-9, 1e9))
    np.testing.assert_allclose(small, large, atol=0.02)


def test_bad_traces_do_not_harm_their_neighbours():
    model = synth.PhaseModel(noise=0.1)
    section = model.data()
    section[:2], section[10], section[15], section[20, 300], section[25, 500] = 0, np.nan, 7, np.inf, 1e20
    section[30:, :150] = 0
    found = phase.estimate_phase(section, DT)
    assert np.isfinite(found).all()
    assert error(found[2:], model.angles()[2:], model.zero_phase()[2:]) < 2.5


def test_a_spike_does_not_move_the_overall_angle_of_field_data():
    section = io.read(data("stack/penobscot_xl1155.sgy")).samples[100:160]
    spiked = section.copy()
    spiked[30, 700] = 1e9
    events = Settings("events")
    assert (
        error(phase.estimate_phase(spiked, DT, events), phase.estimate_phase(section, DT, events), section)
        < 5
    )


@given(
    st.sampled_from(METHODS),
    st.lists(st.integers(1, 6), max_size=2),
    st.integers(1, 40),
    st.sampled_from([None, 1e-9, 0.05, 1e30]),
    st.sampled_from([None, 0, 1000]),
    st.sampled_from([0.0, 1.0]),
)
def test_any_small_input_gives_finite_angles(method, shape, ns, window, across, scale):
    traces = scale * np.random.default_rng(ns).normal(size=(*shape, ns))
    settings = Settings(method, window=window, across=across)
    found = phase.estimate_phase(traces, DT, settings)
    assert found.shape == traces.shape
    assert np.isfinite(found).all()
    assert np.isfinite(phase.phase_scan(traces, DT, settings)[1]).all()


@pytest.mark.parametrize(
    "settings",
    [{"method": "fast"}, {"window": 0}, {"angles": 2}, {"across": -1}, {"inverse": True}, {"frequency": 500}],
)
def test_impossible_settings_are_refused(settings):
    with pytest.raises(UsageError):
        phase.estimate_phase(np.ones(100), DT, Settings(**settings))

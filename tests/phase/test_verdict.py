"""The default method does no harm, and its error bar is honest."""

import numpy as np
import pytest
from phase_cases import DT, error, misfit
from support import agree, data, encode, sx

import sxlib
from sxlib import io, phase, synth
from sxlib.errors import UsageError
from sxlib.phase import Settings, automatic
from sxlib.synth.beds import bedded_reflectivity, layered_section

BANDS = (4, 8, 60, 80), (6, 12, 35, 50)


def bedded(seed, traces=4):
    random = np.random.default_rng(seed)
    beds = bedded_reflectivity(1.6, random, random.uniform(0.003, 0.012), random.uniform(0.3, 0.95))
    return layered_section(*beds, (traces, 401), DT, BANDS[seed % 2], random)


def test_zero_lies_within_the_error_bar_of_zero_phase_beds():
    verdicts = [phase.assess_phase(bedded(seed), DT) for seed in range(2000, 2060)]
    assert np.mean([abs(each.angle) <= each.error for each in verdicts]) >= 0.9
    assert sum(each.varies for each in verdicts) <= 1


def test_more_traces_of_the_same_beds_are_no_more_evidence():
    one = synth.PhaseModel(traces=1, drift=0, events=25, scatter=2, negative=0.5).data()
    few, many = (phase.assess_phase(one.repeat(count, axis=0), DT) for count in (1, 200))
    assert (many.error, many.reflections) == pytest.approx((few.error, few.reflections), rel=0.02)


@pytest.mark.parametrize("angle", [-60, 0, 35])
def test_separate_reflections_give_one_angle(angle):
    model = synth.PhaseModel(angle=angle, drift=0, lateral=0, events=16, negative=0.4, maxnoise=0.3)
    result = sxlib.sxskew(io.Traces.new(model.data(), DT), attr="phase")
    assert abs(result.report["angle"] - angle) <= result.report["error"] < 8
    assert np.ptp(result.traces.samples) == 0
    assert result.warnings[-1].startswith(f"rotated by {round(result.report['angle'])} +/- ")


def test_a_change_along_the_line_alone_gives_no_drift_in_time():
    model = synth.PhaseModel(drift=0, lateral=80, maxnoise=0.15)
    found = phase.estimate_phase(model.data(), DT)
    assert np.ptp(found, axis=1).max() < 1e-3 and error(found, model.angles(), model.zero_phase()) < 2


def test_an_undetermined_angle_is_applied_only_by_force():
    traces = io.Traces.new(np.random.default_rng(0).standard_normal((30, 500)), DT)
    plain, forced = sxlib.sxskew(traces), sxlib.sxskew(traces, force=True)
    assert np.array_equal(plain.traces.samples, traces.samples) and not plain.report["applied"]
    assert "not determined" in plain.warnings[-1] and "not determined" in forced.warnings[-1]
    assert misfit(forced.traces.samples, phase.rotate_phase(traces.samples, plain.report["angle"])) < 1e-3


@pytest.mark.parametrize("name", ["wells/F03-4-broad.su", "wells/F03-4-narrow.su", "stack/teapot.su"])
def test_real_geology_is_left_alone(name):
    section = io.read(data(name))
    assert np.array_equal(sxlib.sxskew(section).traces.samples, section.samples)


@pytest.mark.parametrize("held", [1 << 20, 30 * 251])
@pytest.mark.parametrize("model", [{"lateral": 250}, {"lateral": 0, "drift": 0, "angle": 70}])
def test_the_order_of_the_traces_does_not_matter(monkeypatch, model, held):
    monkeypatch.setattr(automatic, "SAMPLE_SIZE", held)
    section = synth.PhaseModel(traces=601, ns=251, events=5, maxnoise=0.2, negative=0.4, **model).data()
    section[:7] = 0
    forward, back = (sxlib.sxskew(io.Traces.new(rows, DT)) for rows in (section, section[::-1]))
    assert forward.report["applied"] and forward.warnings == back.warnings
    np.testing.assert_allclose(back.traces.samples[::-1], forward.traces.samples, atol=1e-4)
    expected = phase.rotate_phase(section, phase.estimate_phase(section, DT))
    np.testing.assert_allclose(forward.traces.samples, expected, atol=1e-4)


@pytest.mark.parametrize("method", ["auto", "events", "global", "window", "local"])
def test_the_gate_chooses_the_reflections(method):
    halves = [synth.PhaseModel(traces=3, ns=400, events=5, angle=a, drift=0, lateral=0) for a in (40, -30)]
    traces = io.Traces.new(np.hstack([half.data() for half in halves]), DT, start=1.0)
    for gate, angle in (({"tmax": 2.6}, 40), ({"tmin": 2.6}, -30)):
        found = sxlib.sxskew(traces, method=method, attr="phase", **gate).traces.samples
        np.testing.assert_allclose(found, angle, atol=3)
    with pytest.raises(UsageError, match="between 1 and 4.196"):
        sxlib.sxskew(traces, method=method, tmin=2000)


@pytest.mark.parametrize("method", ["auto", "events"])
@pytest.mark.parametrize("settings", [{"reference": 30}, {"polarity": "reference"}])
def test_the_array_function_settles_polarity_as_the_command_does(method, settings):
    section = synth.PhaseModel(ns=251, events=4, lateral=300, dip=0).data()
    section[:2] = 0
    command = sxlib.sxskew(io.Traces.new(section, DT), method=method, attr="phase", **settings).traces.samples
    np.testing.assert_allclose(
        phase.estimate_phase(section, DT, Settings(method, **settings)), command, atol=0.01
    )


@pytest.mark.parametrize("words", [{}, {"method": "local", "attr": "phase"}])
def test_the_function_and_the_command_agree(tmp_path, words):
    sxlib.sxsynth(mode="phase", traces=12, ns=401, events=6, output=tmp_path / "in.su")
    agree("sxskew", tmp_path / "in.su", cwd=tmp_path, tables=["report"], **words)


def test_a_file_a_redirection_and_a_pipe_give_the_same(tmp_path):
    cube = sxlib.sxsynth(mode="phase", traces=6, inlines=5, ns=301, events=5, maxnoise=0.1).traces
    (tmp_path / "in.su").write_bytes(encode(cube))
    expected = sxlib.sxskew(cube).traces.samples
    for command in ("sxskew < in.su", "sxconvert to=rsf in.su | sxskew"):
        assert np.array_equal(sx(command, cwd=tmp_path).traces.samples, expected)


def test_one_strong_thin_bed_does_not_outvote_the_others():
    random = np.random.default_rng(3)
    times, sizes = bedded_reflectivity(1.0, random)
    times, sizes = np.r_[times, 0.9, 0.904], np.r_[sizes, 1.5, -1.5]
    assert not phase.assess_phase(
        layered_section(times, sizes, (9, 251), DT, BANDS[1], random, 0.02), DT
    ).determined

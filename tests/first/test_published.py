import numpy as np
import pytest
from hypothesis import given, strategies as st
from shot_cases import PERIOD, shot
from support import data

from sxlib import io
from sxlib.dsp import edge_preserving_smooth
from sxlib.picking.aic import akaike
from sxlib.picking.attributes import energy_ratio, entropy
from sxlib.picking.first import ControlShots, Settings, Spread, pick_first_breaks
from sxlib.picking.first.lines import Flanks
from sxlib.picking.first.snap import snap_nearest
from sxlib.picking.first.steepest import steepest

TRACE = (np.random.default_rng(0).normal(size=300) * np.repeat([1, 6], 150)).astype(np.float32)
DIRECT = {
    "velocity": (2000,),
    "thickness": (),
    "spread": "end",
    "traces": 48,
    "dx": 20,
    "delay": -0.3,
    "ns": 600,
}


@given(st.integers(2, 60), st.integers(60, 297))
def test_attributes_are_their_formulas(length, i):
    window, x = TRACE[i - length + 1 : i + 1].astype(float), TRACE.astype(float)
    assert energy_ratio(TRACE, length)[i] == pytest.approx(
        sum(window**2) / (sum(x[: i + 1] ** 2) + 0.2), 1e-5
    )
    assert entropy(TRACE, length, 0.004)[i] == pytest.approx(
        np.log(np.abs(np.diff(window)).sum() / (length * 0.004)), abs=1e-5
    )
    criterion = i * np.log(x[:i].var()) + (300 - i) * np.log(x[i:].var()) - 300 * np.log(x.var())
    assert akaike(TRACE)[i] == pytest.approx(criterion, abs=1e-3)


@given(st.integers(1, 40), st.integers(0, 999), st.sampled_from([-1.0, 1.0]))
def test_the_pruned_search_finds_the_steepest_step_of_the_whole_smoothed_attribute(length, seed, sign):
    values = np.random.default_rng(seed).standard_t(3, (3, 500)).cumsum(axis=1).astype(np.float32)
    steps = sign * np.diff(edge_preserving_smooth(values.astype(float), length))[:, 9:480]
    expected = np.where(steps.max(axis=1) > 0, 10 + steps.argmax(axis=1), np.nan)
    np.testing.assert_array_equal(
        steepest(values, sign, length, np.full(3, 10.0), np.full(3, 480.0), False), expected
    )


def test_two_lines_per_flank_pass_over_mispicks():
    offsets = np.r_[-30:0, 1:31] * 1.0
    truth = np.minimum(8 * np.abs(offsets), 60 + np.where(offsets < 0, 2, 3) * np.abs(offsets))
    times = truth.copy()
    times[[5, 44, 12]] += 300, -80, np.nan
    np.testing.assert_allclose(
        Flanks(np.abs(offsets), offsets < 0, times).fit(times, 20)[0], truth, atol=1e-6
    )


@pytest.mark.parametrize("method", ["coppens", "mcm", "em", "fdm"])
def test_each_method_picks_a_plain_arrival_and_the_correction_mends_a_mispick(method):
    gather, truth, _ = shot(**DIRECT, wavelet="damped")
    samples = gather.samples.copy()
    samples[30, 180:200] += 3 * samples[30].max() * np.sin(np.arange(20) / 2)
    spread = Spread(gather.start, io.offsets(gather.headers), reach=9)
    raw, corrected = (
        np.abs(
            pick_first_breaks(samples, gather.dt, spread, Settings(method, PERIOD, correct=c)).time - truth
        )
        for c in (False, True)
    )
    assert raw[30] > 4 * PERIOD > 2 * corrected[30]
    assert np.mean(corrected < (1 if method == "coppens" else 0.5) * PERIOD) > 0.9


@pytest.mark.parametrize(("record", "period", "snr"), [(6, 0.052, 50), (23, 0.064, 70), (4, 0.08, 20)])
@pytest.mark.parametrize("method", ["mcm", "em", "fdm"])
def test_the_thesis_records_are_picked_at_its_settings(record, period, snr, method):
    gather = io.read(data(f"yilmaz/ozdata.{record}"))
    ours, theirs = (
        pick_first_breaks(
            gather.samples, gather.dt, Spread(gather.start), Settings(name, period, snr=snr)
        ).time
        for name in ("auto", method)
    )
    assert np.mean(np.abs(ours - theirs) < 2 * period) > 0.75  # fdm cannot pick inside its first window
    assert np.nanmax(np.abs(ours - theirs)) < 4 * period


@pytest.mark.parametrize("method", ["mcm", "em", "fdm"])
def test_known_times_are_hit_with_a_constant_lag_under_stronger_later_arrivals(method):
    gather, truth, _ = shot(delay=-0.3, ns=800, noise=0.05)
    spread = Spread(gather.start, io.offsets(gather.headers))
    errors = (pick_first_breaks(gather.samples, gather.dt, spread, Settings(method)).time - truth) / PERIOD
    lag = np.nanmedian(errors)
    assert 0 <= lag < 0.6 and np.mean(np.abs(errors - lag) < 0.25) > 0.8


def test_fdm_rejects_a_break_inside_its_first_window():
    gather, truth, _ = shot(**DIRECT | {"delay": 0})
    spread = Spread(gather.start, io.offsets(gather.headers))
    errors = np.abs(
        pick_first_breaks(gather.samples, gather.dt, spread, Settings("fdm", PERIOD)).time - truth
    )
    assert not (errors > 2 * PERIOD).any() and np.mean(errors < PERIOD) > 0.7


def test_snapping_takes_the_nearer_lobe_unless_the_farther_dwarfs_it():
    traces = np.zeros((3, 40), np.float32)
    traces[0, [19, 24]], traces[1, [19, 24]], traces[2, 30] = (0.4, 1), (0.2, 1), 1
    np.testing.assert_array_equal(snap_nearest(traces, np.full(3, 20.0), 20, "peak"), [19, 24, np.nan])
    np.testing.assert_array_equal(snap_nearest(-traces, np.full(3, 20.0), 20, "trough"), [19, 24, np.nan])


def test_control_shots_are_weighted_by_inverse_squared_distance():
    shots = ControlShots(np.array([[0.0, 0], [30, 0]]), np.array([0.0, 0.1]), np.array([1000.0, 2000]))
    assert shots.times([30, 0], [-400]) == pytest.approx([0.3])
    assert shots.times([10, 0], [400]) == pytest.approx([0.8 * 0.4 + 0.2 * 0.3])


def test_statics_let_the_correction_follow_rough_ground():
    (flat, times, _), (gather, truth, _) = shot(**DIRECT), shot(**DIRECT, statics=0.04)
    hits = []
    for statics in (0.0, truth - times):
        spread = Spread(gather.start, io.offsets(flat.headers), statics, reach=9, tmin=-0.2)
        picks = pick_first_breaks(gather.samples, gather.dt, spread, Settings("mcm")).time
        hits.append(np.mean(np.abs(picks - truth) < PERIOD / 2))
    assert hits[0] < 0.7 and hits[1] > 0.95

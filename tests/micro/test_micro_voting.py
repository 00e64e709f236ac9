"""The published array method, against its rules stated plainly."""

import numpy as np
import pytest
from hypothesis import given, strategies as st

from sxlib import synth
from sxlib.errors import UsageError
from sxlib.picking.micro import declare_events, vote_events


def array(times):
    """Picks for 8 levels, from {trace: times} with the thesis's numbering: x 1-8, y 9-16, z 17-24."""
    return [[times.get(1 + level + 8 * component, []) for component in range(3)] for level in range(8)]


def test_the_published_example_has_a_confidence_of_two_thirds():
    times = {trace: [0.28 + 0.003 * ((trace - 1) % 8)] for trace in (3, 4, 7, 8, *range(12, 24))}
    times[14].append(0.6)
    times[21].append(0.1)
    [event] = declare_events(array(times))
    assert event.confidence == pytest.approx(100 * 16 / 24)
    assert (event.times.min(), event.times.max()) == pytest.approx((0.28, 0.301))


def test_half_of_one_component_is_the_least():
    [event] = declare_events(array({trace: [0.3] for trace in (9, 10, 11, 12)}))
    assert event.confidence == pytest.approx(100 / 6)
    assert not declare_events(array({trace: [0.3] for trace in (1, 2, 3, 9, 10, 11, 17, 18, 19)}))
    assert not declare_events(array({1: [0.3, 0.31, 0.32, 0.33]}))
    assert not declare_events(array({}))


def test_a_longer_window_takes_in_a_stray_pick():
    picks = array({12: [0.295], 13: [0.3], 14: [0.305], 15: [0.35]})
    assert not declare_events(picks, window=0.05)
    assert len(declare_events(picks, window=0.06)) == 1


@pytest.mark.parametrize("delay", [0.02, 0.04, 0.07, 0.2])
def test_two_close_events_are_kept_apart(delay):
    first = 0.3 + 0.005 * np.arange(8)
    times = {level + 1: [time, time + delay] for level, time in enumerate(first)}
    del times[3][0], times[6][1]
    early, late = declare_events(array(times))
    np.testing.assert_allclose(early.times, np.delete(first, 2))
    np.testing.assert_allclose(late.times, np.delete(first, 5) + delay)


@given(st.lists(st.tuples(st.integers(1, 24), st.integers(50, 400)), min_size=25, max_size=70, unique=True))
def test_events_hold_the_picks_of_every_window_that_has_the_votes(picks):
    expected = set()
    for start in range(401):
        inside = [(trace, sample) for trace, sample in picks if start <= sample <= start + 50]
        if any(len({trace for trace, _ in inside if (trace - 1) // 8 == c}) >= 4 for c in range(3)):
            expected |= set(inside)
    times = {trace: [sample / 1000 for own, sample in picks if own == trace] for trace in range(1, 25)}
    found = [
        (1 + level + 8 * component, round(1000 * time))
        for event in declare_events(array(times))
        for level, component, time in zip(event.levels, event.components, event.times, strict=True)
    ]
    assert sorted(found) == sorted(expected)


@pytest.mark.parametrize("method", ["esm", "mam", "mbkm"])
def test_each_picker_finds_a_clear_flat_arrival(method):
    truth = synth.microseisms(1, 2, 10.0 * np.arange(8))
    truth.motion[:, 1] = 0
    samples = truth.record(0, 2000, 0.001, 100) + synth.endless_noise((8, 3, 2000), 0, 0.001, 10, 300) / 60
    [event] = vote_events(samples, 0.001, method)
    assert np.median(np.abs(event.times - truth.times[0, 0, event.levels])) < 0.006
    assert event.confidence > 60


def test_impossible_votes():
    with pytest.raises(UsageError, match="9 votes"):
        declare_events(array({}), votes=9)

import numpy as np
import pytest

from sxlib import dsp

WAVE = np.sin(np.arange(1000) / 7)


@pytest.mark.parametrize("where", [slice(300, 301), slice(300, 303), slice(300, None)])
def test_spikes_and_steps_are_removed(where):
    spoiled = WAVE + 5
    spoiled[where] += 40
    cleaned, live = dsp.remove_glitches(spoiled)
    assert live.all() and np.abs(cleaned - WAVE).max() < 0.1


@pytest.mark.parametrize("fill", [0, np.nan, np.inf])
def test_a_gap_is_marked_and_leaves_no_jump(fill):
    spoiled = WAVE + 500
    spoiled[400:450] = fill
    cleaned, live = dsp.remove_glitches([[spoiled]])
    assert np.flatnonzero(~live).tolist() == list(range(400, 450))
    assert np.abs(np.diff(cleaned)).max() < 1.01 / 7

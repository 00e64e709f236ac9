import numpy as np
from hypothesis import given, strategies as st

from sxlib import dsp


@given(st.lists(st.integers(-5, 5), min_size=4, max_size=30), st.integers(0, 3))
def test_medians_are_those_of_sorted_windows(values, radius):
    windows = np.lib.stride_tricks.sliding_window_view(np.pad(values, radius, "reflect"), 2 * radius + 1)
    assert dsp.running_median(values, radius).tolist() == np.median(windows, axis=1).tolist()
    assert dsp.median(values) == sorted(values)[len(values) // 2]

import itertools

import numpy as np
import pytest
from hypothesis import given, strategies as st
from support import agree, sx

from sxlib.dsp import edge_preserving_smooth
from sxlib.io import Traces, write


def by_definition(values, window):
    out, least = values.copy(), np.full(values.shape, np.inf)
    window = np.minimum(window, values.shape)
    for corner in itertools.product(*map(range, values.shape - window + 1)):
        box = tuple(map(slice, corner, corner + window))
        better = values[box].var() < least[box]
        least[box][better], out[box][better] = values[box].var(), values[box].mean()
    return out


@given(
    st.lists(st.tuples(st.integers(1, 9), st.integers(1, 6)), min_size=1, max_size=3),
    st.integers(0, 99),
    st.booleans(),
)
def test_equals_its_definition_in_any_dimension(axes, seed, hole):
    shape, window = zip(*axes, strict=True)
    random = np.random.default_rng(seed)
    values = random.normal(size=shape)
    values.flat[random.integers(values.size)] = np.nan if hole else 100
    np.testing.assert_allclose(
        edge_preserving_smooth(values, window), by_definition(values, window), 1e-9, 1e-9
    )


@pytest.mark.parametrize("scale", [1e-9, 1, 1e9])
def test_a_step_stays_and_its_noise_goes(scale):
    step = np.repeat([0.0, 1, -1], 100)
    noisy = (scale * (step + np.random.default_rng(1).normal(0, 0.05, (4, 300)))).astype(np.float32)
    assert np.abs(edge_preserving_smooth(noisy, 25) / scale - step).max() < 0.05


@pytest.mark.parametrize(
    ("words", "window"), [("", (1, 1, 5)), ("traces=3", (1, 3, 5)), ("traces=2,3", (2, 3, 5))]
)
def test_the_program_smooths_a_cube_as_the_library_does(words, window):
    cube = np.random.default_rng(2).normal(size=(7, 9, 40)).astype(np.float32)
    inline, crossline = np.divmod(np.arange(63), 9)
    traces = Traces.new(cube, 0.004, iline=inline + 1, xline=crossline + 1)
    result = sx(f"sxeps {words}", traces).traces
    np.testing.assert_allclose(
        result.samples.reshape(cube.shape), edge_preserving_smooth(cube, window), atol=1e-6
    )
    assert result.headers.tobytes() == traces.headers.tobytes()


@pytest.mark.parametrize("traces", [1, 3])
def test_the_function_and_the_command_agree(tmp_path, traces):
    write(tmp_path / "in.su", Traces.new(np.random.default_rng(3).normal(size=(9, 40)), 0.004))
    agree("sxeps", tmp_path / "in.su", cwd=tmp_path, traces=traces)

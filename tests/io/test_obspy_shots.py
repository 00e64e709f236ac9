import numpy as np
import obspy
import pytest
from support import data

import sxlib
from sxlib import io


@pytest.mark.parametrize("name", ["shot.sgy", "shot.su"])
def test_a_stream_of_a_shot_keeps_its_traces_and_geometry(tmp_path, name):
    shot = sxlib.sxsynth(traces=6, delay=-0.02).traces
    io.write(tmp_path / name, shot)
    again = sxlib.sxconvert(obspy.read(tmp_path / name, "SU" if name.endswith("su") else "SEGY")).traces
    assert np.array_equal(again.samples, shot.samples) and (again.dt, again.start[5]) == (shot.dt, -0.02)
    assert np.array_equal(io.offsets(again), io.offsets(shot))


def test_traces_with_no_id_that_start_together_are_not_merged():
    stream = obspy.Stream([obspy.Trace(np.full(20, k, np.float32)) for k in range(3)])
    assert sxlib.sxconvert(stream).traces.samples[:, 0].tolist() == [0, 1, 2]


@pytest.mark.filterwarnings("ignore")
def test_a_stream_of_seg2_is_its_file():
    path = data("formats/seg2/Rec_00003.seg2")
    ours, theirs = io.read(path), sxlib.sxconvert(obspy.read(path)).traces
    np.testing.assert_allclose(theirs.samples, ours.samples, rtol=1e-6)
    assert np.array_equal(theirs.start, ours.start) and np.array_equal(io.offsets(theirs), io.offsets(ours))

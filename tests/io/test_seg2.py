import gzip

import numpy as np
import pytest
from support import data

from sxlib import io
from sxlib.errors import DataError
from tests.io.samples import blocks, noise, piped, seg2


@pytest.mark.parametrize(
    ("name", "suffix", "scale"),
    [("20180307_031245000.0", "seg2", 1), ("20130107_103041000.CET.3c.cont.0", "seg2.gz", 1000)],
)
def test_the_instruments_own_values(name, suffix, scale):
    truth = np.loadtxt(data(f"formats/seg2/{name}.DAT.gz"), ndmin=2).T
    assert np.allclose(io.read(data(f"formats/seg2/{name}.{suffix}")).samples * scale, truth, 1e-6, 1e-7)


def test_field_records_make_a_line():
    paths = [data(f"formats/seg2/{shot}.dat") for shot in (2002, 2003)]
    for traces in (io.read(paths), piped(b"".join(path.read_bytes() for path in paths))):
        headers = traces.headers
        assert (traces.dt, traces.ns) == (0.000125, 16000)
        assert headers["fldr"].tolist() == [2002] * 24 + [2003] * 24
        assert headers["tracf"].tolist() == [*range(1, 25)] * 2
        assert headers["tracl"].tolist() == traces.numbers.tolist() == [*range(1, 49)]
        assert io.offsets(headers).tolist() == [4 * i - source for source in (-4, 46) for i in range(24)]


@pytest.mark.parametrize(("name", "start"), [("Rec_00003.seg2", -0.2), ("Shot_01009.sg2", -0.01)])
def test_pre_triggers(name, start):
    assert set(io.read(data(f"formats/seg2/{name}")).start) == {start}


@pytest.mark.parametrize(("code", "kind"), [(1, "i2"), (2, "i4"), (4, "f4"), (5, "f8")])
@pytest.mark.parametrize("order", ["little", "big"])
def test_sample_formats_and_descaling(code, kind, order):
    content = seg2([[1, -2, 300]], order, code, kind, trace={"DESCALING_FACTOR": "0,5", "DELAY": 0.05})
    traces = piped(gzip.compress(content))
    assert (traces.samples.tolist(), traces.start[0], traces.dt) == ([[0.5, -1, 150]], 0.05, 0.00025)


def test_twenty_bit_samples():
    content = seg2([[0xF210, 5, 0xFFFA, 3, 0x7FFF]], code=3, kind="u2", ns=4)
    assert piped(content).samples.tolist() == [[5, -10, 12, 32767 * 2**15]]


@pytest.mark.parametrize(("units", "metres"), [("METERS", 1), ("FEET", 0.3048), ("CENTIMETERS", 0.01)])
def test_locations_arrive_in_metres(units, metres):
    def strings(i):
        return {"SOURCE_LOCATION": "500 100 20", "RECEIVER_LOCATION": f"{200 + 600 * i} 500 30"}

    headers = piped(seg2(noise(2), file={"UNITS": units}, trace=strings)).headers
    found = [io.scaled(headers, key)[1] for key in ("sx", "sy", "selev", "gx", "gy", "gelev")]
    assert found == pytest.approx(np.array([500, 100, 20, 800, 500, 30]) * metres, abs=1e-3)
    assert headers["offset"].tolist() == [-round(500 * metres), round(500 * metres)]


def test_map_coordinates_fit():
    headers = piped(seg2(noise(1), trace={"RECEIVER_LOCATION": "512345.67 9123456.78"})).headers
    assert (io.scaled(headers, "gy")[0], headers["offset"][0]) == (9123456.78, 0)


@pytest.mark.parametrize(("strings", "shots"), [({}, [1, 2, 3]), ({"SHOT_SEQUENCE_NUMBER": 7}, [7, 8, 9])])
def test_each_file_is_its_own_gather(tmp_path, strings, shots):
    content = seg2(noise(2), trace=strings)
    (tmp_path / "a.dat").write_bytes(content)
    named = io.read([tmp_path / "a.dat"] * 3, io.ReadOptions(warn=lambda message: None))
    for traces in (named, piped((content + bytes(37)) * 3)):
        assert traces.headers["fldr"].tolist() == np.repeat(shots, 2).tolist()


def test_a_cut_file_gives_its_whole_traces():
    got = []
    with pytest.raises(DataError, match="ends in trace 5"):
        got.extend(blocks(seg2(noise())[:-3]))
    assert np.array_equal(got[0].samples, noise()[:4])

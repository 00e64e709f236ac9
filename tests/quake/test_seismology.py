"""miniSEED and SAC, against what ObsPy wrote."""

import gzip
import sys

import numpy as np
import pytest
from hypothesis import given, strategies as st
from support import decode, encode

from sxlib.errors import DataError
from sxlib.io.formats import channels, seismology
from sxlib.io.identity import identity
from sxlib.io.plumbing.spool import Spool

obspy = pytest.importorskip("obspy")
START = obspy.UTCDateTime("2020-02-29T23:59:58.123400")


def channel(code, ns=1000, delay=0.0, rate=100.0, station="ABC"):
    values = np.random.default_rng(ns).integers(1, 9999, ns, np.int32)
    stats = {"network": "XX", "station": station, "channel": code, "sampling_rate": rate}
    return obspy.Trace(values, stats | {"starttime": START + delay})


def stored(*traces, format="MSEED", **options):
    import io

    buffer = io.BytesIO()
    obspy.Stream(list(traces)).write(
        buffer, format, **({"reclen": 512} if format == "MSEED" else {}) | options
    )
    return buffer.getvalue()


@pytest.mark.parametrize("format", ["MSEED", "SAC"])
@pytest.mark.parametrize("order", "<>")
def test_samples_id_and_time_survive_reading_and_a_pipe(format, order):
    trace = channel("HHZ")
    read = decode(gzip.compress(stored(trace, format=format, byteorder=order)))
    for traces in (read, decode(encode(read, "little")), decode(encode(read, "big"))):
        assert (traces.samples[0] == trace.data).all() and traces.dt == 0.01
        assert identity(traces, 0) == ("XX.ABC..HHZ", START.ns)
    header = read.headers[0]
    assert [header[key] for key in ("year", "day", "hour", "minute", "sec", "trid")] == [
        2020,
        60,
        23,
        59,
        58,
        12,
    ]


def test_components_come_vertical_first_on_one_time_axis():
    east, north, up = channel("HHE", 900, 0.503), channel("HHN", 800, -1), channel("HHZ")
    traces = decode(stored(east, north, up))
    assert traces.headers["trid"].tolist() == [12, 14, 13] and traces.ns == 1100
    for row, (trace, lead) in enumerate([(up, 100), (north, 0), (east, 150)]):
        assert (traces.samples[row] == np.pad(trace.data, (lead, 1100 - lead - len(trace)))).all()
        assert traces.epoch[row] + lead * 10**7 == trace.stats.starttime.ns


def test_gaps_are_zero_and_marked_and_overlaps_keep_the_earlier_samples():
    first, second, third, said = channel("HHZ"), channel("HHZ", 500, 12), channel("HHZ", 600, 16), []
    traces = decode(stored(second, first, third, channel("HHN", 2200)), warn=said.append)
    assert (traces.samples[0] == np.r_[first.data, np.zeros(200), second.data, third.data[100:]]).all()
    assert traces.headers["mark"].tolist() == [1, 0]
    assert "1 gap" in said[0] and "overlap" in said[1]


def test_events_a_year_apart_are_separate_traces_of_one_length_unless_ragged(tmp_path):
    from sxlib import io

    (tmp_path / "a").write_bytes(stored(channel("HHZ"), channel("HHZ", 700, 3e7)))
    assert io.read(tmp_path / "a").samples.shape == (2, 1000)
    with io.Source(tmp_path / "a", io.ReadOptions(ragged=True)) as source:
        assert [block.ns for block in source] == [1000, 700]


def test_a_long_file_is_read_in_chunks_and_segments(monkeypatch):
    monkeypatch.setattr(seismology, "_CHUNK", 1024)
    monkeypatch.setattr(channels, "LONGEST_TRACE", 4000)
    monkeypatch.setattr(seismology, "Spool", lambda: Spool(5000))
    trace, said = channel("HHZ", 9000), []
    traces = decode(stored(trace), warn=said.append)
    assert (traces.samples.ravel() == trace.data).all() and traces.start.tolist() == [0, 30, 60]
    assert len(said) == 1 and "segments" in said[0]


@pytest.mark.parametrize("format", ["MSEED", "SAC"])
@pytest.mark.parametrize("lost", [1, 128, 256, 500])
def test_a_file_cut_short_says_so(format, lost):
    with pytest.raises(DataError, match="cut short|damaged"):
        decode(stored(channel("HHZ"), format=format)[:-lost])


@given(st.sampled_from(["MSEED", "SAC"]), st.integers(0, 631), st.integers(0, 255))
def test_any_changed_header_byte_gives_traces_or_one_line(format, place, value):
    content = bytearray(stored(channel("HHZ"), format=format))
    content[place % 64 if format == "MSEED" else place] = value
    try:
        assert decode(bytes(content), warn=len).samples.size < 1 << 22
    except DataError as error:
        assert "; " in str(error) and "\n" not in str(error)


def test_without_obspy_the_message_names_the_install_command(monkeypatch):
    content = stored(channel("HHZ"))
    monkeypatch.setitem(sys.modules, "obspy", None)
    with pytest.raises(DataError, match=r"pip install 'sxlib\[seismology\]'"):
        decode(content)

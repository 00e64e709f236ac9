import pickle
import struct

import numpy as np
import pytest
from hypothesis import given, strategies as st
from support import data

from sxlib import io
from sxlib.errors import DataError
from sxlib.io.formats.su import su_order
from sxlib.io.headers import header_bytes, headers_from
from sxlib.io.plumbing.bytestream import ByteStream
from tests.io.samples import MARK, Pipe, blocks, noise, piped, segy, written

ORDERS = ["big", "little"]


@given(
    st.integers(1, 4),
    st.integers(1, 300),
    st.sampled_from([0.004, 0.000125, 6.25e-5, 1 / 48000, 0.05, 0.5, 1e-9]),
    st.sampled_from([0, -0.2, 0.0125, 0.0005, 40.0, -100.25]),
    st.sampled_from(ORDERS),
    st.sampled_from(["su", "segy", "rsf"]),
)
def test_every_format_keeps_samples_and_time_axis(count, ns, dt, start, order, to):
    traces = io.Traces.new(noise(count, ns), dt, start)
    back = piped(written(traces, to, endian=order, warn=lambda message: None))
    assert np.array_equal(back.samples, traces.samples)
    assert back.dt == pytest.approx(dt, rel=2e-7)
    assert back.start == pytest.approx(start, rel=2e-7)


class Endless:
    """Traces of one length with no end, made only as far as they are looked at."""

    def __init__(self, header, samples, ns):
        self.header, self.samples, self.stride = header, samples, 240 + 4 * ns

    def peek(self, count, skip=0):
        out = b""
        while len(out) < count:
            at = (skip + len(out)) % self.stride
            part = (
                self.header[at:] if at < 240 else self.samples[at - 240 : min(self.stride - 240, at + count)]
            )
            out += part
        return out[:count]


@pytest.mark.parametrize("order", ORDERS)
def test_byte_order_is_found_for_every_ns(order):
    samples = noise(1, 65535).astype(MARK[order] + "f4").tobytes()
    header = bytearray(written(io.Traces.new([[0]], 0.004), "su", endian=order)[:240])
    for ns in range(1, 65536):
        struct.pack_into(MARK[order] + "H", header, 114, ns)
        assert su_order(Endless(bytes(header), samples, ns), confirmed=True) == order, ns


@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize("ns", [257, 1028, 2056])
@pytest.mark.parametrize("count", [1, 3])
def test_an_ns_that_reads_both_ways_is_settled_by_the_rest(order, ns, count):
    for samples, words in ((np.zeros((count, ns)), {}), (noise(count, ns), {"tracl": 0, "trid": 0})):
        content = written(io.Traces.new(samples, 0.004, **words), "su", endian=order)
        assert su_order(ByteStream(Pipe(content), "pipe"), confirmed=True) == order


@pytest.mark.parametrize("tracl", [0x3A55, 0x13A55, 0x88B1F, 0x1F8B0800, 0x553A0100])
@pytest.mark.parametrize("order", ORDERS)
def test_a_trace_number_that_looks_like_a_magic_number(tracl, order):
    traces = io.Traces.new(noise(), 0.004, first=tracl)
    assert np.array_equal(piped(written(traces, "su", endian=order)).samples, traces.samples)


def test_both_builds_of_su_read_alike():
    big, little = (io.read(data(f"formats/su/plane-{order}.su")) for order in ORDERS)
    assert np.array_equal(big.samples, little.samples)
    assert big.headers.tobytes() == little.headers.tobytes()


def test_a_cut_file_gives_its_whole_traces_and_says_where_it_ends():
    got = []
    with pytest.raises(DataError, match="ends 310 bytes into trace 5"):
        got.extend(blocks(written(io.Traces.new(noise(), 0.004), "su")[:-10]))
    assert sum(map(len, got)) == 4


def test_a_change_of_ns_is_refused_unless_asked_for():
    content = b"".join(
        written(io.Traces.new(noise(n, ns), 0.004), "su") for n, ns in ((3, 20), (1, 9), (2, 30))
    )
    with pytest.raises(DataError, match="ns changes from 20 to 9 at trace 4"):
        piped(content)
    assert [b.ns for b in blocks(content, ragged=True) for _ in range(len(b))] == [20, 20, 20, 9, 30, 30]


def test_a_southern_northing_is_not_taken_for_a_start_time():
    # As a float, 960,000,000 is 0.00018: within a millisecond of delrt.
    traces = piped(segy(noise(), trace={181: ("i", 45_000_000), 185: ("i", 960_000_000)}))
    back = piped(written(traces, "su"))
    assert not back.start.any()
    assert set(io.header_word(back.headers, "cdpy")) == {960_000_000}


def test_long_traces_become_consecutive_segments():
    said, samples = [], noise(1, 70001)
    back = piped(written(io.Traces.new(samples, 0.01), "su", warn=said.append))
    assert np.array_equal(back.samples.ravel()[:70001], samples[0])
    assert back.start == pytest.approx([0, 350.01])
    assert "segments" in said[0]


@pytest.mark.parametrize("suffix", ["su", "sgy", "rsf"])
def test_a_layout_rereads_any_traces_in_another_process(tmp_path, suffix):
    samples = noise(9)
    io.write(tmp_path / f"a.{suffix}", io.Traces.new(samples, 0.004))
    with io.Source(tmp_path / f"a.{suffix}") as source:
        layout, path = pickle.loads(pickle.dumps((source.opened.layout, source.opened.path)))
    assert np.array_equal(layout.read(path, 3, 4), samples[3:7])


@pytest.mark.parametrize("to", ["su", "segy", "rsf"])
@pytest.mark.parametrize("order", ORDERS)
def test_borrowed_samples_are_written_like_any_others(tmp_path, monkeypatch, to, order):
    monkeypatch.setattr("sxlib.io.formats.records._MAPPED_BYTES", 5000)
    io.write(tmp_path / "a.su", io.Traces.new(noise(50), 0.004), "little")
    for change in ({}, {"dt": 0.001}):
        with io.Source(tmp_path / "a.su", io.ReadOptions(borrow=True)) as source:
            with io.open_writer(pipe := Pipe(), source, to=to, endian=order) as writer:
                for block in source:
                    writer.write(block.replace(**change))
            assert pipe.getvalue() == written(
                io.read(tmp_path / "a.su").replace(**change), to, source, endian=order
            )


def test_every_header_word_survives_both_byte_orders():
    headers = np.frombuffer(np.random.default_rng(0).bytes(480), io.HEADER)
    for order in ORDERS:
        stored = headers.astype(io.HEADER.newbyteorder(MARK[order])).tobytes()
        assert header_bytes(headers, order).tobytes() == stored
        assert headers_from(header_bytes(headers, order), order).tobytes() == headers.tobytes()

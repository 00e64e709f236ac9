"""Files laid out as release 36040bd wrote them still open whole."""

import struct

import numpy as np
import pytest

import sxlib
from sxlib import io
from sxlib.io.identity import identity
from tests.io.samples import noise, packed, piped, segy

ROWS = noise(6, 50)
EXACT = {117: ("H", 62), 181: ("f", 62.5e-6), 185: ("f", -0.0125)}
LINES = {189: ("i", 1001), 193: ("i", 2001)}


def su(words, order="big", rows=ROWS):
    kind = ">f4" if order == "big" else "<f4"
    common = {29: ("h", 1), 115: ("H", rows.shape[1]), 117: ("H", 2000)}
    return b"".join(
        packed(240, {1: ("i", i + 1)} | common | (words(i) if callable(words) else words), order)
        + row.astype(kind).tobytes()
        for i, row in enumerate(rows)
    )


def channel():
    name = struct.unpack(">10h", b"XX.SYN..HHZ".ljust(20, b"\0"))
    clock = zip(range(157, 169, 2), (2021, 63, 5, 6, 7, 4), strict=True)
    spare = zip(range(215, 241, 2), (0x5358, 250, 125, *name), strict=True)
    return {byte: ("h", value) for byte, value in (*clock, *spare)}


@pytest.mark.parametrize("order", ["big", "little"])
@pytest.mark.parametrize(
    ("words", "dt", "start"),
    [
        (EXACT | {109: ("h", -12)}, 62.5e-6, -0.0125),
        (EXACT | LINES | {109: ("h", -12)}, 62.5e-6, -0.0125),
        (LINES | {109: ("h", 10), 181: ("f", 0.002), 185: ("f", 0.0105)}, 0.002, 0.0105),
        ({109: ("h", 32767), 185: ("f", 350.01)}, 0.002, 350.01),
        ({109: ("h", 32767), 117: ("H", 0), 181: ("f", 0.5), 185: ("f", 40)}, 0.5, 40),
        ({29: ("h", 118), 117: ("H", 50000)}, 0.05, 0),
    ],
)
def test_an_exact_axis_in_su(words, dt, start, order):
    traces = piped(su(words, order))
    assert np.array_equal(traces.samples, ROWS) and (traces.dt, set(traces.start)) == (dt, {start})


def test_an_exact_axis_in_segy():
    binary = {3217: ("H", 62), 3273: ("d", 62.5), 3501: ("H", 256), 3503: ("h", 1)}
    traces = piped(segy(ROWS, binary=binary, trace=EXACT | {109: ("h", -125), 215: ("h", -10)}))
    for each in (traces, sxlib.sxconvert(traces).traces):
        assert np.array_equal(each.samples, ROWS) and (each.dt, set(each.start)) == (62.5e-6, {-0.0125})


def test_channel_ids_and_picks():
    def words(i):
        return channel() | {201: ("f", 0.01 * (i + 1))}

    for content in (su(words), su(words, "little"), segy(ROWS, binary={3501: ("H", 256)}, trace=words)):
        traces = piped(content)
        assert np.array_equal(traces.samples, ROWS) and not traces.start.any()
        assert identity(traces, 5) == ("XX.SYN..HHZ", 1614834367_250_125_000)
        assert io.header_picks(traces) == pytest.approx(0.01 * np.arange(1, 7))


def test_picks_beside_the_words_that_segyread_left_swapped():
    traces = piped(su(lambda i: {189: ("I", 1 << 24), 193: ("I", (i + 1) << 24), 201: ("f", 0.05)}))
    assert io.line_numbers(traces.headers)[1].tolist() == [1, 2, 3, 4, 5, 6]
    assert io.header_picks(traces) == pytest.approx([0.05] * 6)


def test_an_rsf_cube():
    settings = (
        'n1=50 o1=0 d1=0.004 label1="Time" unit1="s" n2=3 o2=5 d2=1 label2="Crossline" '
        'n3=2 o3=10 d3=2 label3="Inline" data_format="native_float" esize=4 in="stdin"'
    )
    text = "0.1.0\tsxconvert\n\n" + "".join(f"\t{word}\n" for word in settings.split())
    traces = piped(text.encode().ljust(636) + b"\n\x0c\x0c\x04" + ROWS.tobytes())
    assert np.array_equal(traces.samples, ROWS) and traces.dt == 0.004
    assert np.array_equal(io.line_numbers(traces.headers), [[10, 10, 10, 12, 12, 12], [5, 6, 7] * 2])

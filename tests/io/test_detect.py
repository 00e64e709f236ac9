"""No format is taken for another, and what is not read is named."""

import io as memory
import struct
import tarfile
import warnings

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

import sxlib
from sxlib import io
from sxlib.errors import DataError
from sxlib.io.identity import identity
from tests.io.samples import format_of, noise, passcal, piped, read, seg2, segd, segy, written

CLOCK = 1614834367 * 10**9  # 2021-03-04 05:06:07


@st.composite
def recordings(draw):
    """Whole-numbered rows. Quiet ones about a level repeat their bytes, which is what looks like SU."""
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    shape = draw(st.integers(1, 3)), draw(st.integers(1, 3000))
    level, size = draw(st.sampled_from([0, 1, -900, 257, 1028])), draw(st.sampled_from([0, 1, 30, 900]))
    return np.rint(level + size * rng.standard_normal(shape).clip(-3, 3))


def by_obspy(rows, format, kind="f4", **options):
    with warnings.catch_warnings(action="ignore"):
        obspy = pytest.importorskip("obspy")
        stats = {"station": "SYN", "delta": 0.01, "starttime": obspy.UTCDateTime(ns=CLOCK)}
        traces = [
            obspy.Trace(row.astype(kind), stats | {"channel": f"HH{letter}"})
            for row, letter in zip(rows, "ZNE", strict=False)
        ]
        (obspy.Stream(traces) if format == "MSEED" else traces[0]).write(
            file := memory.BytesIO(), format, **options
        )
    return file.getvalue()


@settings(max_examples=40, derandomize=True, deadline=None)
@given(recordings(), st.sampled_from("<>"), st.sampled_from([256, 512, 4096]), st.integers(0, 2))
def test_no_generated_file_is_taken_for_another_format(rows, mark, length, choice):
    order, (kind, encoding) = "big" if mark == ">" else "little", [("f4", 4), ("i4", 3), ("i4", 11)][choice]
    files = [
        ("mseed", by_obspy(rows, "MSEED", kind, byteorder=mark, reclen=length, encoding=encoding), rows),
        ("sac", by_obspy(rows, "SAC", byteorder=mark), rows[:1]),
        ("seg2", seg2(rows, order, *[(4, "f4"), (2, "i4"), (1, "i2")][choice]), rows),
        ("segd", segd(rows, 1 + choice, (8058, 8036, 8015)[length % 3], number=length), rows),
        ("passcal", passcal(rows[0], order, "i2" if choice else "i4"), rows[:1]),
        ("segy", segy(rows, order), rows),
        ("su", written(io.Traces.new(rows, 0.004), "su", endian=order), rows),
    ]
    for name, content, truth in files:
        assert format_of(content) == name
        assert np.array_equal(piped(content).samples, truth), name


def test_miniseed_may_start_with_blank_records():
    rows = np.rint(100 * noise(3, 700))
    assert np.array_equal(piped(b"000001".ljust(512) + by_obspy(rows, "MSEED", reclen=512)).samples, rows)


def test_miniseed_3():
    pymseed = pytest.importorskip("pymseed")
    rows, traces = np.rint(100 * noise(2, 3000)).astype("i4"), pymseed.MS3TraceList()
    for row, letter in zip(rows, "NZ", strict=True):
        traces.add_data(f"FDSN:XX_LONGNAME__H_H_{letter}", row, "i", 100.0, starttime=CLOCK + 123)
    content = b"".join(traces.generate(max_record_length=512, format_version=3))
    back = piped(content)
    assert np.array_equal(back.samples, rows[::-1]) and back.dt == 0.01
    assert identity(back, 0) == ("XX.LONGNAME..HHZ", CLOCK + 123)
    for damaged in (content[:-9], content[:-9] + b"\1" * 9):
        with pytest.raises(DataError, match="miniSEED 3"):
            piped(damaged)


@pytest.mark.parametrize("mark", "<>")
def test_sac_7_has_its_start_in_the_footer(mark):
    content = bytearray(by_obspy(noise(1, 50), "SAC", byteorder=mark))
    struct.pack_into(mark + "f", content, 20, 2592000.1)
    struct.pack_into(mark + "i", content, 304, 7)
    traces = piped(bytes(content) + struct.pack(mark + "22d", 0.01, 2592000.1, *[-12345] * 20))
    assert abs(traces.epoch[0] - (CLOCK + 2592000_100_000_000)) < 1000


def test_sac_components_by_name_or_by_inclination():
    def joined(names, angles):
        for name, (azimuth, inclination) in zip(names, angles, strict=True):
            content = bytearray(by_obspy(noise(1, 50), "SAC", byteorder="<"))
            content[600:608] = name.ljust(8).encode()
            struct.pack_into("<2f", content, 228, azimuth, inclination)
            yield bytes(content)

    for names, angles in (
        (("EW", "UD", "NS"), [(-12345, -12345)] * 3),
        (("HH3", "HH1", "HH2"), [(100, 90), (0, 0), (10, 90)]),
    ):
        traces = piped(b"".join(joined(names, angles)))
        assert [name.rpartition(".")[2] for name in traces.ids] == [names[1], names[2], names[0]]
        assert traces.headers["trid"].tolist() == [12, 14, 13] and set(traces.headers["fldr"]) == {1}


@pytest.mark.parametrize(("ns", "micro"), [(6000, 10000), (70000, 50000)])
@pytest.mark.parametrize("order", ["big", "little"])
def test_passcal(order, ns, micro):
    row = np.rint(300 * noise(1, ns))
    traces = piped(b"".join(passcal(row[0], order, micro=micro, channel=k) for k in (b"1", b"2", b"3")))
    assert np.array_equal(traces.samples, row.repeat(3, 0)) and traces.dt == micro / 1e6
    assert traces.headers["trid"].tolist() == [12, 14, 13]
    assert identity(traces, 0) == (".SYN..1Z", CLOCK + 250_000_000)


def tar(format):
    with tarfile.open(fileobj=(file := memory.BytesIO()), mode="w", format=format) as archive:
        member = tarfile.TarInfo("line.su")
        member.size = 300_000
        archive.addfile(member, memory.BytesIO(b"0\0" * 150_000))
    return file.getvalue()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (tar(tarfile.USTAR_FORMAT), "tar archive; unpack it"),
        (tar(tarfile.GNU_FORMAT), "tar archive; unpack it"),
        ((b"P\0\0\0" + b" " * 30 + b"  3101  63  3  4".ljust(50) + b"P\0\0\0") * 900, "SEISAN"),
        (np.full(40000, 1500, "<f4").tobytes(), "not seismic data"),
        (np.random.default_rng(0).bytes(300_000), "not seismic data"),
        (segd(noise()).replace(b"\x80\x58", b"\x00\x58", 1), "SEG-D of format 0058"),
        (written(io.Traces.new(noise(), 0.004, trid=111), "su"), "complex traces .* suamp"),
    ],
    ids=range(7),
)
def test_what_is_not_read_is_named(content, message):
    with pytest.raises(DataError, match=message):
        piped(content)


def test_the_user_overrules_the_headers():
    rows = np.rint(100 * noise())
    wrong = segy(rows, code=77, kind="i2", binary={3221: ("H", 9)}, trace={115: ("H", 9)})
    assert np.array_equal(piped(wrong, sampleformat="int16", ns=20).samples, rows)
    assert np.array_equal(
        piped(
            bytes(3200).replace(b"\0", b"\xff") + wrong[3200:], format="segy", sampleformat="3", ns=20
        ).samples,
        rows,
    )
    assert np.array_equal(read(wrong[3600:], format="su", sampleformat="int16", ns=20)[0].samples, rows)
    with pytest.raises(DataError, match="is not SEG-2"):
        piped(segy(rows), format="seg2")


def test_a_folder_is_the_files_below_it_in_order(tmp_path):
    (tmp_path / "day2").mkdir()
    for shot, name in enumerate(["2.dat", "10.dat", "day2/1.dat"]):
        (tmp_path / name).write_bytes(seg2(np.full((2, 5), shot)))
    (tmp_path / "notes.txt").write_text("rain\n")
    (tmp_path / ".hidden").write_bytes(seg2(noise()))
    result = sxlib.sxconvert(tmp_path)
    assert result.traces.samples[:, 0].tolist() == [0, 0, 1, 1, 2, 2]
    assert len(result.warnings) == 1 and "notes.txt" in result.warnings[0]
    assert [facts["traces"] for facts in sxlib.sxinfo(tmp_path).report] == [2, 2, 2]

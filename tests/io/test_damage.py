"""Damaged and hostile input gives traces or one clear line, in little memory."""

import gzip
import tracemalloc

import numpy as np
import pytest
from hypothesis import example, given, settings, strategies as st
from support import sx

from sxlib import io
from sxlib.errors import DataError
from tests.io.samples import blocks, noise, passcal, piped, rsf, seg2, segd, segy, written

SAMPLES = np.rint(100 * noise(3, 8))
STRINGS = {
    "DELAY": -0.01,
    "SOURCE_LOCATION": "1 2 3",
    "RECEIVER_LOCATION": 4,
    "DESCALING_FACTOR": 1,
    "STACK": 2,
}
FILES = {
    "su": written(io.Traces.new(SAMPLES, 0.004), "su"),
    "segy": segy(SAMPLES),
    "segy2": segy(SAMPLES, "little", binary={3501: ("B", 2), 3507: ("h", 1)}, extra=bytes(240)),
    "seg2": seg2(SAMPLES, file={"UNITS": "FEET", "ACQUISITION_DATE": "07/JAN/2013"}, trace=STRINGS),
    "rsf": rsf(SAMPLES, o1=0.1, d2=25, label2="Offset"),
    "segd": segd(SAMPLES, code=8015),
    "segd3": segd(SAMPLES, 3, 8036),
    "passcal": b"".join(map(passcal, SAMPLES)),
}
FILES["gzip"] = gzip.compress(FILES["su"], mtime=0)

pytestmark = pytest.mark.filterwarnings("error")


def attempt(content):
    """Return the blocks that could be read. Anything but a one-line DataError fails the test."""
    got = []
    try:
        got.extend(blocks(content, ragged=True))
    except DataError as error:
        assert "; " in str(error) and "\n" not in str(error)
    for block in got:
        assert block.samples.shape == (len(block), block.ns) and block.samples.size <= 1000 * len(content)
        assert np.isfinite(block.start).all() and 0 <= block.dt < np.inf
    return got


@pytest.mark.parametrize("name", FILES)
def test_any_truncation_gives_only_whole_traces(name):
    content = FILES[name]
    for size in (size for size in range(len(content)) if not 100 < size < 3190 or len(content) < 3600):
        rows = [row for block in attempt(content[:size]) for row in block.samples]
        assert np.array_equal(np.reshape(rows, (-1, 8)), SAMPLES[: len(rows)]), size


@pytest.mark.parametrize("name", FILES)
@settings(max_examples=60, deadline=None)
@example(changes=[(FILES["seg2"].index(b"\x22\x44") + 11, 1)])  # a trace that claims 64 MB
@given(
    changes=st.lists(st.tuples(st.integers(0, 900), st.sampled_from([0, 1, 57, 127, 128, 255])), max_size=4)
)
def test_changed_header_bytes(name, changes):
    content = bytearray(FILES[name])
    for place, value in changes:
        content[(place + 3200 * name.startswith("segy")) % len(content)] = value
    tracemalloc.start()
    try:
        got = attempt(bytes(content))
        assert tracemalloc.get_traced_memory()[1] < 20e6
    finally:
        tracemalloc.stop()
    for block in got:
        assert len(written(block, "segy", warn=lambda message: None)) == 3600 + len(block) * (
            240 + 4 * block.ns
        )


@pytest.mark.parametrize(
    ("content", "key"),
    [
        (segy(SAMPLES, binary={3501: ("B", 2), 3269: ("i", 2**31 - 1)}), "maxsamples="),
        (segy(SAMPLES, binary={3505: ("h", 30000)}, between=b" " * 3200), "maxheader="),
        (segy(SAMPLES, binary={3501: ("B", 2), 3521: ("Q", 2**60)}), "maxheader="),
        (seg2(SAMPLES, ns=2**32 - 1), "maxsamples="),
        (rsf(SAMPLES, n1=10**12), "maxsamples="),
    ],
    ids=range(5),
)
def test_a_huge_claim_is_refused_with_the_limit_to_raise(content, key):
    with pytest.raises(DataError, match=key):
        piped(content)


@pytest.mark.parametrize(
    ("name", "key", "enough"),
    [("su", "maxsamples", 8), ("gzip", "maxunzip", 816), ("rsf", "maxheader", FILES["rsf"].index(b"\x0c"))],
)
def test_limits_can_be_moved(name, key, enough):
    with pytest.raises(DataError, match=f"{key}="):
        piped(FILES[name], **{key: enough - 1})
    assert np.array_equal(piped(FILES[name], **{key: enough}).samples, SAMPLES)


def test_a_wrong_gzip_checksum_is_an_error():
    for name in ("su", "rsf", "seg2"):
        content = bytearray(gzip.compress(FILES[name]))
        content[-6] ^= 1
        with pytest.raises(DataError, match="gzip file that is damaged"):
            piped(bytes(content))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (b"x,y\n1,2\n" * 900, "not seismic data"),
        (b"PK\3\4" + bytes(500), "zip archive"),
        (FILES["segy"][:2000], "into SEG-Y's file header"),
        (segy(SAMPLES, code=77), "format code 77"),
        (gzip.compress(FILES["gzip"]), "zipped twice"),
    ],
    ids=range(6),
)
def test_foreign_input_is_named(content, message):
    with pytest.raises(DataError, match=message):
        piped(content)


def test_a_full_disk_is_an_error(tmp_path):
    (tmp_path / "in.su").write_bytes(FILES["su"] * 10)
    assert "no space" in sx("sxconvert in.su > /dev/full", status=1, cwd=tmp_path).stderr
    assert "too large" in sx("ulimit -f 1; sxconvert to=rsf in.su > out", status=1, cwd=tmp_path).stderr


def test_a_failed_write_leaves_the_old_file(tmp_path):
    (tmp_path / "out.sgy").write_bytes(b"old")
    traces = io.Traces.new(SAMPLES, 0.004)
    with pytest.raises(ValueError):
        io.write(tmp_path / "out.sgy", traces.replace(start=np.zeros(7)))
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]

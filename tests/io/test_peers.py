"""Real pipes with Seismic Unix and Madagascar. The SU tests follow the byte order of the build on PATH."""

import numpy as np
import pytest
from support import encode, peer, sx

from sxlib import io
from tests.io.samples import cube, noise, piped


@pytest.fixture(scope="module")
def plane():
    peer("suplane")
    return sx("suplane").stdout


@pytest.fixture(scope="module")
def order(plane):
    return "big" if plane[:4] == b"\0\0\0\1" else "little"


def test_su_on_both_sides(plane):
    assert sx("suplane | sxconvert").stdout == plane
    traces = sx("suplane | sugain scale=2 | sxconvert tmin=0.1 | sugain scale=3").traces
    assert np.allclose(traces.samples, 6 * piped(plane).samples[:, 25:])
    assert "delrt    100" in sx("suplane | sxconvert tmin=0.1 | surange").stdout.decode()


def test_sumute_takes_our_header_word(order):
    traces = io.Traces.new(np.ones((3, 50)), 0.004, mute=[40, 80, 120])
    muted = sx(f"sxconvert to=segy | SX_ENDIAN={order} sxconvert | sumute hmute=mute", traces).traces
    assert np.abs((muted.samples == 0).sum(axis=1) - [10, 20, 30]).max() <= 1


def test_segyread_opens_our_segy(tmp_path):
    peer("segyread")
    io.write(tmp_path / "cube.sgy", cube())
    traces = sx("segyread tape=cube.sgy | sxconvert iline=189 xline=193", cwd=tmp_path).traces
    assert np.array_equal(traces.samples, cube().samples)
    assert np.array_equal(io.header_word(traces.headers, "iline"), io.header_word(cube().headers, "iline"))


def test_madagascar_on_both_sides():
    peer("sfspike")
    said = sx("sfspike n1=50 n2=4 n3=3 k1=20 | sxeps | sfin").stdout.decode()
    assert all(words in said for words in ("n1=50", "n2=4", "n3=3", "600 elements"))
    pipe = "sfspike n1=50 n2=4 k1=20 | sfdd form=xdr | sxconvert tmin=0.04 | sfmath output=3*input | cat"
    traces = sx(pipe).traces
    assert (traces.start[0], traces.samples.sum(axis=0).tolist()) == (
        0.04,
        [12 * (i == 9) for i in range(40)],
    )


def test_madagascars_files_and_ours(tmp_path):
    peer("sfwindow")
    (tmp_path / "cube.su").write_bytes(encode(cube()))
    sx("sxconvert to=rsf cube.su > a.rsf && sfwindow < a.rsf min3=12 n3=1 datapath=./ > b.rsf", cwd=tmp_path)
    assert np.array_equal(io.read(tmp_path / "b.rsf").samples, cube().samples[4:8])
    turned = sx("sxconvert to=rsf | sftransp | cat", io.Traces.new(noise(), 0.004)).traces
    assert np.array_equal(turned.samples, noise().T)

"""The order of traces is worked out, or the user is told what to give."""

import numpy as np
import pytest

import sxlib
from sxlib import io, stream
from sxlib.errors import DataError, UsageError
from tests.io.samples import cube, noise, piped, rsf, segy, written


@pytest.fixture
def source_of(tmp_path):
    """Open contents as files. The warnings are in .said."""

    def source_of(*contents, **options):
        paths = [tmp_path / f"in{k}" for k in range(len(contents))]
        for path, content in zip(paths, contents, strict=True):
            path.write_bytes(content if isinstance(content, bytes) else written(content, "su"))
        opened.append(source := io.Source(paths, io.ReadOptions(warn=(said := []).append, **options)))
        source.said = said
        return source

    opened = []
    yield source_of
    for source in opened:
        source.__exit__()


def shot(count=6, ns=20, dt=0.004, **words):
    return io.Traces.new(noise(count, ns), dt, **{"fldr": 1, "tracf": 1 + np.arange(count)} | words)


def test_what_starts_a_gather(source_of):
    def sizes(*files, key="fldr"):
        return [len(each) for each in stream.gathers(source_of(*files, ragged=True), key)]

    assert sizes(shot(), shot(), shot(ns=30), shot(dt=0.002)) == [6] * 4
    assert sizes(io.Traces.join([shot(sx=1), shot(sx=2)])) == [6, 6]
    assert sizes(shot(), shot(tracf=np.arange(7, 13))) == [12]
    assert sizes(*[shot(1)] * 5) == [5]
    assert sizes(shot(ep=[1, 1, 1, 1, 2, 2], cdp=[1, 2, 2, 2, 2, 2]), key="ep,cdp") == [1, 3, 2]


def test_receiver_sorted_traces_are_noticed(source_of):
    receiver, number = np.divmod(np.arange(40), 8)
    traces = shot(40, fldr=number + 1, sx=10 * number, gx=5 + receiver, tracf=receiver + 1)
    assert stream.gather_key(source := source_of(traces)) == "gx,gy" and "by receiver" in source.said[0]
    assert [len(each) for each in stream.gathers(source, "gx,gy")] == [8] * 5
    assert stream.gather_key(source := source_of(traces[np.argsort(number)])) == "fldr" and not source.said


@pytest.mark.parametrize("place", [(9, 21), (17, 13), (5, 21), (221, 21), (181, 185)])
@pytest.mark.parametrize("length", [14, 300])
def test_a_cube_at_other_bytes_is_found_and_said(source_of, place, length):
    def words(i):
        return {place[0]: ("i", 100 + i // length), place[1]: ("i", 200 + 2 * (i % length))}

    source = source_of(segy(noise(5 * length, 4), trace=words))
    (slab,) = stream.slabs(source)
    assert slab.shape == (5, length) and f"iline={place[0]} xline={place[1]}" in source.said[0]
    assert sxlib.sxinfo(source.files).report["lines"] == [str(byte) for byte in place]


def test_shot_gathers_are_not_a_cube(source_of):
    number, channel = np.divmod(np.arange(40), 8)
    for words, told in (({"offset": 10 * channel, "cdp": number + channel}, False), ({}, True)):
        source = source_of(shot(40, fldr=number + 1, tracf=channel + 1, **words))
        assert next(stream.slabs(source)).shape == (1, 40) and bool(source.said) == told


def test_tfile_out_and_in(source_of, tmp_path):
    traces, table = cube().with_words(offset=7, cdpx=np.arange(12) + 2**30), str(tmp_path / "t.rsf")
    sxlib.sxconvert(traces, tfile=table, output=tmp_path / "a.rsf")
    rows = np.frombuffer((tmp_path / "t.rsf").read_bytes()[-12 * 91 * 4 :], "i4").reshape(12, 91)
    assert rows[5, [0, 11, 38, 39, 71, 73, 74]].tolist() == [6, 7, 20, 4000, 2**30 + 5, 12, 6]
    assert (
        sxlib.sxconvert(tmp_path / "a.rsf", tfile=table).traces.headers.tobytes() == traces.headers.tobytes()
    )
    for named, shape, word in (("t.rsf", (3, 4), "t.rsf"), ("gone.rsf", (1, 12), "tfile= or n2=")):
        source = source_of(rsf(traces.samples, head=named).replace(b"sfmade", b"sfsegyread"))
        assert next(stream.slabs(source)).shape == shape and word in source.said[0]
    with pytest.raises(DataError, match="one header for each of 5"):
        source_of(rsf(noise()), tfile=table)
    with pytest.raises(UsageError, match="would replace an input"):
        sxlib.sxconvert(tmp_path / "a.rsf", tfile=tmp_path / "a.rsf")


@pytest.mark.parametrize(("settings", "nc"), [({"label3": "Component"}, None), ({}, 3)])
@pytest.mark.parametrize("pipe", [False, True])
def test_components_on_axis_3_are_made_adjacent_and_put_back(source_of, settings, nc, pipe):
    values = noise(36).reshape(2, 3, 6, -1)
    source = source_of(rsf(values, d2=25, **settings), stations=True, nc=nc)
    traces = io.Traces.join(list(source))
    assert np.array_equal(stream.stations(traces).samples, values.swapaxes(1, 2).reshape(12, 3, -1))
    assert traces.headers["fldr"].tolist() == [1] * 18 + [2] * 18 and len(source.said) == bool(nc)
    back = source_of(written(traces, None, source, pipe))
    assert back.opened.shape == (6, 3, 2) and back.opened.axes[1].step == 25
    assert np.array_equal(io.Traces.join(list(back)).samples, values.reshape(36, -1))


@pytest.mark.parametrize(
    "content", [rsf(noise(12).reshape(3, 4, -1), label="Amplitude"), written(cube(), "su")], ids=["rsf", "su"]
)
def test_a_new_axis_and_an_attribute_are_labelled(source_of, content):
    source, axis = source_of(content), io.Axis(0, -90, 45, "Angle", "degrees")
    made = source.peek(12).expand(noise(48).reshape(12, 4, -1))
    back = source_of(written(made, "rsf", source, True, per_trace=4, axis=axis, label="Dip (ms/m)"))
    assert back.opened.shape == (4, 4, 3) and back.opened.axes[1] == axis._replace(n=4)
    assert 'label="Dip"\n\tunit="ms/m"' in back.opened.text
    assert np.array_equal(piped(written(made, "rsf")).samples, made.samples)

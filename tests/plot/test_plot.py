import numpy as np
import pytest
from matplotlib.figure import Figure
from support import sx

from sxlib import io, plot
from sxlib.errors import DataError, UsageError
from sxlib.io.formats.opened import Axis
from sxlib.plot import maps, overlay, selection
from tests.io.samples import cube, noise

NO_DISPLAY = {"DISPLAY": "", "WAYLAND_DISPLAY": "", "MPLBACKEND": ""}


def drawn(panel):
    axes = Figure().add_subplot()
    plot.draw(axes, panel)
    return axes


def fed(keeper, traces, size=7):
    for i in range(0, len(traces), size):
        keeper.add(traces[i : i + size])
    return keeper


def test_axes_are_in_real_units():
    shot = io.Traces.new(noise(5, 100), 0.002, -0.05, offset=[10, 20, 30, 40, 50])
    axes = drawn(plot.section(shot, style="image"))
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("Offset (m)", "Time (s)")
    assert axes.images[0].get_extent() == pytest.approx([5, 55, 0.149, -0.051])
    uneven = drawn(plot.section(shot.with_words(offset=[1, 2, 4, 8, 16])))
    assert [label.get_text() for label in uneven.get_xticklabels()] == ["1", "2", "4", "8", "16"]
    depths = plot.section(shot, axes=(Axis(100, label="Depth", unit="km"), Axis(5, 2, 0.5, "Distance", "km")))
    assert (depths.xlabel, depths.ylabel, list(depths.x)) == (
        "Distance (km)",
        "Depth (km)",
        [2, 2.5, 3, 3.5, 4],
    )


@pytest.mark.parametrize("scale", [1e-9, 1, 1e9])
def test_a_spike_does_not_set_the_scale_and_attributes_get_their_own(scale):
    values = noise(200, 200) * scale
    values[3, 3], values[4, 4] = 1e6 * scale, np.nan
    image = drawn(plot.section(io.Traces.new(values, 0.004))).images[0]
    assert image.get_clim() == pytest.approx((-2.576 * scale, 2.576 * scale), rel=0.03)
    assert drawn(plot.section(io.Traces.new(np.abs(values), 0.004))).images[0].get_cmap().name == "viridis"


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("style", ["wiggle", "image"])
@pytest.mark.parametrize("values", [[[0]], [[np.nan, np.inf]], [[3e38, -3e38]] * 2, [[5, 5]] * 2])
def test_degenerate_traces_are_drawn(style, values):
    traces = io.Traces.new(values, 0.004)
    for panel in (plot.section(traces, style=style), plot.spectra({"a": traces})):
        axes = drawn(panel)
        assert np.isfinite([axes.get_xlim(), axes.get_ylim()]).all()


def test_a_long_wiggle_keeps_its_spike():
    values = np.zeros((1, 1_000_000))
    values[0, 654_321] = 1
    (line,) = drawn(plot.Panel(values, 0.01, style="wiggle", percentile=100)).collections[-1].get_segments()
    assert len(line) <= 5000 and line[line[:, 0].argmax()] == pytest.approx([2, 6543.21], abs=2)


def test_traces_with_other_starts_share_one_axis():
    panel = plot.section(io.Traces.new([[1, 2], [3, 4]], 0.1, [0.1, 0]))
    np.testing.assert_array_equal(panel.values, [[np.nan, 1, 2], [3, 4, np.nan]])


def test_a_spectrum_has_its_peaks_at_their_frequencies_and_levels():
    t = 0.002 * np.arange(1000)
    (curve,) = plot.spectra(
        {"a": io.Traces.new([7 + np.sin(60 * np.pi * t) + 0.1 * np.sin(200 * np.pi * t)], 0.002)}
    ).marks
    assert curve.x[curve.y.argmax()] == 30
    assert curve.y[curve.x == 100] == pytest.approx(-20, abs=0.1)


def test_a_long_section_is_thinned_evenly():
    keeper = fed(selection.Thinned(traces=20), io.Traces.new(noise(100), 0.004))
    assert (keeper.traces.numbers.tolist(), keeper.titled("a")) == ([*range(1, 101, 8)], "a (one trace in 8)")


def test_lines_of_a_cube():
    traces = cube(range(100, 141), range(1, 5))
    middle = fed(selection.overview(traces[:10]), traces)
    assert (middle.titled("a"), len(middle.traces)) == ("a, inline 116", 4)
    assert np.array_equal(fed(selection.Chosen("crossline", 2), traces).traces.samples, traces.samples[1::4])
    with pytest.raises(UsageError, match="from 100 to 140"):
        plot.section(fed(selection.Chosen("inline", 7), traces).traces)


def test_time_slices_put_each_sample_in_its_place():
    traces = cube()
    truth = traces.samples[:, 5].reshape(3, 4).T.copy()
    (panel,) = fed(maps.TimeSlices([0.021]), traces[1:]).panels("a")
    truth[0, 0] = np.nan
    np.testing.assert_array_equal(panel.values, truth)
    assert (panel.title, panel.start, panel.dt, list(panel.x)) == ("a, 0.02 s", 10, 2, [5, 6, 7, 8])
    with pytest.raises(UsageError, match="outside the traces"):
        fed(maps.TimeSlices([5]), traces).panels("a")
    bare = io.Traces.new(traces.samples, 0.004)
    assert fed(maps.TimeSlices([0], n2=4), bare).panels("a")[0].values.shape == (4, 3)
    with pytest.raises(DataError, match="iline="):
        fed(maps.TimeSlices([0]), bare).panels("a")


def test_picks_land_on_their_traces(tmp_path):
    traces = io.Traces.new(noise(3), 0.004, first=11, offset=[5, 10, 15], unscale=[0.02, 0, 0.03], mute=40)
    (tmp_path / "p.csv").write_text("trace,phase,time\n1,P,0.5\n13,P,0.01\n11,S,0.06\n")

    def marks(tables, key):
        panel = overlay.with_picks(plot.section(traces), traces, tables, key)
        return [(m.label, list(m.x), pytest.approx(list(m.y))) for m in panel.marks]

    table = overlay.PickTable(str(tmp_path / "p.csv"))
    assert marks([table], None) == [("p.csv P", [15], [0.01]), ("p.csv S", [5], [0.06])]
    assert marks([], None) == [("unscale", [5, 15], [0.02, 0.03])]
    assert marks([], "mute") == [("mute", [5, 10, 15], [0.04] * 3)]


@pytest.mark.parametrize(("suffix", "magic"), [("png", b"\x89PNG"), ("pdf", b"%PDF")])
def test_a_picture_is_the_same_on_every_run(tmp_path, suffix, magic):
    for name in "ab":
        plot.save_panels(tmp_path / f"{name}.{suffix}", [plot.Panel(noise(), 0.004, title="$\\x <&\x01")])
    first, second = (path.read_bytes() for path in tmp_path.iterdir())
    assert first == second and first.startswith(magic)


def test_each_file_is_a_panel(tmp_path):
    io.write(tmp_path / "one.sgy", cube())
    io.write(tmp_path / "two.rsf", cube())
    result = sx("sxplot one.sgy two.rsf inline=12 time=0.04 tmax=0.05 plot=both.svg", cwd=tmp_path)
    picture = (tmp_path / "both.svg").read_text()
    assert all(
        f"{name}, {part}" in picture for name in ("one.sgy", "two.rsf") for part in ("inline 12", "0.04 s")
    )
    assert not result.stdout


def test_a_window_opens_only_if_there_is_a_display(tmp_path):
    assert "plot=FILE" in sx("sxplot", cube(), status=2, env=NO_DISPLAY).stderr
    (tmp_path / "screen.py").write_text(
        "from matplotlib import pyplot\n"
        "from matplotlib.backends.backend_agg import FigureCanvas\n"
        "def show(**options):\n"
        "    print(pyplot.gcf().axes[0].get_xlabel())\n"
    )
    screen = {"MPLBACKEND": "module://screen", "PYTHONPATH": str(tmp_path)}
    assert sx("sxplot style=spectrum", cube(), env=screen).stdout == b"Frequency (Hz)\n"

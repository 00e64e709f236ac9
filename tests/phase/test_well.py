"""Ties to wells, from reflectivity and from logs."""

import numpy as np
import pytest
from phase_cases import DT, misfit
from support import agree, data

import sxlib
from sxlib import io, phase
from sxlib.errors import SxError
from sxlib.synth.beds import bedded_reflectivity, layered_section

FOOT = 0.3048
DEPTH = np.arange(400, 1600, 0.5)


def logs():
    """Return velocity and density in beds, and the two-way time of each sample of the logs."""
    random = np.random.default_rng(5)
    bed = np.searchsorted(np.cumsum(random.exponential(9, 300)) + 400, DEPTH)
    velocity = (1700 + 0.6 * DEPTH) * random.lognormal(0, 0.06, 301)[bed]
    return velocity, 2.2 * random.lognormal(0, 0.04, 301)[bed], 0.45 + np.cumsum(2 * 0.5 / velocity)


def section(angle, shift=0.0, traces=9):
    velocity, density, times = logs()
    impedance, random = velocity * density, np.random.default_rng(1)
    sizes = np.diff(impedance) / (impedance[1:] + impedance[:-1])
    rows = layered_section(times[:-1] + shift, sizes, (traces, 451), DT, (5, 10, 50, 70), random)
    return io.Traces.new(phase.rotate_phase(rows, -angle), DT, iline=7, xline=100 + np.arange(traces))


def write_well(folder, feet=False, table="{:.2f} {:.2f}", heading="", scale=(1, 1e3)):
    velocity, density, times = logs()
    unit, length = ("F", FOOT) if feet else ("M", 1)
    density[:40] = -999.25
    rows = [
        f"{z / length:.3f} 50 {1e6 * length / v:.3f} {d:.4f}"
        for z, v, d in zip(DEPTH, velocity, density, strict=True)
    ]
    curves = f"DEPT.{unit} :\nGR.API :\nDT.US/{unit} :\nRHOB.G/C3 :"
    (folder / "a.las").write_text(
        f"~V\nVERS. 2.0 :\nWRAP. NO :\n~W\nNULL. -999.25 :\n~C\n{curves}\n~A\n" + "\n".join(rows)
    )
    shots = [
        table.format(z * scale[0], t * scale[1]) for z, t in zip(DEPTH[::300], times[::300], strict=True)
    ]
    (folder / "td.txt").write_text("\n".join([heading, *shots]))
    return {"well": folder / "a.las", "timedepth": folder / "td.txt"}


@pytest.mark.parametrize("seed", range(8))
def test_a_tie_finds_the_angle_and_the_shift(seed):
    random = np.random.default_rng(seed)
    times, sizes = bedded_reflectivity(2.0, random)
    angle, shift, logged = (
        random.uniform(-180, 180),
        random.uniform(-0.06, 0.06),
        (times > 0.5) & (times < 1.6),
    )
    rows = layered_section(times + shift, sizes, (5, 520), DT, (6, 12, 35, 50), random)
    trace = phase.composite_trace(phase.rotate_phase(rows, -angle), 0)
    tie = phase.tie_well(trace, DT, times[logged], sizes[logged])
    assert abs((tie.angle - angle + 180) % 360 - 180) < 10 and tie.determined and tie.correlation > 0.9
    assert tie.shift == pytest.approx(shift, abs=0.001)
    assert not phase.tie_well(trace, DT, *bedded_reflectivity(2.0, random)).determined


@pytest.mark.parametrize("band", ["broad", "narrow"])
def test_a_section_from_a_real_log_is_put_back(band):
    true = io.read(data(f"wells/F03-4-{band}.su"))
    turned = true.replace(phase.rotate_phase(true.samples, 130))
    result = sxlib.sxskew(turned, well=data("wells/F03-4-reflectivity.su"), welltrace=1)
    assert result.report["angle"] == pytest.approx(-130, abs=10) and result.report["polarity"] == "reversed"
    assert misfit(result.traces.samples, true.samples) < 0.15


@pytest.mark.parametrize(
    "form",
    [
        {},
        {"feet": True, "scale": (1 / FOOT, 1), "table": "{:.1f}\t{:.5f}"},
        {"heading": "MD (ft),OWT (ms)", "scale": (1 / FOOT, 500), "table": "{:.1f},{:.2f}"},
        {"feet": True, "heading": "TWT;Depth (m)", "table": "{1:.2f};{0:.1f}"},
    ],
)
def test_logs_in_any_units_tie(tmp_path, form):
    report = sxlib.sxskew(
        section(65, 0.014), welliline=7, wellxline=100, **write_well(tmp_path, **form)
    ).report
    assert (report["angle"], report["trace"]) == (pytest.approx(65, abs=6), 1)
    assert report["shift"] == pytest.approx(0.014, abs=0.001) and report["correlation"] > 0.9


def test_the_function_and_the_command_agree(tmp_path):
    io.write(tmp_path / "in.su", section(-40))
    agree("sxskew", tmp_path / "in.su", cwd=tmp_path, tables=["report"], welltrace=3, **write_well(tmp_path))


@pytest.mark.parametrize(
    ("form", "words", "cause"),
    [
        ({}, {}, "place is not known"),
        ({}, {"welltrace": 10}, "beyond the last"),
        ({}, {"welliline": 7}, "several traces"),
        ({}, {"wellxline": 3}, "no trace has"),
        ({}, {"welltrace": 1, "timedepth": None}, "timedepth="),
        ({}, {"welltrace": 1, "tmax": 0.4}, "share under"),
        ({"scale": (1, 500)}, {"welltrace": 1}, "but the sonic log"),
        ({"scale": (1, -0.5)}, {"welltrace": 1}, "time falls"),
    ],
)
def test_a_well_that_cannot_be_tied_is_explained(tmp_path, form, words, cause):
    with pytest.raises(SxError, match=cause):
        sxlib.sxskew(section(0), **write_well(tmp_path, **form) | words)

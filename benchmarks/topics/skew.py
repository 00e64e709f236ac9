"""Zero-phase correction.

The default's thresholds were set on other generated beds, the drift models, well F03-4, and three of the
stacks. One rule came from well F06-1. Well F02-1 and line 31-81 guided nothing.
"""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

import sxlib
from sxlib import dsp, io, phase
from sxlib.arrays import Floats
from sxlib.synth.beds import bedded_reflectivity, layered_section

from ..harness import DATA, Table, has_data, no_data

_DT, _SECTIONS = 0.004, 100
_BANDS = (4, 8, 60, 80), (6, 12, 35, 50)
_BEDS = {"Thin, 2 ms": 0.002, "Usual, 6 ms": 0.006, "Thick, 30 ms": 0.03}
_WELLS = [f"wells/{well}-{band}.su" for well in ("F03-4", "F02-1") for band in ("broad", "narrow")]
_STACKS = [f"stack/{name}" for name in ("teapot.su", "f3-il362.su", "penobscot_xl1155.sgy", "31_81_PR.sgy")]


def _error(found: Floats, true: Floats | float, ideal: Floats) -> float:
    weight = np.abs(dsp.analytic_signal(ideal)) ** 2
    return float(np.sqrt(np.sum(weight * ((found - true + 90) % 180 - 90) ** 2) / weight.sum()))


def _beds() -> Table:
    rows = []
    for name, thickness in _BEDS.items():
        results = []
        for seed in range(_SECTIONS):
            random = np.random.default_rng([7, seed])
            beds = bedded_reflectivity(2.0, random, thickness, random.uniform(0.3, 0.95))
            section = layered_section(*beds, (9, 501), _DT, _BANDS[seed % 2], random)
            found, turn = phase.assess_phase(section, _DT), random.uniform(-180, 180)
            trace = phase.composite_trace(phase.rotate_phase(section[:5], -turn), 0)
            miss = abs((phase.tie_well(trace, _DT, *beds).angle - turn + 180) % 360 - 180)
            harmed = found.determined and abs(found.angle) > 20
            results.append([abs(found.angle) <= found.error, found.varies, found.determined, harmed, miss])
        rows.append(
            [name, *(f"{share:.0%}" for share in np.mean(results, axis=0)[:4]), f"{np.max(results):.1f}°"]
        )
    columns = [
        "Median bed",
        "0 within the bar",
        "Drift",
        "Rotated",
        "By over 20°",
        "Worst error with the well",
    ]
    note = f"{_SECTIONS} zero-phase sections each: 2 s, blue reflectivity, 20% noise. "
    note += "For the tie, each is rotated at random."
    return Table("Generated beds", columns, rows, note)


def _field() -> Table:
    title = "Real logs and stacks"
    if not has_data(*_WELLS, *_STACKS):
        return no_data(title)
    rows = []
    for name in _WELLS + _STACKS:
        section, tied = io.read(DATA / name), ""
        default, events = (sxlib.sxskew(section, method=method).report for method in ("auto", "events"))
        if name in _WELLS:
            turned, well = section.replace(phase.rotate_phase(section.samples, -120)), name.rpartition("-")[0]
            report = sxlib.sxskew(turned, well=DATA / f"{well}-reflectivity.su", welltrace=1).report
            tied = f"{report['angle']:.0f} ± {report['error']:.0f}"
        spans = (f"{np.ptp(each['range']):.0f}" for each in (default, events))
        rows.append([Path(name).stem, f"{default['angle']:.0f} ± {default['error']:.0f}", *spans, tied])
    note = (
        "Degrees. The first four are zero-phase sections from F3 logs (SEG tutorials, CC BY-SA). "
        "A bar of ± 90 means that the data is left as it is."
    )
    return Table(
        title, ["Section", "θ", "Range applied", "With `method=events`", "120° found by `well=`"], rows, note
    )


def _drift() -> Table:
    title, levels = "A drifting section", (0, 15, 30)
    if not has_data("phase"):
        return no_data(title)
    true, ideal = (io.read(DATA / f"phase/drift-{name}.su").samples for name in ("angle", "zero-phase"))
    sections = [io.read(DATA / f"phase/drift-noise{level}.su").samples for level in levels]
    rows = [["Madagascar", "0.7", "2.1", "5.3"]]
    for method in ("auto", "events", "local", "window", "global"):
        found = (phase.estimate_phase(section, _DT, phase.Settings(method)) for section in sections)
        rows.append([f"`{method}`", *(f"{_error(angles, true, ideal):.2f}" for angles in found)])
    note = (
        "RMS error in degrees on ten separate wavelets that drift by 120°. Madagascar's figures were "
        "recorded from `sflocalskew` and a picker, given a starting angle."
    )
    return Table(title, ["", *(f"{level}% noise" for level in levels)], rows, note)


def measure(folder: Path) -> Iterator[Table]:
    yield _beds()
    yield _field()
    yield _drift()

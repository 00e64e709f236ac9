"""Zero-phase correction: accuracy.

The error is the RMS difference from the true angle, modulo 180°, weighted by the squared envelope of the
zero-phase answer. Every run is `sxskew` with no parameters but those named.
"""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from sxlib import dsp, io, phase, synth
from sxlib.arrays import Floats

from ..harness import DATA, Table, has_data, no_data, shell

_RUNS = ("", "measure=kurtosis", "method=local", "method=local inverse=1", "method=window", "method=global")
_METHODS = [phase.Settings(method) for method in ("events", "local", "window", "global")]
_MODELS: dict[str, dict] = {
    "Peaks, 15% noise": {"noise": 0.15},
    "Peaks and troughs, 15% noise": {"noise": 0.15, "negative": 0.5},
    "Peaks, 50% noise": {"noise": 0.5},
    "Klauder wavelet, 30 Hz at 2 ms, 15% noise": {
        "wavelet": "klauder",
        "frequency": 30,
        "dt": 0.002,
        "noise": 0.15,
    },
    "55 Hz at 4 ms": {"frequency": 55, "events": 20},
    "A 40° wave on the drift, 10% noise": {"wave": 40, "events": 14, "noise": 0.1},
    "5° a trace, 10% noise": {"lateral": 200, "noise": 0.1},
    "30 events at random times, either sign": {"events": 30, "scatter": 2, "negative": 0.5},
    "70 events at random times, either sign": {"events": 70, "scatter": 5, "negative": 0.5},
    "One trace, 15% noise": {"traces": 1, "noise": 0.15},
}


def _error(found: Floats, true: Floats | float, ideal: Floats) -> float:
    weight = np.abs(dsp.analytic_signal(ideal)) ** 2
    return float(np.sqrt(np.sum(weight * ((found - true + 90) % 180 - 90) ** 2) / weight.sum()))


def _angles(command: str, folder: Path) -> Floats:
    shell(f"{command} attr=phase > theta.su 2> messages", folder)
    return io.read(folder / "theta.su").samples


def _drift(folder: Path) -> Table:
    title, levels = "A drifting section", (0, 15, 30)
    if not has_data("phase"):
        return no_data(title)
    true, ideal = (io.read(DATA / f"phase/drift-{name}.su").samples for name in ("angle", "zero-phase"))
    rows = [
        ["Target for the default, under", "0.7", "2.0", "5.0"],
        ["Madagascar's flow", "0.7", "2.1", "5.3"],
    ]
    for words in _RUNS:
        found = (_angles(f'sxskew "$DATA/phase/drift-noise{level}.su" {words}', folder) for level in levels)
        rows.append([f"`{words}`" if words else "Default", *(f"{_error(a, true, ideal):.2f}" for a in found)])
    note = (
        "Error in degrees on 40 traces with ten Ricker wavelets, whose phase drifts by 120° in time and 20° "
        "across. Madagascar's figures are a recorded baseline: `sflocalskew` and a picker, given a "
        "starting angle."
    )
    return Table(title, ["", *(f"{level}% noise" for level in levels)], rows, note)


def _penobscot(folder: Path) -> Table:
    title, name = "Field data rotated by 40°", "stack/penobscot_xl1155.sgy"
    if not has_data(name):
        return no_data(title)
    section, rows = io.read(DATA / name).samples, []
    shell(f'sxskew angle=-40 "$DATA/{name}" > turned.su', folder)
    for words in ("", "method=local"):
        plain, turned = (
            _angles(f"sxskew {file} {words}", folder) for file in (f'"$DATA/{name}"', "turned.su")
        )
        median = 40 + np.median((turned - plain + 50) % 180 - 90)
        step = np.abs(np.diff(plain, axis=0)).max()
        figures = (median, _error(turned - plain, 40, section), np.median(plain), step)
        rows.append([f"`{words}`" if words else "Default", *(f"{figure:.1f}" for figure in figures)])
    note = (
        "Penobscot crossline 1155 (SEG tutorials, CC BY-SA), in degrees. The target for the difference is "
        "40 ± 3. This shows that a rotation is recovered, not that the angle is right: the true phase is "
        "unknown, and `sxskew` warns that the reflections of this line disagree."
    )
    return Table(
        title, ["", "Median difference", "RMS from 40", "Median θ", "Largest step between traces"], rows, note
    )


def _thesis() -> Table:
    times, rows = 0.004 * np.arange(251), []
    for name, events in (("One at 90°", {0.5: 90}), ("20°, 70° and 120°", {0.25: 20, 0.5: 70, 0.75: 120})):
        each = np.array([synth.wavelet("ricker", times - time, 20) for time in events])
        trace = phase.rotate_phase(each, -np.array([*events.values()])[:, None]).sum(axis=0)
        ideal = each.sum(axis=0)
        results = (phase.rotate_phase(trace, phase.estimate_phase(trace, 0.004, s)) for s in _METHODS)
        rows.append([name, *(f"{np.linalg.norm(r - ideal) / np.linalg.norm(ideal):.1%}" for r in results)])
    note = "The cases of Lo (2022), without noise: the RMS error of the corrected trace over its RMS."
    return Table("Ricker wavelets", ["Wavelets", *(f"`{s.method}`" for s in _METHODS)], rows, note)


def _varied() -> Table:
    rows = []
    for name, options in _MODELS.items():
        errors = []
        for seed in (11, 12, 13):
            model = synth.PhaseModel(**options, seed=seed)
            section, true, ideal = model.data(), model.angles(), model.zero_phase()
            errors.append([_error(phase.estimate_phase(section, model.dt, s), true, ideal) for s in _METHODS])
        rows.append([name, *(f"{error:.1f}" for error in np.mean(errors, axis=0))])
    note = "Sections of `sxsynth mode=phase`: the mean error in degrees over three seeds. Guessing scores 52."
    return Table("Other sections", ["Section", *(f"`{s.method}`" for s in _METHODS)], rows, note)


def measure(folder: Path) -> Iterator[Table]:
    yield _drift(folder)
    yield _penobscot(folder)
    yield _thesis()
    yield _varied()

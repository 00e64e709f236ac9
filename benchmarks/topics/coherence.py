"""Accuracy of sxcoh.

Windows are 3 x 3 traces by 11 samples, and all else is the default unless a row says otherwise.
"""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, get_args

import numpy as np

from sxlib import io
from sxlib.coherence import Settings, measure_coherence
from sxlib.coherence.names import Method, Search
from sxlib.synth import CubeModel

from ..harness import DATA, Table, has_data, no_data, shell
from ._coherence import average_precision, plane, whole

_SIDE, _SEEDS, _TIMES = 40, (1, 2, 3), (24, 40)
_STEEP: dict[str, Any] = {"dip": (6, -4), "noise": 0.5}
_SATURATED: dict[str, Any] = {"dip": (2, -1), "noise": 0.3, "throw": 10, "lean": 0.05}
_GENTLE: dict[str, Any] = {"dip": (1, -0.5), "fold": 4, "noise": 0.3}
_PLANES = {"gentle": (0.37, -0.61), "steep": (1.5, -1.9)}


def _against_madagascar(folder: Path) -> Table:
    title = "Against Madagascar"
    if not has_data("volume/f3-corner.sgy"):
        return no_data(title)
    rows = []
    for method in ("c2", "c3"):
        shell(f'sxcoh method={method} maxdip=0 window=0.04 < "$DATA/volume/f3-corner.sgy" > out.su', folder)
        theirs = np.load(DATA / f"volume/f3-corner-madagascar-{method}.npy")
        gap = np.abs(io.read(folder / "out.su").samples.reshape(theirs.shape) - theirs)[1:-1, 1:-1, 6:-6]
        rows.append([f"`{method}`", f"{gap.max():.1e}", "1e-4"])
    note = (
        "`maxdip=0` against `sfcoherence`, in the interior of 24 x 24 x 128 samples of the F3 survey "
        "(from shaneixd/seismic-viewer)."
    )
    return Table(title, ["Method", "Largest difference", "Target"], rows, note)


def _planes() -> Table:
    cases = [Settings(method) for method in get_args(Method) if method != "c3"]
    cases += [Settings(search=search) for search in get_args(Search) if search != Settings.search]
    rows = []
    for settings in cases:
        row = [f"`{settings.method}`", "lags" if settings.method == "c1" else f"`{settings.search}`"]
        for p, q in _PLANES.values():
            found = measure_coherence(plane(p, q), 0.004, settings, samples=slice(54, 74))
            error = max(np.abs(found.p / 4 - p).max(), np.abs(found.q / 4 - q).max())
            row += [f"{found.coherence.min():.4f}", f"{error:.3f}"]
        rows.append(row)
    columns = [f"{what}, {name}" for name in _PLANES for what in ("Least coherence", "Worst dip error")]
    note = (
        "30 Hz at 4 ms, edge traces included. The planes dip {} and {} samples per trace. Targets: coherence "
        "above 0.99, dips within 0.05 samples per trace."
    ).format(*_PLANES.values())
    return Table("A clean dipping plane", ["Method", "Search", *columns], rows, note)


def _scores(settings: Settings, model: dict[str, Any]) -> tuple[float, float, float, float]:
    """Return the average precision, the mean coherence, the median dip error and the share of dips lost."""
    precisions, values, errors = [], [], []
    for seed in _SEEDS:
        made = CubeModel((_SIDE, _SIDE, 64), channel=False, seed=seed, **model)
        cube, faults, dips = (whole(part, _SIDE) for part in (made.amplitude, made.fault_mask, made.dips))
        for time in _TIMES:
            cut = slice(time, time + 1)
            found = measure_coherence(cube, made.dt, settings, samples=cut)
            error = np.hypot(found.p - dips[:, 0, :, cut], found.q - dips[:, 1, :, cut]) / (1e3 * made.dt)
            precisions.append(average_precision(found.coherence, faults[..., cut]))
            values.append(found.coherence.mean())
            errors.extend(error[~faults[..., cut]])
    lost = np.mean(np.array(errors) > 1)
    return float(np.mean(precisions)), float(np.mean(values)), float(np.median(errors)), float(lost)


def _words(model: dict[str, Any]) -> str:
    return (
        "`" + " ".join(f"{key}={','.join(map(str, np.ravel(value)))}" for key, value in model.items()) + "`"
    )


def _faults() -> Table:
    rows = [
        [f"`{method}`", *(f"{_scores(Settings(method), model)[0]:.2f}" for model in (_STEEP, _SATURATED))]
        for method in get_args(Method)
    ]
    note = (
        f"Area under the precision-recall curve against the true fault mask: the mean of {len(_TIMES)} "
        f"slices of each of {len(_SEEDS)} cubes of `sxsynth mode=cube`, {_SIDE} x {_SIDE} traces. "
        f"Steep layers: {_words(_STEEP)}; the target is `c3.7` clearly ahead of `c3`. "
        f"Steep faults: {_words(_SATURATED)}, "
        "whose throws a dip search can undo; the thesis claims that `multi` shows what `c2` and `c3` miss."
    )
    return Table("Fault detection", ["Method", "Steep layers", "Steep faults"], rows, note)


def _searches() -> Table:
    cases = [(search, refine) for refine in (False, True) for search in ("square", "polar", "hex")]
    rows = []
    for search, refine in [*cases, ("simplex", False), ("lm", False)]:
        row = [f"`{search}`" + " and refinement" * refine]
        for model in (_GENTLE, _STEEP):
            _, mean, error, lost = _scores(Settings("c2", search=search, refine=refine), model)  # type: ignore[arg-type]
            row += [f"{mean:.4f}", f"{error:.2f}", f"{lost:.1%}"]
        rows.append(row)
    columns = [
        f"{what}, {name}" for name in ("gentle", "steep") for what in ("Semblance", "Dip error", "Lost")
    ]
    note = (
        "The thesis claims that the simplex finds a higher semblance than the grids. Mean semblance; median "
        "dip error away from faults, in samples per trace; and the share of those dips that are off by more "
        f"than one. Gentle: {_words(_GENTLE)}. Steep: {_words(_STEEP)}."
    )
    return Table("The searches", ["Search", *columns], rows, note)


def measure(folder: Path) -> Iterator[Table]:
    yield _against_madagascar(folder)
    yield _planes()
    yield _faults()
    yield _searches()

"""Accuracy of sxcoh.

Windows are 3 x 3 traces by 11 samples, and all else is the default unless a row says otherwise.
"""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple, get_args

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
_GRIDS: tuple[Search, ...] = ("square", "polar", "hex")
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


class _Scores(NamedTuple):
    precision: float
    contrast: float  # mean coherence off the faults less that on them
    mean: float
    error: float  # the median, in samples per trace
    lost: float


def _scores(settings: Settings, model: dict[str, Any]) -> _Scores:
    figures, errors = [], []
    for seed in _SEEDS:
        made = CubeModel((_SIDE, _SIDE, 64), channel=False, seed=seed, **model)
        cube, faults, dips = (whole(part, _SIDE) for part in (made.amplitude, made.fault_mask, made.dips))
        for time in _TIMES:
            cut = slice(time, time + 1)
            found = measure_coherence(cube, made.dt, settings, samples=cut)
            error = np.hypot(found.p - dips[:, 0, :, cut], found.q - dips[:, 1, :, cut]) / (1e3 * made.dt)
            values, on = found.coherence, faults[..., cut]
            figures.append(
                [average_precision(values, on), values[~on].mean() - values[on].mean(), values.mean()]
            )
            errors.append(error[~on])
    precision, contrast, mean = np.mean(figures, axis=0)
    error = np.concatenate(errors)
    return _Scores(precision, contrast, mean, float(np.median(error)), float(np.mean(error > 1)))


def _words(model: dict[str, Any]) -> str:
    return (
        "`"
        + " ".join(f"{key}={','.join(map('{:g}'.format, np.ravel(value)))}" for key, value in model.items())
        + "`"
    )


def _faults() -> Table:
    rows = []
    for method in get_args(Method):
        scores = [_scores(Settings(method), model) for model in (_STEEP, _SATURATED)]
        rows.append([f"`{method}`", *(f"{figure:.2f}" for each in scores for figure in each[:2])])
    note = (
        "Area under the precision-recall curve against the true fault mask; and contrast, the mean coherence "
        f"off the faults less that on them. Means of {len(_TIMES)} slices of each of {len(_SEEDS)} cubes of "
        f"`sxsynth mode=cube`, {_SIDE} x {_SIDE} traces. Steep layers: {_words(_STEEP)}; the target is "
        f"`c3.7` clearly ahead of `c3`. Steep faults: {_words(_SATURATED)}, whose throws a dip search can "
        "undo; the thesis claims that `multi` shows them where the others do not."
    )
    columns = [f"{what}, steep {name}" for name in ("layers", "faults") for what in ("Area", "Contrast")]
    return Table("Fault detection", ["Method", *columns], rows, note)


def _searches() -> Table:
    cases = [Settings("c2", search=grid, refine=refine) for refine in (False, True) for grid in _GRIDS]
    rows = []
    for settings in [*cases, Settings("c2", search="simplex"), Settings("c2", search="lm")]:
        row = [f"`{settings.search}`" + " `refine=0`" * (not settings.refine)]
        for model in (_GENTLE, _STEEP):
            scores = _scores(settings, model)
            row += [f"{scores.mean:.4f}", f"{scores.error:.2f}", f"{scores.lost:.1%}"]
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

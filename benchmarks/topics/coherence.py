"""Coherence and faults.

Windows are 3 x 3 traces by 11 samples, and all else is the default unless a row says otherwise.
"""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple, get_args
from unittest import mock

import numpy as np

from sxlib import io
from sxlib.coherence import Settings, measure_coherence, measure_faults, semblance
from sxlib.coherence.grids import dip_grid
from sxlib.coherence.names import Method, Search
from sxlib.synth import CubeModel

from ..harness import DATA, Table, has_data, no_data
from ._coherence import average_precision, whole
from ._faults import cut_faults, folded, precision

_SIDE, _SEEDS, _TIMES = 40, (1, 2, 3), (24, 40)
_STEEP: dict[str, Any] = {"dip": (6, -4), "noise": 0.5}
_SATURATED: dict[str, Any] = {"dip": (2, -1), "noise": 0.3, "throw": 10, "lean": 0.05}
_GENTLE: dict[str, Any] = {"dip": (1, -0.5), "fold": 4, "noise": 0.3}
_GRIDS: tuple[Search, ...] = ("square", "polar", "hex")


def _likelihood() -> Table:
    title = "Fault likelihood"
    if not has_data("faults/f3.su", "faults/folded.su", "volume/f3-crop.sgy"):
        return no_data(title)
    cases = {}
    for name, label, hale in (
        ("f3", "F3, five faults added (guided choices)", "0.80"),
        ("folded", "Folded layers, five faults", "0.83"),
    ):
        mask = np.load(DATA / f"faults/{name}-mask.npz")["mask"]
        cases[label] = io.read(DATA / f"faults/{name}.su").samples.reshape(mask.shape), mask, hale
    crop = io.read(DATA / "volume/f3-crop.sgy").samples.reshape(128, 192, -1)
    cases["Another part of F3, bent faults added"] = *cut_faults(crop[:64, :64, :96], 21, 0.2, bend=0.015), ""
    cases["Folds, blurred faults"] = *cut_faults(folded((64, 64, 96), 22, 24), 22, 0.4, blur=0.7), ""
    cases["Folds, noise as strong as the signal"] = *cut_faults(folded((64, 64, 96), 23), 23, 1.0), ""
    rows = []
    for label, (cube, mask, hale) in cases.items():
        plain = (
            measure_coherence(cube, 0.004, each).coherence for each in (Settings(), Settings("c2", maxdip=0))
        )
        ours, *others = (
            f"{precision(each, mask):.2f}"
            for each in (measure_faults(cube, 0.004).likelihood, *(-each for each in plain))
        )
        rows.append([label, ours, hale, *others])
    note = (
        "Average precision against the true faults, 4 traces and 12 samples in from the edges. Hale's "
        "figures are stated ones, from his own code. Choices were guided by the first cube, by three others "
        "made like the last three, and by pictures of F3, Teapot Dome and Penobscot. "
        "F3 is from shaneixd/seismic-viewer."
    )
    return Table(title, ["Cube", "`attr=fault`", "Hale (2013)", "`c3.7`", "Plain semblance"], rows, note)


def _against_madagascar() -> str:
    if not has_data("volume/f3-corner.sgy"):
        return ""
    gaps = []
    for method in ("c2", "c3"):
        theirs = np.load(DATA / f"volume/f3-corner-madagascar-{method}.npy")
        cube = io.read(DATA / "volume/f3-corner.sgy").samples.reshape(theirs.shape)
        ours = measure_coherence(cube, 0.004, Settings(method, maxdip=0)).coherence
        gaps.append(np.abs(ours - theirs)[1:-1, 1:-1, 6:-6].max())
    return f" With no dip, `c2` and `c3` equal Madagascar's `sfcoherence` to {max(gaps):.0e} on F3."


class _Scores(NamedTuple):
    precision: float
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
            figures.append([average_precision(values, on), values.mean()])
            errors.append(error[~on])
    area, mean = np.mean(figures, axis=0)
    error = np.concatenate(errors)
    return _Scores(area, mean, float(np.median(error)), float(np.mean(error > 1)))


def _words(model: dict[str, Any]) -> str:
    return (
        "`"
        + " ".join(f"{key}={','.join(map('{:g}'.format, np.ravel(value)))}" for key, value in model.items())
        + "`"
    )


def _methods() -> Table:
    rows = [
        [
            f"`{method}`",
            *(f"{_scores(Settings(method), model).precision:.2f}" for model in (_STEEP, _SATURATED)),
        ]
        for method in get_args(Method)
    ]
    note = (
        f"Average precision on {len(_TIMES) * len(_SEEDS)} slices of `sxsynth mode=cube`. Steep layers: "
        f"{_words(_STEEP)}. Steep faults: {_words(_SATURATED)}." + _against_madagascar()
    )
    return Table("Faults in coherence", ["Method", "Steep layers", "Steep faults"], rows, note)


def _evaluations(settings: Settings) -> str:
    """Return the mean number of trial dips for a window, where a search tries each on its own."""
    made = CubeModel((_SIDE, _SIDE, 64), channel=False, seed=_SEEDS[0], **_GENTLE)
    if not settings.refine:
        return str(dip_grid(settings.search, settings.sampled(made.dt, made.shape)).shape[1])
    with mock.patch.object(semblance, "evaluate", wraps=semblance.evaluate) as spy:
        measure_coherence(whole(made.amplitude, _SIDE), made.dt, settings, samples=slice(32, 33))
    return f"{sum(len(call.args[1]) for call in spy.call_args_list) / _SIDE**2:.0f}" if spy.called else ""


def _searches() -> Table:
    cases = [Settings("c2", search=grid, refine=False) for grid in _GRIDS]
    cases += [Settings("c2", search=search) for search in ("simplex", "lm", "hex")]
    rows = []
    for settings in [*cases, Settings()]:
        gentle, steep = (_scores(settings, model) for model in (_GENTLE, _STEEP))
        name = f"`{settings.search}`" + " `refine=0`" * (not settings.refine)
        mean = f"{gentle.mean:.3f}" if settings.method == "c2" else ""
        rows.append(
            [
                name,
                mean,
                _evaluations(settings),
                f"{gentle.error:.2f}",
                f"{steep.error:.2f}",
                f"{steep.lost:.1%}",
            ]
        )
    note = (
        f"Mean semblance and trial dips on gentle layers ({_words(_GENTLE)}). Errors are medians away from "
        "faults, in samples per trace; a dip is lost if it is off by more than one. `auto` is the default."
    )
    columns = ["Search", "Semblance", "Trial dips", "Error, gentle", "Error, steep", "Lost, steep"]
    return Table("Dip searches", columns, rows, note)


def measure(folder: Path) -> Iterator[Table]:
    yield _likelihood()
    yield _methods()
    yield _searches()

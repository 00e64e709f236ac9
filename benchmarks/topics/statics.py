"""Refraction statics.

All runs use the defaults. Other seeds of the made-up surveys guided choices, and so did both field lines:
cef showed that a rise of velocity with depth must not be taken for the refractor. No peer was at hand.
"""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

import sxlib
from sxlib.arrays import Floats

from ..harness import DATA, Table, has_data, no_data
from ._statics import picks

_SEEDS = range(10, 15)
_SURVEYS = {"split": "Split-spread line", "end": "End-on line", "patch": "3-D patch"}
_FIELD = "Receiver delays from our picks, beside those from the published picks"


def _rms(values: Floats) -> str:
    return f"{1e3 * np.sqrt(np.mean(values**2)):.2f}"


def _known() -> Table:
    rows = []
    for name, title in _SURVEYS.items():
        row = [title]
        for gross in (0, 0.1):
            surveys = (picks(name, seed, gross=gross) for seed in _SEEDS)
            errors = np.array([each.error(each.solve()) for each in surveys])
            row.append(f"{_rms(errors)} ({1e3 * errors.max():.2f})")
        rows.append(row)
    note = (
        "RMS error in ms over all receivers of five surveys, and in brackets of the worst. Picks have 1 ms "
        "of noise, the refractor's slowness varies by 10%, and wrong picks are 10 to 100 ms off."
    )
    return Table("Known receiver delays", ["Survey", "No wrong picks", "10% wrong"], rows, note)


def _field() -> Table:
    rows = []
    for name in ("fontaines", "cef"):
        line = DATA / "first-breaks" / f"{name}.su"
        theirs = sxlib.sxstatics(line, picks=line.with_suffix(".csv"))
        ours = sxlib.sxstatics(line, picks=sxlib.sxpick(line).picks)
        delays = [each.stations["delay"][each.stations["kind"] == "receiver"] for each in (ours, theirs)]
        change = delays[0] - delays[1]
        pairs = [
            [f"{each.report['v2']:.0f}" for each in (ours, theirs)],
            [f"{1e3 * each.mean():.1f} ± {1e3 * each.std():.1f}" for each in delays],
        ]
        likeness = f"{np.corrcoef(delays)[0, 1]:.2f}"
        rows.append(
            [
                name,
                *(" / ".join(pair) for pair in pairs),
                _rms(change),
                _rms(change - change.mean()),
                likeness,
            ]
        )
    columns = ["Line", "Refractor (m/s)", "Delay (ms)", "RMS difference (ms)", "Less its mean", "Correlation"]
    note = "Ours / published: by H. Zeyen (HZeyen/PyRefra) and B. Flinchum (bflinchum/first-arrival-picker)."
    return Table(_FIELD, columns, rows, note)


def measure(folder: Path) -> Iterator[Table]:
    yield _known()
    yield _field() if has_data("first-breaks/fontaines.su", "first-breaks/cef.su") else no_data(_FIELD)

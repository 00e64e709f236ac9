"""First breaks: accuracy.

The published picks are those of H. Zeyen (fontaines, from the PyRefra project), of Guedes et al., 2022
(refrapy, from Refrapy) and of Steiner et al. (sodalake, from formikoj). The constants of `method=auto`
were chosen with these three surveys in view, so the synthetic shots are the more independent check.
"""

import csv
import itertools
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from sxlib import io
from sxlib.arrays import Floats
from sxlib.picking.first import Settings, Spread, pick_first_breaks

from ..harness import DATA, Table, has_data, no_data, shell

_TARGETS = {"fontaines": "90 / 97", "refrapy": "88 / 95", "sodalake": "70 / 92"}
# Record of Yilmaz (2001): the period in s, and FDM's window in samples and signal-to-noise ratio.
_RECORDS = {6: (0.052, 65, 50), 23: (0.064, 64, 70), 4: (0.08, 60, 20)}
_TABLE_3_3 = {"mcm": (3.7, 7.9, 8.9), "em": (4.8, 7.0, 12.2), "fdm": (4.1, 7.6, 12.8)}
_MODELS = {
    "Split spread": "",
    "Statics of 4 ms, 10% bad traces": "statics=0.004 bad=0.1",
    "Noise at 0.3 of the farthest break": "noise=0.3",
    "Noise at 0.5": "noise=0.5",
    "Six receiver lines": "lines=6 traces=24 dx=30 dy=200 noise=0.1",
    "Aliased: 100 m between traces": "dx=100 traces=48 ns=1200 noise=0.1",
    "Vibroseis, `snap=peak`": "wavelet=klauder noise=0.05",
}


def _column(path: Path, name: str) -> Floats:
    with open(path, newline="") as file:
        return np.array([float(row[name] or "nan") for row in csv.DictReader(file)])


def _against_published(name: str, words: str, folder: Path) -> tuple[Floats, Floats]:
    """Return the error and the stated sigma of each published pick, in ms."""
    shell(f'sxpick {words} picks=p.csv "$DATA/first-breaks/{name}.su" > /dev/null', folder)
    published = DATA / f"first-breaks/{name}.csv"
    rows = _column(published, "trace").astype(int) - 1
    errors = _column(folder / "p.csv", "time")[rows] - _column(published, "time")
    return 1e3 * np.abs(errors), 1e3 * _column(folder / "p.csv", "sigma")[rows]


def _field(folder: Path) -> Iterator[Table]:
    methods = ("auto", "mcm", "em", "fdm", "coppens")
    runs = {m: [_against_published(name, f"method={m}", folder) for name in _TARGETS] for m in methods}
    rows = [
        [f"`{method}`", *(f"{100 * np.mean(e <= 2):.1f} / {100 * np.mean(e <= 5):.1f}" for e, _ in results)]
        for method, results in runs.items()
    ]
    note = "Percent within 2 ms / 5 ms, with no other parameter. A missing pick is a miss."
    yield Table("Published picks", ["Method", *_TARGETS], [["Target", *_TARGETS.values()], *rows], note)

    rows = []
    for name, (errors, sigma) in zip(_TARGETS, runs["auto"], strict=True):
        errors, sigma = errors[np.isfinite(errors)], sigma[np.isfinite(errors)]
        quarters = np.array_split(errors[np.argsort(sigma)], 4)
        rows.append(
            [name, *(f"{part.mean():.2f}" for part in quarters), f"{100 * np.mean(errors < 2 * sigma):.0f}%"]
        )
    columns = ["Survey", "Smallest sigma", "Second", "Third", "Largest sigma", "Within 2 sigma"]
    yield Table(
        "Sigma", columns, rows, "Mean distance in ms from the published pick, by quarters of `auto`'s sigma."
    )


def _sensitivity() -> Table:
    rows = []
    for method, theirs in _TABLE_3_3.items():
        cells = []
        for (record, (period, fdm_window, snr)), published in zip(_RECORDS.items(), theirs, strict=True):
            gather = io.read(DATA / f"yilmaz/ozdata.{record}")
            window = {"mcm": period, "em": 2 * period, "fdm": fdm_window * gather.dt}[method]
            picks = []
            for longer, smoother in itertools.product(np.linspace(-0.5, 0.5, 7) * period, repeat=2):
                settings = Settings(
                    method, period, window=window + longer, smoothing=1.5 * period + smoother, snr=snr
                )
                picks.append(
                    pick_first_breaks(gather.samples, gather.dt, Spread(gather.start), settings).time
                )
            spread = 1e3 * np.nanstd(np.array(picks)[:, np.isfinite(picks).sum(axis=0) > 1], axis=0)
            cells.append(f"{spread.mean():.1f} ({np.median(spread):.1f}) / {published}")
        rows.append([f"`{method}`", *cells])
    note = (
        "Standard deviation in ms of each trace's pick as window and smoother each vary over a period, "
        "in 7 steps: our mean (and median) over the traces / the mean in Table 3.3 of Sabbione (2012)."
    )
    return Table(
        "Sensitivity of the published methods", ["Method", *(f"Record {n}" for n in _RECORDS)], rows, note
    )


def _synthetic(folder: Path) -> Table:
    rows = []
    for title, model in _MODELS.items():
        shell(f"sxsynth shots=10 seed=11 {model} times=true.csv > shots.su", folder)
        truth, live = _column(folder / "true.csv", "time"), io.read(folder / "shots.su").samples.any(axis=1)
        cells = []
        for method in ("auto", "mcm"):
            snap = "snap=peak" * ("klauder" in model)
            shell(f"sxpick method={method} {snap} picks=p.csv shots.su > /dev/null", folder)
            errors = np.abs(_column(folder / "p.csv", "time") - truth)[live]
            cells.append(f"{100 * np.mean(errors <= 0.002):.0f} / {100 * np.mean(errors <= 0.005):.0f}")
        rows.append([title, *cells])
    note = "Percent of live traces within 2 ms / 5 ms of the truth, on ten `sxsynth` shots at 40 Hz."
    return Table("Synthetic shots", ["Model", "`auto`", "`mcm`"], rows, note)


def measure(folder: Path) -> Iterator[Table]:
    yield from _field(folder) if has_data("first-breaks") else [no_data("Published picks")]
    yield _synthetic(folder)
    yield _sensitivity() if has_data("yilmaz") else no_data("Sensitivity of the published methods")

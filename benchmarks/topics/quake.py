"""Earthquakes."""

import collections
import csv
import importlib.util
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import sxlib
from benchmarks.harness import DATA, Table, has_data, no_data
from sxlib import io
from sxlib.arrays import Array

PUBLISHED = ("ram", "bkm", "esm", "mcm", "em", "fdm", "mam", "mbkm")
ORIGINS = ("05:46:23", "06:15:37", "06:25:50")
#: The settings of ObsPy's tutorial.
AR_PICK = (1.0, 20.0, 1.0, 0.1, 4.0, 1.0, 2, 8, 0.1, 0.2)
#: Each set's title, and recall / precision of P and of S by PhaseNet's original weights.
SETS = {
    "alpine": ("Alpine Fault (EQcorrscan)", "55 / 78", "42 / 75"),
    "stead": ("STEAD, one station", "94 / 82", "100 / 98"),
    "california": ("California (PhaseNet)", "", ""),
    "fracking": ("Fracking (SpecMod)", "", ""),
}


def _truth(name: str, phase: str) -> dict[int, float]:
    with open(DATA / f"earthquakes/{name}.csv", newline="") as file:
        return {
            int(row["trace"]): float(row[phase.lower()]) for row in csv.DictReader(file) if row[phase.lower()]
        }


def _picks(name: str, method: str = "auto") -> Array:
    return sxlib.sxpick(DATA / f"earthquakes/{name}.su", mode="quake", nc=3, method=method).picks  # type: ignore[no-any-return]


def _score(picks: Array, truth: dict[int, float], phase: str, within: float) -> tuple[float, float]:
    """Return recall and precision in percent, on the records where the analyst picked that phase."""
    picks = picks[np.isin(picks["phase"], [phase, ""]) & np.isin(picks["trace"], list(truth))]
    hits = {int(row["trace"]) for row in picks if abs(row["time"] - truth[row["trace"]]) <= within + 1e-6}
    return 100 * len(hits) / len(truth), 100 * len(hits) / max(len(picks), 1)


def regions() -> Table:
    title = "Against analysts' picks"
    if not has_data(*(f"earthquakes/{name}.su" for name in SETS)):
        return no_data(title)
    rows = []
    for name, (label, *theirs) in SETS.items():
        picks = _picks(name)
        ours = ["{:.0f} / {:.0f}".format(*_score(picks, _truth(name, phase), phase, 0.5)) for phase in "PS"]
        rows.append([label, *ours, *theirs])
    note = (
        "`sxpick mode=quake`: recall / precision in percent, within 0.5 s, on the records with a label for "
        "that phase. Unlabelled earthquakes count as errors. The network is trained on generated data only. "
        "California, the fracking set and IV.BOB guided choices; the first two sets were scored last."
    )
    return Table(title, ["Set", "P", "S", "PhaseNet P", "PhaseNet S"], rows, note)


def california() -> Table:
    title = "All methods on the California records"
    if not has_data("earthquakes/california.su"):
        return no_data(title)
    records = io.read(DATA / "earthquakes/california.su").samples.reshape(-1, 3, 6000)
    p, s = (_truth("california", phase) for phase in "PS")
    s = {trace: time for trace, time in s.items() if np.ptp(records[trace // 3, 1])}
    results = {f"`{method}`": _picks("california", method) for method in ("auto", *PUBLISHED)}
    if importlib.util.find_spec("obspy"):
        from obspy.signal.trigger import ar_pick

        with np.errstate(invalid="ignore"):  # it scales dead components by zero
            times = np.array([ar_pick(*record, 100.0, *AR_PICK) for record in records])
        found = [(1 + 3 * record, "PS"[phase], time) for (record, phase), time in np.ndenumerate(times)]
        results["ObsPy `ar_pick`"] = np.array(found, [("trace", int), ("phase", "U1"), ("time", float)])
    rows = [
        [name, *(f"{share:.0f}" for share in (*_score(picks, p, "P", 0.1), _score(picks, s, "S", 0.1)[0]))]
        for name, picks in results.items()
    ]
    note = (
        f"Percent within 0.1 s on {len(p)} records; S on the {len(s)} with three components. Any pick of a "
        "published method may hit either phase. ObsPy has its tutorial's settings."
    )
    return Table(title, ["Picker", "P recall", "P precision", "S recall"], rows, note)


def tohoku() -> Table:
    title = "Tohoku, 11 March 2011, at IV.BOB"
    if not (has_data("earthquakes/IV_BOB.mseed") and importlib.util.find_spec("obspy")):
        return no_data(title)
    picks = sxlib.sxpick(DATA / "earthquakes/IV_BOB.mseed", mode="quake").picks
    times, rows = np.array([utc[:-1] for utc in picks["utc"][picks["phase"] == "P"]], "M8[ms]"), []
    for origin in ORIGINS:
        travel = (times - np.datetime64(f"2011-03-11T{origin}")) / np.timedelta64(1, "s")
        rows.append([origin, f"{travel[np.abs(travel - 770).argmin()]:.1f}"])
    note = f"P takes about 770 s. The hour has other earthquakes too, and {len(times) - 3} other P picks."
    return Table(title, ["Origin (UTC)", "Travel time of the pick (s)"], rows, note)


def events() -> Table:
    rows = []
    for count in (20, 60, 120):
        made = sxlib.sxsynth(mode="quake", stations=10, events=count, length=1200, gaps=2, spikes=10, seed=7)
        picks, truth = sxlib.sxpick(made.traces, mode="quake").picks, made.times
        apart = np.abs(picks["time"][:, None] - truth["time"]) + (picks["trace"][:, None] != truth["trace"])
        real = apart.min(axis=1) < 0.2
        shared = collections.Counter(
            zip(picks["event"][real], truth["event"][apart.argmin(axis=1)][real], strict=True)
        )
        right, matched = 0, set[int]()
        for (found, true), number in shared.most_common():  # each found and each true event counts once
            if not {found, -true} & matched:
                right, matched = right + number, matched | {found, -true}
        rows.append(
            [count, f"{real.sum() / len(truth):.0%}", int((~real).sum()), f"{right / real.sum():.1%}"]
        )
    note = "`sxsynth mode=quake stations=10 length=1200 gaps=2 spikes=10 seed=7`. Some events overlap."
    return Table(
        "A generated network", ["Events", "Arrivals picked", "Other picks", "In the right event"], rows, note
    )


def measure(folder: Path) -> Iterator[Table]:
    yield regions()
    yield california()
    yield tohoku()
    yield events()

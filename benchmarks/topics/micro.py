"""Microseismic detection on field events and on synthetic recordings."""

import csv
import itertools
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.harness import Table, has_data, no_data, shell

Rows = list[dict[str, str]]

HOUR = "sxsynth mode=micro length=3600 events=100 snr=3"
METHODS = ("auto", "esm", "mam", "mbkm")
VARIANTS = (
    "snr=2",
    "snr=6",
    "snr=20",
    "snr=6 levels=4",
    "snr=3 levels=20 spacing=50",
    "snr=6 frequency=35 dt=0.002",
    "snr=6 frequency=300 dt=0.0005 wavelet=damped",
    "snr=6 band=40,160",
    "snr=6 noisy=2,7,8,9",
)
COLUMNS = ("Found", "False", "Split", "P and S", "Misnamed", "Time error (ms)", "Azimuth error (°)")


def _events(path: Path) -> list[Rows]:
    with open(path, newline="") as file:
        return [list(rows) for _, rows in itertools.groupby(csv.DictReader(file), lambda row: row["event"])]


def _pick(folder: Path, source: str, method: str = "auto") -> list[Rows]:
    shell(f"sxpick mode=micro method={method} picks=picks.csv {source} > /dev/null", folder)
    return _events(folder / "picks.csv")


def _median(values: list[float], scale: float = 1) -> str:
    return f"{scale * np.median(values):.1f}" if values else ""


def _score(events: list[Rows], truth: list[Rows]) -> list[object]:
    """Return the cells of `COLUMNS`."""
    times = np.array([[float(row["time"]) for row in rows] for rows in truth]).reshape(len(truth), 2, -1)
    found, errors, turns = set(), [], []
    false = split = both = misnamed = 0
    for rows in events:
        levels = [(int(row["trace"]) - 1) // 3 % times.shape[2] for row in rows]
        misfit = np.abs(times[:, :, levels] - [float(row["time"]) for row in rows])
        typical = np.median(misfit.min(axis=1), axis=1)
        true = int(typical.argmin())
        if typical[true] > 0.02 or true in found:
            false, split = false + (typical[true] > 0.02), split + (typical[true] <= 0.02)
            continue
        found.add(true)
        errors += misfit[true].min(axis=0).tolist()
        named = [
            row["phase"] == "PS"[phase] for row, phase in zip(rows, misfit[true].argmin(axis=0), strict=True)
        ]
        misnamed += sum(named) < 0.75 * len(named)
        both += len({row["phase"] for row in rows}) == 2
        if rows[0]["azimuth"]:
            turns.append(
                abs((float(rows[0]["azimuth"]) - float(truth[true][0]["azimuth"]) + 180) % 360 - 180)
            )
    phases = [both, misnamed] if events and events[0][0]["phase"] else ["", ""]
    return [len(found), false, split, *phases, _median(errors, 1000), _median(turns)]


def _field_cells(events: list[Rows]) -> list[object]:
    if len(events) != 1 or not events[0][0]["phase"]:
        return [len(events), "", ""]
    p, s = ({r["trace"]: float(r["time"]) for r in events[0] if r["phase"] == phase} for phase in "PS")
    pairs = np.array([(p[trace], s[trace]) for trace in p if trace in s])
    if len(pairs) < 3:
        return [1, len(pairs), ""]
    line = np.polyval(np.polyfit(pairs[:, 0], pairs[:, 1], 1), pairs[:, 0])
    return [1, len(pairs), np.count_nonzero(np.abs(pairs[:, 1] - line) < 0.005)]


def _field(folder: Path) -> Table:
    title = "Field events"
    if not has_data("microseismic/event1.su", "microseismic/event3.su"):
        return no_data(title)
    rows = [
        [name, method, *_field_cells(_pick(folder, f"$DATA/microseismic/{name}.su", method)), target]
        for name, levels in (("event1", 18), ("event3", 14))
        for method, target in zip(METHODS, (f"1 event, {levels} levels", "", "", ""), strict=True)
    ]
    return Table(
        title,
        ["Record", "Method", "Events", "Levels with P and S", "Of those, on the line", "Target"],
        rows,
        "Two downhole records of 20 levels, one event in each, from the GitHub repository "
        "ZhenyunJiang/fcm-aic_wave_arrival_picker; `sxpick mode=micro` with defaults. We have no reference "
        "picks. `auto` picks every live level, so the check is how many S times lie within 5 ms of one line "
        "in the P times (Wadati's diagram).",
    )


def measure(folder: Path) -> Iterator[Table]:
    yield _field(folder)

    shell(f"{HOUR} times=true.csv > array.su", folder)
    truth = _events(folder / "true.csv")
    yield Table(
        "An hour of weak events",
        ["Method", *COLUMNS],
        [["Target", "95", "at most 1", *[""] * 5]]
        + [[method, *_score(_pick(folder, "array.su", method), truth)] for method in METHODS],
        f"`{HOUR}`: 8 levels, and each event's peak on its strongest trace is three times the noise RMS. "
        "P is up to three times weaker than S. An event is found if its median pick is within 20 ms of a "
        "true time, and split if it is reported again. Misnamed events have the wrong phase on over a "
        "quarter of their picks. Errors are medians, over the events that have a value. The published "
        "methods have their published parameters.",
    )

    rows = []
    for variant in VARIANTS:
        shell(f"sxsynth mode=micro length=50 events=20 seed=1 {variant} times=true.csv > array.su", folder)
        truth = _events(folder / "true.csv")
        published = _score(_pick(folder, "array.su", "mam"), truth)
        rows.append([f"`{variant}`", *_score(_pick(folder, "array.su"), truth), published[0]])
    yield Table(
        "Other arrays, frequencies and noise",
        ["Recording", *COLUMNS, "Found by MAM"],
        rows,
        "`method=auto` on `sxsynth mode=micro length=50 events=20 seed=1`, with these parameters.",
    )

"""Earthquake picking: accuracy against published picks, on teleseisms, and on synthetic records."""

import csv
import importlib.util
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.harness import DATA, Table, has_data, no_data, shell
from sxlib import io

METHODS = ("auto", "ram", "bkm", "esm", "mcm", "em", "fdm", "mam", "mbkm")
ORIGINS = ("05:46:23", "06:15:37", "06:25:50")
#: The settings of ObsPy's tutorial.
AR_PICK = (1.0, 20.0, 1.0, 0.1, 4.0, 1.0, 2, 8, 0.1, 0.2)
PK_BAER = (20, 60, 7.0, 12.0, 100, 100)

Found = list[tuple[int, str, float]]  # trace, phase, time


def _rows(path: Path) -> list[dict[str, str]]:
    with open(path, newline="") as file:
        return list(csv.DictReader(file))


def _picks(command: str, folder: Path) -> Found:
    shell(f"{command} picks=picks.csv > /dev/null 2>&1", folder)
    return [(int(row["trace"]), row["phase"], float(row["time"])) for row in _rows(folder / "picks.csv")]


def _hits(found: Found, truth: Found, tolerance: float) -> int:
    """Count the true arrivals that have a pick of their phase, or of no named phase, close by."""
    return sum(
        any(n == trace and name in (phase, "") and abs(t - time) <= tolerance + 1e-6 for n, name, t in found)
        for trace, phase, time in truth
    )


def _peers(records: np.ndarray) -> dict[str, Found]:
    if not importlib.util.find_spec("obspy"):
        return {}
    from obspy.signal.trigger import ar_pick, pk_baer

    baer, regressive = Found(), Found()
    for index, record in enumerate(records):
        baer.append((1 + 3 * index, "P", pk_baer(record[0], 100.0, *PK_BAER)[0] / 100))
        with np.errstate(invalid="ignore"):  # it scales dead components by zero
            times = ar_pick(*record, 100.0, *AR_PICK)
        regressive += [(1 + 3 * index, phase, time) for phase, time in zip("PS", times, strict=True)]
    return {"ObsPy `pk_baer`": baer, "ObsPy `ar_pick`": regressive}


def california(folder: Path) -> Table:
    title = "Local earthquakes in California and Nevada"
    if not has_data("earthquakes/california.su"):
        return no_data(title)
    records = io.read(DATA / "earthquakes/california.su").samples.reshape(-1, 3, 6000)
    rows = _rows(DATA / "earthquakes/california.csv")
    p = [(int(row["trace"]), "P", float(row["p"])) for row in rows]
    s = [
        (int(row["trace"]), "S", float(row["s"]))
        for row, x in zip(rows, records, strict=True)
        if np.ptp(x[1])
    ]
    command = "sxpick mode=quake nc=3 $DATA/earthquakes/california.su method="
    results = {f"`{method}`": _picks(command + method, folder) for method in METHODS}
    results |= {
        f"`{method} band=2,20`": _picks(f"{command}{method} band=2,20", folder)
        for method in ("esm", "mam", "mbkm")
    }
    table: list[list[object]] = [["Target for `auto`", "92%", "", "80%", "", "80%"]]
    for name, found in (results | _peers(records)).items():
        reported = sum(phase != "S" for _, phase, _ in found)
        shares = [
            f"{_hits(found, truth, within) / len(truth):.1%}"
            for truth, within in ((p, 0.1), (p, 0.5), (s, 0.1))
        ]
        table.append([name, *shares, reported, f"{_hits(found, p, 0.1) / max(reported, 1):.1%}"])
    note = (
        f"`sxpick mode=quake nc=3 method=...` on {len(p)} records at 100 Hz, against the picks shipped with "
        f"PhaseNet (Zhu and Beroza, 2019). S is scored on the {len(s)} with three components. The published "
        "methods name no phases, so any of their picks may hit P or S, and all count as reported. Some "
        "records hold other earthquakes that have no label. The constants of `auto` were chosen with these "
        "records in view. ObsPy has its tutorial's settings."
    )
    columns = [
        "Picker",
        "P within 0.1 s",
        "P within 0.5 s",
        "S within 0.1 s",
        "P picks reported",
        "Of them correct",
    ]
    return Table(title, columns, table, note)


def tohoku(folder: Path) -> Table:
    title = "Tohoku, 11 March 2011, at IV.BOB"
    if not (has_data("earthquakes/IV_BOB.mseed") and importlib.util.find_spec("obspy")):
        return no_data(title)
    _picks("sxpick mode=quake $DATA/earthquakes/IV_BOB.mseed", folder)
    picks = [row for row in _rows(folder / "picks.csv") if row["phase"] == "P"]
    times, rows = np.array([row["utc"][:-1] for row in picks], "M8[ms]"), []
    for origin in ORIGINS:
        travel = (times - np.datetime64(f"2011-03-11T{origin}")) / np.timedelta64(1, "s")
        nearest = int(np.abs(travel - 770).argmin())
        rows.append(
            [origin, picks[nearest]["utc"][11:21], f"{travel[nearest]:.1f}", picks[nearest]["strength"]]
        )
    note = (
        "`sxpick mode=quake` on an hour at 20 Hz. The target is a P about 770 s after each origin; the "
        f"second and third lie in the coda of the first. There are {len(picks) - 3} other P picks."
    )
    return Table(title, ["Origin (UTC)", "P pick", "Travel time (s)", "Strength"], rows, note)


def synthetic(folder: Path) -> Table:
    rows = []
    for dt, words in [
        (0.01, "snr=20"), (0.01, "snr=10"), (0.01, "snr=5"), (0.01, "nc=1"), (0.01, "gaps=20 spikes=200"),
        (0.5, "dt=0.5"), (0.001, "dt=0.001"),
    ]:  # fmt: skip
        found = _picks(f"sxsynth mode=quake events=40 {words} times=true.csv | sxpick mode=quake", folder)
        truth = [(int(row["trace"]), row["phase"], float(row["time"])) for row in _rows(folder / "true.csv")]
        p, s = (_hits(found, [each for each in truth if each[1] == phase], 10 * dt) for phase in "PS")
        rows.append([f"`{words}`", p, s, len(found) - p - s])
    note = "`sxsynth mode=quake events=40 ... | sxpick mode=quake`. A hit is within ten samples."
    return Table("Synthetic recordings", ["Parameters", "P of 40", "S of 40", "Other picks"], rows, note)


def measure(folder: Path) -> Iterator[Table]:
    yield california(folder)
    yield tohoku(folder)
    yield synthetic(folder)

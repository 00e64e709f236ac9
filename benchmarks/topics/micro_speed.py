"""Microseismic events."""

from collections.abc import Iterator
from pathlib import Path

from benchmarks.harness import Table, cost, shell

SECONDS = 600


def measure(folder: Path) -> Iterator[Table]:
    shell(f"sxsynth mode=micro length={SECONDS} events=17 peaksnr=5 > array.su", folder)
    shell("sxsynth mode=micro length=1 events=1 > one.su", folder)
    for method in ("auto", "mam"):
        shell(f"sxpick mode=micro method={method} one.su > /dev/null", folder)
    runs = [
        (f"`{options}`", cost(f"sxpick mode=micro {options} array.su", folder, 2))
        for options in ("threads=1", "threads=1 method=mam")
    ]
    longer = cost("sxpick mode=micro threads=1 array.su array.su array.su", folder, 1)
    yield Table(
        "Ten minutes of 8 levels at 1 ms",
        ["Run", "Seconds", "Times real time", "Speed over the first", "Peak memory (MB)"],
        [
            [
                name,
                f"{run.wall:.2f}",
                f"{SECONDS / run.wall:.0f}",
                f"{runs[0][1].wall / run.wall:.2f}",
                f"{run.memory:.0f}",
            ]
            for name, run in runs
        ],
        f"Whole processes; `mam` is the published method. Three times the data takes {longer.memory:.0f} MB.",
    )

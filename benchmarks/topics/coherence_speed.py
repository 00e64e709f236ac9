"""Speed and memory of sxcoh with no dip search, and of multi.

Whole processes, with a window of 3 x 3 traces by 11 samples. Madagascar is timed on a smaller cube.
"""

from collections.abc import Iterator
from pathlib import Path

from ..harness import Table, cost, shell
from ._coherence import NO_DIP, make_cube, peer_rate

_CASES = (("c2", "sfcoherence", 48, 1.7e6, 25), ("c3", "sfcohn", 24, 0.47e6, 20))
_SLICE = "sxcoh method=multi tmin=0.1 tmax=0.1"


def measure(folder: Path) -> Iterator[Table]:
    samples = make_cube(folder, "big.su", 250)
    make_cube(folder, "tenth.su", 25)
    make_cube(folder, "tiny.su", 4, 4, 50)
    rows, memory = [], []
    for method, program, side, stated, target in _CASES:
        command = f"sxcoh method={method} maxdip=0 window=0.04"
        shell(f"{command} < tiny.su", folder)
        theirs, name = peer_rate(folder, f"{program} mode={method} {NO_DIP}", side, stated)
        ours = cost(f"{command} < big.su", folder, 2)
        rate = samples / ours.wall
        rows.append(
            [
                f"`{method}`",
                f"{rate / 1e6:.1f}",
                name,
                f"{theirs / 1e6:.2f}",
                f"{rate / theirs:.0f}x",
                f"{target}x",
            ]
        )
        if method == "c2":
            memory = [cost(f"cat {file} | {command}", folder, 1).memory for file in ("tenth.su", "big.su")]
    columns = ["Method", "Million samples/s", "Peer", "Its million samples/s", "Ratio", "Target"]
    yield Table("No dip", columns, rows, f"{samples / 1e6:.0f} million samples.")
    note = "`c2` from a pipe, on inlines of 400 traces by 500 samples. The target is no growth."
    yield Table("Memory", ["25 inlines", "250 inlines"], [[f"{size:.0f} MB" for size in memory]], note)

    make_cube(folder, "slice.su", 125, 200, 50)
    shell(f"{_SLICE} < tiny.su", folder)
    seconds = cost(f"{_SLICE} < slice.su", folder, 1).wall
    note = "One slice of 25,000 traces, with 100 generations at each."
    yield Table("multi", ["Seconds", "Target"], [[f"{seconds:.1f}", "under 20"]], note)

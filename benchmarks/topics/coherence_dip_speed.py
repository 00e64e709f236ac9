"""Speed of sxcoh's dip searches.

Whole processes, with a window of 3 x 3 traces by 11 samples. Madagascar is timed on a smaller cube.
"""

from collections.abc import Iterator
from pathlib import Path

from ..harness import Table, cost, shell
from ._coherence import make_cube, peer_rate

_DIPS_81 = "sxcoh method=c2 search=square maxdip=8 dipstep=2 window=0.04"


def _rate(folder: Path, command: str, file: str, samples: int) -> float:
    shell(f"{command} < tiny.su", folder)
    return samples / cost(f"{command} < {file}", folder, 1).wall


def measure(folder: Path) -> Iterator[Table]:
    make_cube(folder, "tiny.su", 3, 3, 20)
    samples = make_cube(folder, "big.su", 250)
    theirs, name = peer_rate(folder, "sfcoherence mode=c2", 6, 16_000)
    ours = _rate(folder, _DIPS_81, "big.su", samples)
    yield Table(
        "c2 over 81 dips",
        ["Samples/s", "Peer", "Its samples/s", "Ratio", "Target"],
        [[f"{ours:,.0f}", name, f"{theirs:,.0f}", f"{ours / theirs:.0f}x", "50x"]],
        f"`{_DIPS_81}` on {samples / 1e6:.0f} million samples. It also refines each dip; the peer does not.",
    )

    samples = make_cube(folder, "some.su", 20, 300)
    rate = _rate(folder, "sxcoh threads=1", "some.su", samples)
    note = f"{samples / 1e6:.0f} million samples."
    yield Table("The default, c3.7", ["Samples/s, one thread"], [[f"{rate:,.0f}"]], note)

    rows = []
    for search, side in (("hex", 48), ("square", 48), ("polar", 48), ("simplex", 14), ("lm", 14)):
        samples = make_cube(folder, "few.su", side, side)
        rate = _rate(folder, f"sxcoh method=c2 search={search} threads=1", "few.su", samples)
        rows.append([f"`{search}`", f"{rate:,.0f}"])
    note = "`c2` on one thread, the grids with refinement. The thesis found the simplex the fastest."
    yield Table("The searches", ["Search", "Samples/s"], rows, note)

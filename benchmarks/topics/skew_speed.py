"""Zero-phase correction: speed and memory.

Whole processes on traces of 1,001 samples with 15% noise. The peer is the two runs of Madagascar's
`sflocalskew` that one scan takes, at 181 angles with `rect=100`; its picking and rotation are not counted.
"""

from collections.abc import Iterator
from pathlib import Path

from ..harness import Table, cost, has_peer, shell

_PEER_TRACES, _RECORDED_RATE = 20, 13.0
_PEER = (
    "for c in n y; do sflocalskew a0=-90 na=181 rect=100 inv=n verb=n const=$c --out=stdout < few.rsf; done"
)


def measure(folder: Path) -> Iterator[Table]:
    for name, size in (
        ("1000", "traces=1000"),
        ("20000", "traces=20000"),
        ("cube", "traces=200 inlines=100"),
    ):
        shell(f"sxsynth mode=phase noise=0.15 {size} > {name}.su", folder)
    shell(f"sxsynth mode=phase noise=0.15 traces={_PEER_TRACES} > few.su", folder)
    shell("sxskew < few.su | sxskew method=local | sxconvert to=rsf > few.rsf", folder)
    measured = has_peer("sflocalskew")
    peer = _PEER_TRACES / cost(f"{_PEER} 2> messages", folder, 1).wall if measured else _RECORDED_RATE

    rows = []
    for words, count, target in (("", 1000, 100), ("", 20000, 100), ("method=local", 1000, 15)):
        one = cost(f"sxskew {words} threads=1 < {count}.su", folder, 2)
        rows.append(
            [
                f"`{words}`" if words else "Default",
                count,
                f"{count / one.wall:.0f}",
                f"{count / one.wall / peer:.0f}×",
                f"{target}×",
                f"{one.memory:.0f}",
            ]
        )
    columns = ["", "Traces", "Traces/s, one thread", "Over the peer", "Target", "MB"]
    note = f"The peer {'ran' if measured else 'is not on PATH; it was recorded'} at {peer:.1f} traces/s."
    yield Table("A 2-D line", columns, rows, note)

    cube = cost("sxskew threads=2 < cube.su", folder, 1)
    row = [f"{20000 / cube.wall:.0f}", f"{cube.memory:.0f}"]
    yield Table("A cube", ["Traces/s", "MB"], [row], "100 × 200 traces, two threads.")

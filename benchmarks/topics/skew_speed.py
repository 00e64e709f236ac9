"""Zero-phase correction.

Whole processes on traces of 1,001 samples. The peer is the two runs of Madagascar's `sflocalskew` that one
scan takes, at 181 angles with `rect=100`, on one thread.
"""

from collections.abc import Iterator
from pathlib import Path

from ..harness import Table, cost, has_peer, shell

_PEER_TRACES, _RECORDED_RATE = 20, 13.0
_SCANNED = 400
_SCAN = "sxskew method=local nangle=181 window=0.8 attr=scan"
_PEER = (
    "for c in n y; do sflocalskew a0=-90 na=181 rect=100 inv=n verb=n const=$c --out=stdout < few.rsf; done"
)


def _scan(folder: Path) -> Table:
    shell(f"sxsynth mode=phase maxnoise=0.15 traces={_PEER_TRACES} | sxconvert to=rsf > few.rsf", folder)
    shell(
        f"sxsynth mode=phase maxnoise=0.15 traces={_SCANNED} > some.su; {_SCAN} < few.rsf > /dev/null", folder
    )
    measured = has_peer("sflocalskew")
    peer = _PEER_TRACES / cost(f"{_PEER} 2> messages", folder, 1).wall if measured else _RECORDED_RATE
    one, every = (
        _SCANNED / cost(f"{_SCAN} {words} < some.su", folder, 1).wall for words in ("threads=1", "")
    )
    note = f"`{_SCAN}` writes the same scan, and also picks its path. "
    note += (
        "The peer ran here."
        if measured
        else "The peer is not on PATH; its rate was recorded on a like machine."
    )
    row = [f"{peer:.0f}", f"{one:.0f}", f"{one / peer:.0f}×", f"{every:.0f}"]
    return Table("The scan, in traces a second", ["Peer", "One thread", "Ratio", "All cores"], [row], note)


def measure(folder: Path) -> Iterator[Table]:
    yield _scan(folder)

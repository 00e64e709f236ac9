"""Ground-roll removal: the speed and memory of sxsvdpol."""

from collections.abc import Iterator
from pathlib import Path

from benchmarks.harness import Table, cost, has_peer, shell

_TRACES = 288  # in a shot
_COPIES, _PEER_COPIES = 30, 4
_SHOTS = 2
_TARGETS = {"svd": "10×", "tf": "2×"}


def measure(folder: Path) -> Iterator[Table]:
    shell(f"sxsynth mode=groundroll ns=2001 shots={_SHOTS} > few.su", folder)
    shell(f"cat {'few.su ' * _COPIES} > many.su; cat {'few.su ' * _PEER_COPIES} > some.su", folder)
    count, peer = _COPIES * _SHOTS * _TRACES, None
    rows: list[tuple[object, ...]] = []
    if has_peer("supolar"):
        run = cost("supolar wl=0.1 < some.su", folder, repeats=2)
        peer = _PEER_COPIES * _SHOTS * _TRACES / run.wall
        rows.append(("`supolar wl=0.1`", f"{peer:,.0f}", "1×", "", "", f"{run.memory:.0f}"))
    for method, target in _TARGETS.items():
        shell(f"sxsvdpol method={method} < few.su > /dev/null", folder)
        one, two = (
            cost(f"sxsvdpol method={method} threads={n} < many.su", folder, repeats=2) for n in (1, 2)
        )
        both, single = (f"{count / run.wall / peer:.1f}×" if peer else "no peer" for run in (two, one))
        rows.append(
            (f"`method={method}`", f"{count / two.wall:,.0f}", both, target, single, f"{two.memory:.0f}")
        )
    columns = "Program", "Traces/s", "Over supolar", "Target", "On one thread", "Peak MB"
    note = (
        f"Whole processes on three-component shots of 2,001 samples: sxsvdpol on two threads and {count:,} "
        "traces. SU's `supolar` computes polarization attributes and filters nothing."
    )
    yield Table("Speed", columns, rows, note)

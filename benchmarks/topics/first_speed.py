"""First breaks and smoothing: speed and memory.

Whole processes, on shots of 100 traces of 2,001 samples from `sxsynth`.
"""

import sys
from collections.abc import Iterator
from pathlib import Path

from ..harness import Table, cost, has_peer, shell

_SHOTS = "sxsynth traces=100 ns=2001 dx=25 statics=0.003 bad=0.02 noise=0.05"

# Stands in for sufbpickw: its energy ratio, trace by trace, in numpy.
_BASELINE = """
import sys
import numpy as np
while record := sys.stdin.buffer.read(240 + 4 * 2001):
    energy = np.cumsum(np.frombuffer(record, ">f4", offset=240).astype(float) ** 2)
    np.argmax((energy[30:] - energy[15:-15]) / (energy[15:-15] - energy[:-30] + 1e-30))
    sys.stdout.buffer.write(record)
"""


def _picking(folder: Path) -> Table:
    peer = has_peer("sufbpickw") and has_peer("suplane")
    order = "little" if peer and shell("suplane", folder)[0] else "big"
    shell(f"{_SHOTS} shots=1000 endian={order} > shots.su", folder)
    (folder / "baseline.py").write_text(_BASELINE)
    base = cost("sufbpickw < shots.su" if peer else f"'{sys.executable}' baseline.py < shots.su", folder, 2)
    rows = [
        [
            "`sufbpickw`" if peer else "A numpy loop (`sufbpickw` is not on PATH)",
            f"{1e5 / base.wall:,.0f}",
            "1",
            "",
            f"{base.memory:.0f}",
        ]
    ]
    shell(f"{_SHOTS} | sxpick | sxpick method=mcm > /dev/null", folder)
    for words, target in (("", "2"), (" threads=1", ""), (" method=mcm", "5")):
        ours = cost(f"sxpick{words} < shots.su", folder, 2)
        rows.append(
            [
                f"`sxpick{words}`",
                f"{1e5 / ours.wall:,.0f}",
                f"{base.wall / ours.wall:.1f}",
                target,
                f"{ours.memory:.0f}",
            ]
        )
    return Table("Picking 100,000 traces", ["Command", "Traces/s", "Ratio", "Target", "Peak MB"], rows)


def _smoothing(folder: Path) -> Table:
    shell(f"{_SHOTS} shots=200 > some.su; {_SHOTS} | sxeps > /dev/null", folder)
    walls = {window: cost(f"sxeps window={window} < some.su", folder).wall for window in (0.02, 0.2, 2)}
    rows = [[f"{window / 0.002:.0f}", f"{wall / walls[0.02]:.2f}"] for window, wall in walls.items()]
    return Table("The cost of sxeps against its window", ["Window (samples)", "Relative time"], rows)


def measure(folder: Path) -> Iterator[Table]:
    yield _picking(folder)
    yield _smoothing(folder)

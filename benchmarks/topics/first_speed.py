"""First breaks.

Whole processes, on 1,000 shots of 100 traces of 2,001 samples from `sxsynth`.
"""

import sys
from collections.abc import Iterator
from pathlib import Path

from ..harness import Table, best_in_turns, has_peer, shell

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


def measure(folder: Path) -> Iterator[Table]:
    peer = has_peer("sufbpickw") and has_peer("suplane")
    order = "little" if peer and shell("suplane", folder)[0] else "big"
    shell(f"{_SHOTS} shots=1000 endian={order} > shots.su; {_SHOTS} | sxpick | sxpick method=mcm", folder)
    (folder / "baseline.py").write_text(_BASELINE)
    ours = ["sxpick threads=1", "sxpick", "sxpick method=mcm threads=1"]
    commands = ["sufbpickw" if peer else f"'{sys.executable}' baseline.py", *ours]
    walls = best_in_turns([f"{command} < shots.su" for command in commands], folder, 2)
    names = [
        "`sufbpickw`" if peer else "A numpy loop (`sufbpickw` is not on PATH)",
        *(f"`{c}`" for c in ours),
    ]
    rows = [
        [name, f"{1e5 / wall:,.0f}", f"{walls[0] / wall:.2f}"]
        for name, wall in zip(names, walls, strict=True)
    ]
    yield Table("Picking", ["Command", "Traces/s", "Ratio"], rows)

"""Start-up.

Each program on one small gather with its kernels cached, as a whole process, over
`python -c "import numpy"`. Each time is the best of 15 runs, taken in turns. The target is 2.
"""

import sys
from collections.abc import Iterator
from pathlib import Path

from ..harness import Table, best_in_turns, shell

_INPUTS = """
sxsynth traces=24 ns=250 > shot.su
sxsynth mode=groundroll stations=8 ns=500 > shot3c.su
sxsynth mode=micro length=1 events=1 > array.su
sxsweep mode=design sources=1 type=linear length=1 > pilot.su
"""
_COMMANDS = (
    "sxpick < shot.su",
    "sxpick mode=micro < array.su",
    "sxeps < shot.su",
    "sxfractal < shot.su",
    "sxskew < shot.su 2> /dev/null",
    "sxsvdpol < shot3c.su",
    "sxhht < shot.su",
    "sxcoh < shot.su",
    "sxsweep mode=distort < pilot.su",
    "sxsynth traces=24 ns=250",
    "sxconvert < shot.su",
    "sxinfo < shot.su",
    "sxpick --help",
)


def measure(folder: Path) -> Iterator[Table]:
    shell(f"set -e{_INPUTS}", folder)
    commands = [f"'{sys.executable}' -c 'import numpy'", *_COMMANDS]
    numpy, *best = best_in_turns(commands, folder, 15)
    rows = [[f"`{c.partition(' <')[0]}`", f"{t / numpy:.2f}"] for c, t in zip(_COMMANDS, best, strict=True)]
    yield Table(
        "Warm start", ["Command", "Over the import of numpy"], rows, f"The import takes {numpy:.3f} s."
    )

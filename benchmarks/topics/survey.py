"""A whole survey from a pipe.

The survey of Sabbione (2012) has 3,300 shots and 1.75 million traces. Here 33 synthetic shots of 530 traces
of 2,001 samples are sent through the pipe again and again, so that making them is not timed.
"""

from collections.abc import Iterator
from pathlib import Path

from ..harness import Table, cost, shell

_MODEL = "lines=5 traces=106 dx=40 dy=300 ns=2001 statics=0.003 bad=0.02 noise=0.05"


def measure(folder: Path) -> Iterator[Table]:
    shell(f"sxsynth shots=33 {_MODEL} > part.su", folder)
    shell("sxpick part.su > /dev/null", folder)
    rows = []
    for copies in (10, 100):
        run = cost(f"for i in $(seq {copies}); do cat part.su; done | sxpick picks=picks.csv", folder, 1)
        traces = int(shell("wc -l < picks.csv", folder)) - 1
        rows.append([f"{33 * copies:,}", f"{traces:,}", f"{run.wall:.0f}", f"{run.memory:.0f}"])
    yield Table("`sxpick picks=picks.csv`", ["Shots", "Traces", "Seconds", "Peak MB"], rows)

"""Two threads against one.

Whole processes, start-up included. The last column is what the machine allows: the work done in a second by
two separate one-thread runs side by side, over that of one. Each time is the best of 5 runs, taken in turns.
The target is 1.7. Jobs that make many short calls fall behind it, as threads wait for Python's global lock.
"""

from collections.abc import Iterator
from pathlib import Path

from ..harness import Table, best_in_turns, shell
from .sweep import DESIGN

_ROUNDS = 5

# The words of sxsynth for an input, and the commands that are timed on it.
_JOBS = {
    "traces=100 ns=2001 dx=25 statics=0.003 bad=0.02 noise=0.05 shots=1000": ["sxpick"],
    "mode=quake length=432000 events=500": ["sxpick mode=quake"],
    "mode=micro length=1800 events=50 snr=5": ["sxpick mode=micro"],
    "mode=phase noise=0.15 traces=100000": ["sxskew"],
    "mode=phase noise=0.15 traces=15000": ["sxskew method=local"],
    "mode=groundroll ns=2001 shots=200": ["sxsvdpol", "sxsvdpol method=svd"],
    "mode=phase noise=0.15 traces=20000": ["sxhht"],
    "mode=phase noise=0.15 traces=600": ["sxhht attr=imf method=ceemdan ensemble=20"],
    "mode=cube inlines=30 crosslines=300 ns=500 noise=0.4": ["sxcoh"],
    "mode=blend pilots=pilots.su traces=1000 noise=0.1": ["sxsweep mode=separate pilots=pilots.su"],
}


def _row(command: str, folder: Path) -> list[str]:
    single, double = (f"{command} threads={threads} < input.su" for threads in (1, 2))
    commands = single, double, f"{single} & {single} && wait $!"
    one, two, pair = best_in_turns(commands, folder, _ROUNDS)
    return [f"`{command}`", f"{one:.1f}", f"{one / two:.2f}", f"{2 * one / pair:.2f}"]


def measure(folder: Path) -> Iterator[Table]:
    shell(f"{DESIGN} steps=50 > pilots.su", folder)
    rows = []
    for model, commands in _JOBS.items():
        shell(f"sxsynth {model} > input.su", folder)
        rows += [_row(command, folder) for command in commands]
    yield Table("Gain", ["Command", "Seconds on one thread", "Two threads", "Two processes"], rows)

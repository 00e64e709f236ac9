"""Smooth traces without blurring their steps.

    sxeps window=0.02 < in.su > out.su
    sxeps window=0.02 traces=3,3 < cube.sgy > out.su

Each sample becomes the mean of the most uniform window that holds it (Luo et al., 2002). A window
that straddles a step is never the most uniform, so noise goes and steps stay. Features shorter than
the window go with the noise: it suits impedance, velocity and attributes better than wiggles.
"""

from dataclasses import dataclass

from sxlib import cli
from sxlib.cli import parameter


@dataclass(frozen=True)
class Parameters:
    window: float = parameter(0.02, "operator length", unit="s", above=0)
    traces: tuple[int, ...] = parameter(
        (1,), "operator width: along a line, or in inlines,crosslines of a cube", least=1, most=1001
    )
    n2: int | None = parameter(None, "traces to an inline of a cube", least=1, auto="from the headers")


def run(p: Parameters, job: cli.Job) -> None:
    from sxlib.jobs.eps import smooth

    smooth(job, p.window, p.traces, p.n2)


def main() -> None:
    cli.launch(__name__)

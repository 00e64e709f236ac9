"""The choices that define a coherence measure, and their sizes in samples and traces."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import get_args

from sxlib.errors import UsageError

from .names import Method, Search

MOST_TRACES = 15
MOST_WINDOW = 1001  # samples
MOST_DIP = 200  # samples per trace
MOST_STEPS = 50  # grid steps from flat to the largest dip


@dataclass(frozen=True)
class Settings:
    """How coherence is measured. Dips are in milliseconds per trace.

    Attributes
    ----------
    method
        "c1", cross-correlation; "c2", semblance; "c3", eigenstructure with no dip; eigenstructure at
        its own best dip, "c3.5", along the semblance's smoothed dips, "c3.6", or along its dips, "c3.7";
        "multi", along the dip that nine windows agree on.
    traces
        The window in inlines and crosslines; both odd.
    window
        Its full length in seconds; by default 11 samples.
    maxdip
        The largest apparent dip; by default 3 samples per trace. 0 searches no dips.
    search
        A "square", "polar" or "hex" grid of dips, or a climb from zero dip by "simplex" or "lm".
    dipstep
        The spacing of the grid and the size of the first simplex; by default ``1 / (2 a fmax)``
        for a window that is ``2 a`` traces wide, where ``fmax`` is Nyquist's frequency.
    refine
        Climb from the best node of a grid to the peak beside it.
    analytic
        Compare analytic traces, which steadies short windows.
    smooth
        For "c3.6", the radius in traces over which dips are averaged.
    generations, seed
        For "multi", the length of the genetic search and the source of its random choices.
    """

    method: Method = "c3.7"
    traces: tuple[int, int] = (3, 3)
    window: float | None = None
    maxdip: float | None = None
    search: Search = "hex"
    dipstep: float | None = None
    refine: bool = True
    analytic: bool = False
    smooth: int = 3
    generations: int = 100
    seed: int = 0

    def __post_init__(self) -> None:
        for name, choices in (("method", get_args(Method)), ("search", get_args(Search))):
            if getattr(self, name) not in choices:
                raise UsageError(
                    f"{name}={getattr(self, name)} is not known; use one of {', '.join(choices)}"
                )
        check_traces(self.traces)
        if max(self.traces) == 1:
            raise UsageError("a window of one trace compares nothing; give traces=3,3 or more")
        for name in ("window", "maxdip", "smooth", "seed"):
            if not 0 <= (getattr(self, name) or 0) < math.inf:
                raise UsageError(f"{name}={getattr(self, name)} is out of range; it must be at least 0")
        for name in ("dipstep", "generations"):
            if getattr(self, name) is not None and not 0 < getattr(self, name) < math.inf:
                raise UsageError(f"{name}={getattr(self, name)} is out of range; it must be above 0")

    @property
    def halo(self) -> tuple[int, int]:
        """How many inlines and crosslines to each side have a say in a trace's result."""
        inlines, crosslines = (
            {"c1": min(half, 1), "c3.6": half + self.smooth, "multi": 2 * half}.get(self.method, half)
            for half in (self.traces[0] // 2, self.traces[1] // 2)
        )
        return inlines, crosslines

    def sampled(self, dt: float, shape: tuple[int, ...]) -> Sizes:
        """Return the sizes for a cube of this shape and sample interval."""
        check_interval(dt)
        half = 5 if self.window is None else int(min(self.window / dt / 2 + 0.5 + 1e-6, shape[2]))
        if 2 * half + 1 > MOST_WINDOW:
            raise UsageError(f"window={self.window:g} is over {MOST_WINDOW} samples; give it in seconds")
        limit = 3.0 if self.maxdip is None else self.maxdip / (1e3 * dt)
        limit = 0.0 if self.method == "c3" or limit < 1e-6 else limit
        reach = (self.traces[0] // 2 if shape[0] > 1 else 0, self.traces[1] // 2)
        q, p = (self.dipstep / (1e3 * dt) if self.dipstep else 1 / (max(side, 1) + 0.5) for side in reach)
        if limit > min(MOST_DIP, MOST_STEPS * min(p, q)):
            raise UsageError(
                f"a dip of {1e3 * dt * limit:g} ms per trace is over {MOST_STEPS} steps of the search or "
                f"{MOST_DIP} samples; lower maxdip= or raise dipstep="
            )
        limits = (limit if reach[1] else 0.0, limit if reach[0] else 0.0)
        return Sizes(half, reach, limits, (min(p, limit), min(q, limit)))


@dataclass(frozen=True)
class Sizes:
    """A window and its dips, in samples and traces.

    Attributes
    ----------
    half, reach
        The window to each side of its centre: in samples, and in inlines and crosslines.
    limits, steps
        For p and for q, the largest dip and the spacing of the search.
    """

    half: int
    reach: tuple[int, int]
    limits: tuple[float, float] = (0.0, 0.0)
    steps: tuple[float, float] = (0.0, 0.0)


def check_traces(traces: tuple[int, int]) -> None:
    """Refuse a window that has no centre trace, or is absurdly wide."""
    if len(traces) != 2 or not all(1 <= count <= MOST_TRACES and count % 2 == 1 for count in traces):
        raise UsageError(
            f"traces={','.join(map(str, traces))} is not a window; give odd counts of inlines and "
            f"crosslines up to {MOST_TRACES}, such as 3,3"
        )


def check_interval(dt: float) -> None:
    """Refuse a sample interval that is not a positive number."""
    if not 0 < dt < math.inf:
        raise UsageError(f"dt={dt} is not a sample interval; give it in seconds")

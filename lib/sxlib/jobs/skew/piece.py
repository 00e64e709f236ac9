"""Traces on their way to the output, with the angles found or given for them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from sxlib.arrays import Bools, Floats
from sxlib.io.traces import Traces
from sxlib.phase.plan import Plan
from sxlib.phase.polarity import match_reference


@dataclass(frozen=True, eq=False)
class Piece:
    """Traces with a row of angles each, in degrees.

    Attributes
    ----------
    coarse
        The angles lie at the nodes of the plan. Otherwise there is one for each sample, or one for all.
    reference
        A trace that each corrected trace must correlate with.
    """

    traces: Traces
    angles: Floats
    coarse: bool = False
    reference: Floats | None = None

    def theta(self, plan: Plan) -> Floats:
        """Return the angle at every sample."""
        samples = self.traces.samples
        theta = plan.expand(self.angles) if self.coarse else np.broadcast_to(self.angles, samples.shape)
        return theta if self.reference is None else match_reference(samples, theta, self.reference)

    def part(self, which: slice | Bools) -> Piece:
        """Return some of the traces."""
        return replace(self, traces=self.traces[which], angles=self.angles[which])

    def split(self, samples: int) -> Iterator[Piece]:
        """Yield parts of about this many samples."""
        count = max(1, samples // self.traces.ns)
        return (self.part(slice(first, first + count)) for first in range(0, len(self.traces), count))

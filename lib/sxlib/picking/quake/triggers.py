"""Ways to turn a characteristic function into picks."""

import numpy as np

from sxlib.arrays import Floats, Ints
from sxlib.dsp.eps import edge_preserving_smooth


def excursions(attribute: Floats, threshold: float) -> tuple[Ints, Ints]:
    """Return the first sample of each run above a threshold, and the first sample after it."""
    edges = np.flatnonzero(np.diff(attribute > threshold, prepend=False, append=False))
    return edges[::2], edges[1::2]


def summits(attribute: Floats, begins: Ints, ends: Ints) -> Ints:
    """Return the sample of the largest value in each run."""
    return np.array([b + attribute[b:e].argmax() for b, e in zip(begins, ends, strict=True)], int)


def pick_steps(values: Floats, undefined: int, length: int, threshold: float) -> tuple[Floats, Ints, Floats]:
    """Smooth all but the first `undefined` values by EPS, and pick the rises of over `threshold` a sample."""
    rise = np.zeros(len(values), np.float32)
    rise[undefined + 1 :] = np.diff(edge_preserving_smooth(values[undefined:], length))
    places = summits(rise, *excursions(rise, threshold))
    return rise, places, rise[places]

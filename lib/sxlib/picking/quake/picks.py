"""What every earthquake picker returns."""

from dataclasses import dataclass, field

import numpy as np

from sxlib.arrays import Array, Floats


@dataclass(frozen=True, eq=False)
class Picks:
    """Arrivals in one record, in order of time.

    Attributes
    ----------
    time
        Seconds after the first sample.
    phase
        "P" or "S"; "" from the published methods, which do not name phases.
    sigma
        Uncertainty in seconds. For the published methods it is only the spread of the shortest window.
    strength
        The peak of the characteristic function, in the units of the threshold.
    attribute
        The function that was compared with the threshold, at each sample; zero where it is undefined.
    confidence
        The probability, from 0 to 1, that this phase arrives near this time. NaN from the published methods.
    polarity
        First motion of a P on the vertical: 1 up, -1 down, 0 unclear or not measured.
    amplitude
        The peak of the wave that follows, in the units of the samples.
    """

    time: Floats
    phase: Array
    sigma: Floats
    strength: Floats
    attribute: Floats
    confidence: Floats = field(default_factory=lambda: np.zeros(0))
    polarity: Array = field(default_factory=lambda: np.zeros(0))
    amplitude: Floats = field(default_factory=lambda: np.zeros(0))

    def __post_init__(self) -> None:
        for name, unknown in (("confidence", np.nan), ("polarity", 0), ("amplitude", np.nan)):
            if not len(getattr(self, name)):
                object.__setattr__(self, name, np.full(len(self.time), unknown))

    def __len__(self) -> int:
        return len(self.time)

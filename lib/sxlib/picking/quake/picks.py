"""What every earthquake picker returns."""

from dataclasses import dataclass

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
    """

    time: Floats
    phase: Array
    sigma: Floats
    strength: Floats
    attribute: Floats

    def __len__(self) -> int:
        return len(self.time)

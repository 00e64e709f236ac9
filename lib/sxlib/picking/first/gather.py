"""What a picking method is given, and what it returns."""

from typing import NamedTuple

from sxlib.arrays import Floats, Ints


class Gather(NamedTuple):
    """The live traces of a gather, neighbours side by side. Times count samples from each trace's first.

    Attributes
    ----------
    peak, begin
        Each trace's largest magnitude, and its first sample after any padding.
    earliest, latest
        The break is looked for between these samples.
    soonest
        No wave from the source can come before this, as far as the offsets tell.
    delay
        What to add to a time on each trace to put all on one smooth curve: its start, less its static.
    places
        Positions in the whole gather, which has gaps where traces are left out.
    offsets
        Signed distances from the source, if they are known.
    """

    samples: Floats
    peak: Floats
    begin: Ints
    earliest: Ints
    latest: Ints
    soonest: Ints
    delay: Floats
    places: Ints
    offsets: Floats | None

    def subset(self, which: Ints | slice) -> "Gather":
        """Return some of the traces."""
        return Gather._make(None if field is None else field[which] for field in self)


class Picks(NamedTuple):
    """Each trace's pick (or NaN) and standard error in samples, and the chance of the right cycle."""

    time: Floats
    sigma: Floats
    confidence: Floats

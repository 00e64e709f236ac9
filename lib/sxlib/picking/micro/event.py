"""What the microseismic methods return."""

from __future__ import annotations

from dataclasses import dataclass

from sxlib.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Event:
    """One event. The arrays have an element for each pick.

    Attributes
    ----------
    levels, components
        Where each pick was made, from 0. The component is -1 for a pick that belongs to the whole level.
    phases
        "P" or "S"; empty where the method does not tell them apart.
    times, sigmas
        Seconds after the first sample, and their standard errors (NaN where the method gives none).
    confidence
        In percent: the share of the array on which the event can be seen.
    azimuth
        From the array to the source, in degrees from the first horizontal toward the second; or NaN.
    scatter
        How far, in degrees, the levels' own azimuths differ beyond what their noise explains. It is
        large where the geophones are not aligned.
    period
        Dominant period in seconds; NaN where the method does not measure it.
    """

    levels: Ints
    components: Ints
    phases: tuple[str, ...]
    times: Floats
    sigmas: Floats
    confidence: float
    azimuth: float = float("nan")
    scatter: float = float("nan")
    period: float = float("nan")

"""What a user may choose about a phase estimate."""

from dataclasses import dataclass
from typing import Literal, get_args

from sxlib.errors import UsageError

Method = Literal["events", "local", "global", "window"]
Measure = Literal["skewness", "kurtosis"]


@dataclass(frozen=True)
class Settings:
    """How the phase is estimated. What is None is chosen from the data.

    Attributes
    ----------
    method
        "events" fits a smooth curve to the phase of each reflection. The published methods scan the measure
        over trial angles: "local" by shaping regularisation, "global" over the whole trace, and "window"
        over adjoining windows.
    measure
        What is largest at zero phase.
    window
        Length in seconds of the smoothing in time, or of each window.
    across
        Radius in traces of the smoothing across traces; 0 treats each alone.
    frequency
        Dominant frequency in Hz.
    angles
        How many trial angles cover 180°.
    inverse
        Follow the inverse of the measure, and add 90°.
    eps
        What is added to a local correlation, or to the measure, before dividing by it.
    """

    method: Method = "events"
    measure: Measure = "skewness"
    window: float | None = None
    across: int | None = None
    frequency: float | None = None
    angles: int = 36
    inverse: bool = False
    eps: float = 0.01

    def __post_init__(self) -> None:
        for name, choices in (("method", get_args(Method)), ("measure", get_args(Measure))):
            if getattr(self, name) not in choices:
                raise UsageError(f"{getattr(self, name)} is not a {name}; use one of {', '.join(choices)}")
        for name in ("window", "frequency", "eps"):
            if getattr(self, name) is not None and not getattr(self, name) > 0:
                raise UsageError(f"{name} is {getattr(self, name)}; give a value above 0")
        if self.angles < 4 or (self.across or 0) < 0:
            raise UsageError("there are under 4 trial angles, or across is negative; raise it")
        if self.inverse and self.method == "events":
            raise UsageError("the events method follows no scan, so it has no inverse; add method=local")

"""What the user asked of sxhht, and the requests that contradict each other."""

from dataclasses import dataclass

from sxlib import hht
from sxlib.errors import UsageError
from sxlib.io.headers import header_key

PER_MODE = ("imf", "amp", "phase", "freq")
SPECTRA = ("spectrum", "marginal", "stationarity")
LOSSES = ("q", "attenuation", "dispersion")
_OF_MODES = (*PER_MODE, "filter", "orthogonality", "thinbed")


@dataclass(frozen=True)
class Settings:
    """The parameters of sxhht, under their own names."""

    attr: str
    method: str
    nimf: int | None
    keep: tuple[int, ...]
    sifting: hht.Sifting
    members: int
    noise: float
    seed: int
    demodulation: hht.Demodulation
    transform: str
    window: float | None
    fmin: float | None
    fmax: float | None
    nf: int | None
    estimator: str
    gate: tuple[float, float] | None
    rescale: bool
    q: float | None
    fref: float | None
    key: str | None
    show: int | None

    def __post_init__(self) -> None:
        if self.transform != "hht" and self.attr in _OF_MODES:
            raise UsageError(
                f"attr={self.attr} does not come from transform={self.transform}; leave transform= out"
            )
        if self.attr == "filter" and not self.keep:
            raise UsageError("attr=filter has no modes to sum; name them, as in keep=2,3")
        if self.keep and (self.transform != "hht" or (self.attr in LOSSES and self.estimator == "ratio")):
            raise UsageError(
                "keep= chooses modes, and this job uses none; pipe from sxhht attr=filter instead"
            )
        if self.q is not None and (self.attr, self.estimator) != ("dispersion", "ratio"):
            raise UsageError(
                "q= is the Q that attr=dispersion corrects for; use it with that and no estimator="
            )
        if self.gate and self.gate[0] >= self.gate[1]:
            raise UsageError(
                f"the gate {self.gate[0]:g} to {self.gate[1]:g} s is empty; give the earlier time first"
            )
        if self.key:
            header_key(self.key)

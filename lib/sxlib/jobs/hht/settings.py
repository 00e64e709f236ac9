"""What the user asked of sxhht, and the requests that contradict each other."""

from dataclasses import dataclass, replace

from sxlib import hht
from sxlib.errors import UsageError
from sxlib.io.headers import header_key

PER_MODE = ("imf", "amp", "phase", "freq")
SPECTRA = ("spectrum", "marginal", "stationarity")
LOSSES = ("q", "attenuation", "qerror", "dispersion")
_OF_MODES = (*PER_MODE, "filter", "orthogonality", "thinbed")
_OF_COMPONENTS = ("maxamp", "maxfreq", "minamp", "minfreq", "meanamp", "meanfreq")

#: What the samples of each attribute are, where they are not the input's amplitudes.
LABELS = {
    "maxamp": "Peak amplitude",
    "maxfreq": "Peak frequency (Hz)",
    "minamp": "Trough amplitude",
    "minfreq": "Trough frequency (Hz)",
    "meanamp": "Mean amplitude",
    "meanfreq": "Mean frequency (Hz)",
    "thinbed": "Thin-bed indicator (Hz)",
    "amp": "Envelope",
    "phase": "Phase (degrees)",
    "freq": "Frequency (Hz)",
    "bands": "Spectral amplitude",
    "spectrum": "Spectral amplitude",
    "marginal": "Marginal spectrum",
    "stationarity": "Degree of stationarity",
    "orthogonality": "Orthogonality index",
    "q": "Q",
    "attenuation": "1/Q",
    "qerror": "Standard error of 1/Q",
}


@dataclass(frozen=True)
class Settings:
    """The parameters of sxhht, under their own names. `completed` fills `attr`, `method` and `transform`."""

    attr: str
    method: str
    nimf: int | None
    maskfreq: float | None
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
    frequencies: tuple[float, ...]
    time: float | None
    stabilizer: float
    estimator: str
    interval: float | None
    radius: int
    gate: tuple[float, float] | None
    rescale: bool
    q: float | None
    fref: float | None
    key: str | None
    show: int | None

    def completed(self) -> "Settings":
        """Return these settings, checked, with the choices that follow from the others."""
        attr = "bands" if self.frequencies and self.attr in (None, "spectrum") else self.attr or "maxamp"
        stable = self.maskfreq or (attr in _OF_COMPONENTS and not self.keep and self.sifting == hht.Sifting())
        method = self.method or ("masked" if stable else "emd")
        filled = replace(
            self,
            attr=attr,
            method=method,
            transform=self.transform or ("morlet" if attr == "bands" else "hht"),
        )
        filled._check()
        return filled

    def _check(self) -> None:
        if self.frequencies and self.attr != "bands":
            raise UsageError(f"frequencies= is for attr=bands; for attr={self.attr}, give fmin= and fmax=")
        if self.attr == "bands" and self.transform == "hht":
            raise UsageError("modes have no amplitude at a chosen frequency; leave transform= out")
        if self.attr == "qerror" and self.estimator != "interval":
            raise UsageError(f"estimator={self.estimator} gives no error; leave estimator= out")
        if self.transform != "hht" and self.attr in _OF_MODES:
            raise UsageError(
                f"attr={self.attr} does not come from transform={self.transform}; leave transform= out"
            )
        if self.attr == "filter" and not self.keep:
            raise UsageError("attr=filter has no modes to sum; name them, as in keep=2,3")
        if self.keep and (self.transform != "hht" or (self.attr in LOSSES and self.estimator != "inversion")):
            raise UsageError(
                "keep= chooses modes, and this job uses none; pipe from sxhht attr=filter instead"
            )
        if self.q is not None and (self.attr != "dispersion" or self.estimator == "inversion"):
            raise UsageError(
                "q= is the Q that attr=dispersion corrects for; use it with that and no estimator="
            )
        if self.gate and self.gate[0] >= self.gate[1]:
            raise UsageError(
                f"the gate {self.gate[0]:g} to {self.gate[1]:g} s is empty; give the earlier time first"
            )
        if self.key:
            header_key(self.key)

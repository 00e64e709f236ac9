"""Split traces into intrinsic modes, and measure thin beds and attenuation.

    sxhht < line.su > thin.su
    sxhht attr=imf nimf=6 plot=modes.png < line.su > modes.su
    sxhht attr=filter keep=2,3 < line.su > filtered.su

Sifting peels a trace into modes, fastest first, each with one amplitude and one frequency at a time
(Huang et al., 1998). No window is chosen, so nothing is smeared, but neighbouring traces may split
differently: method=ceemdan is slower and steadier. For each input trace, attr= writes

  maxamp, maxfreq     the strongest component; below an eighth of a wavelength its amplitude follows
                      the thickness of a bed
  minamp, minfreq     the weakest; meanamp, meanfreq: the mean
  thinbed             Taner's indicator, local mean frequency less instantaneous frequency
  imf                 nimf modes and then the residue, which sum to the input
  filter              the sum of the modes in keep=
  amp, phase, freq    one trace per mode; phase is in degrees and frequency in Hz
  spectrum            nf traces, one per frequency
  marginal            the spectrum summed over time, as a trace of nf frequencies
  stationarity        likewise; 0 is steady
  orthogonality       one sample; 0 is orthogonal
  q, attenuation      Q, or 1/Q, from the top down to each sample
  dispersion          the trace with its dispersion taken out
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from sxlib import cli, hht
from sxlib.cli import parameter

Attribute = Literal[
    "maxamp", "maxfreq", "minamp", "minfreq", "meanamp", "meanfreq", "thinbed",
    "imf", "filter", "amp", "phase", "freq",
    "spectrum", "marginal", "stationarity", "orthogonality",
    "q", "attenuation", "dispersion",
]  # fmt: skip
Transform = Literal["hht", "stft", "gabor", "morlet", "s", "wigner"]


@dataclass(frozen=True)
class Parameters:
    attr: Attribute = parameter("maxamp", "what to write")
    method: Literal["emd", "eemd", "ceemdan"] = parameter("emd", "decomposition")
    nimf: int | None = parameter(None, "number of modes", least=1, most=32, auto="7 for 1,000 samples")
    keep: tuple[int, ...] = parameter((), "use only these modes; nimf + 1 is the residue", least=1, most=33)
    stop: Literal["sd", "snumber"] = parameter("sd", "end a mode by its change, or by its count of extrema")
    tolerance: float = parameter(
        0.1, "stop=sd: share of a mode's energy that a last sift may change", least=0, formerly="tol"
    )
    snumber: int = parameter(4, "stop=snumber: sifts in a row with the same count of extrema", least=1)
    maxsift: int = parameter(50, "most sifts per mode", least=1, most=10000)
    humps: bool = parameter(False, "repair humps before each mode is sifted")
    members: int = parameter(
        50, "eemd, ceemdan: noisy copies, made even", least=1, most=10000, formerly="ensemble"
    )
    noise: float = parameter(0.2, "eemd, ceemdan: noise as a share of the trace's RMS", least=0, most=10)
    seed: int = parameter(0, "seed of that noise", least=0)
    hilbert: Literal["fft", "fir", "wavelet"] = parameter("fft", "Hilbert transform")
    taps: int = parameter(101, "hilbert=fir: filter length", unit="samples", least=3)
    normalize: bool = parameter(False, "divide each mode by its envelope before the Hilbert transform")
    derivative: Literal["gauss", "moller", "central"] = parameter("gauss", "derivative of the phase")
    sigma: float = parameter(1.5, "derivative=gauss: standard deviation", unit="samples", above=0, most=1000)
    transform: Transform = parameter("hht", "time-frequency transform behind spectra and thin-bed attributes")
    window: float | None = parameter(
        None, "window of stft, gabor, wigner, thinbed and spectral ratios", unit="s", above=0,
        auto="3 dominant periods; 16 for ratios",
    )  # fmt: skip
    fmin: float | None = parameter(None, "lowest frequency", unit="Hz", least=0, auto="0, or from the data")
    fmax: float | None = parameter(
        None, "highest frequency", unit="Hz", above=0, auto="Nyquist, or from the data"
    )
    nf: int | None = parameter(
        None, "number of frequencies", least=2, most=10000, auto="101 in spectra, else 41"
    )
    estimator: Literal["ratio", "inversion"] = parameter(
        "ratio", "Q by spectral ratios, or wavelet by wavelet"
    )
    gate: tuple[float, float] | None = parameter(None, "estimator=ratio: times to use", unit="s", auto="all")
    rescale: bool = parameter(True, "estimator=inversion: map each wavelet's frequencies to [1, 2]")
    q: float | None = parameter(None, "attr=dispersion: the Q to correct for", least=1, auto="measured")
    fref: float | None = parameter(
        None, "attr=dispersion: frequency that keeps its time", unit="Hz", above=0, auto="the dominant one"
    )
    key: str | None = parameter(None, "header word to number each mode or frequency in", auto="none")
    show: int | None = parameter(None, "trace whose modes plot= draws", least=1, auto="the first live one")


def run(p: Parameters, job: cli.Job) -> None:
    from sxlib.jobs.hht import run, settings

    parts = {"sifting": cli.matching(hht.Sifting, p), "demodulation": cli.matching(hht.Demodulation, p)}
    run.run(job, cli.matching(settings.Settings, p, **parts))


def main() -> None:
    cli.launch(__name__)

"""Ground-roll removal: what sxsvdpol recovers, and what it spares."""

import itertools
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.harness import DATA, Table, has_data, no_data, shell
from sxlib import dsp, io, polarization
from sxlib.arrays import Floats

_MEASURE = "Figures are the energy of the body waves over that of the error, in dB, on all components."
_MODELS = {
    "Rayleigh waves": "",
    "Two components": "nc=2",
    "With Love waves": "love=1",
    "Slow and low": "velocity=150,350 rollfrequency=7",
    "Fast and high": "velocity=600,1100 rollfrequency=14 frequency=40",
    "Overlapping bands": "rollfrequency=15 frequency=25",
    "Deep survey": "dt=0.004 dx=40 rollfrequency=5 frequency=18",
    "Engineering survey": "dt=0.0005 dx=3 velocity=150,300 rollfrequency=35 frequency=100",
    "Weak ground roll": "rayleigh=1",
    "Strong ground roll": "rayleigh=50",
    "Uneven ellipses": "scatter=0.2",
    "With an overtone": "overtone=0.5",
    "With converted waves": "converted=0.7",
    "All complications at once": "love=0.7 overtone=0.4 scatter=0.15 converted=0.5 direct=3 spread=split",
}


def _read(path: Path) -> tuple[Floats, float]:
    traces = io.read(path)
    return traces.samples.reshape(-1, len(set(traces.headers["trid"])), traces.ns).astype(float), traces.dt


def _filtered(path: Path, words: str, folder: Path) -> Floats:
    shell(f"sxsvdpol {words} < '{path}' > out.su", folder)
    return _read(folder / "out.su")[0]


def _decibels(result: Floats, answer: Floats) -> float:
    return round(float(10 * np.log10(np.sum(answer**2) / np.sum((result - answer) ** 2))), 1)


def _best_high_pass(noisy: Floats, answer: Floats, dt: float) -> float:
    corners = dsp.dominant_frequency(answer[:, 0], dt) * np.geomspace(0.35, 1.6, 14)
    return max(_decibels(dsp.bandpass(noisy, dt, corner, order=6), answer) for corner in corners)


def _reference(folder: Path) -> Table:
    title = "The reference model"
    if not has_data("groundroll/model.su", "groundroll/model-reflections.su"):
        return no_data(title)
    model, reflections = DATA / "groundroll/model.su", DATA / "groundroll/model-reflections.su"
    (noisy, dt), (answer, _) = _read(model), _read(reflections)
    best, cutoff, window = max(
        (_decibels(noisy - polarization.svd_filter(noisy, dt, cutoff=c, window=w).noise, answer), c, w)
        for c, w in itertools.product((22, 24, 26, 28), (0.1, 0.2))
    )
    changed = np.sum((_filtered(reflections, "", folder) - answer) ** 2) / np.sum(answer**2)
    rows = [
        ("Input", _decibels(noisy, answer), ""),
        ("Best high-pass", _best_high_pass(noisy, answer, dt), ""),
        ("`sxsvdpol`", _decibels(_filtered(model, "", folder), answer), "at least 12"),
        ("`method=svd`", _decibels(_filtered(model, "method=svd", folder), answer), ""),
        (f"`method=svd cutoff={cutoff} window={window}`, the best of eight", best, "at least 8"),
        ("`sxsvdpol` on the reflections alone: energy changed", f"{changed:.2%}", "under 1%"),
    ]
    return Table(title, ("Filter", "Measured", "Target"), rows, f"96 three-component stations. {_MEASURE}")


def _synthetics(folder: Path) -> Table:
    rows = []
    for name, words in _MODELS.items():
        shell(f"sxsynth mode=groundroll stations=48 dx=20 {words} clean=clean.su > shot.su", folder)
        (noisy, dt), (answer, _) = _read(folder / "shot.su"), _read(folder / "clean.su")
        svd = polarization.svd_filter(noisy, dt, eigenimages=3 if "love" in words else 2)
        results = noisy, noisy - svd.noise, noisy - polarization.tf_filter(noisy, dt).noise
        given, *scores = (_decibels(result, answer) for result in results)
        rows.append((name, words and f"`{words}`", given, _best_high_pass(noisy, answer, dt), *scores))
    note = (
        f"Shots from `sxsynth mode=groundroll stations=48 dx=20`. {_MEASURE} The target for `tf` is 12 dB at "
        "any velocity and band, and with Love waves. The high-pass corner is chosen with the answer in hand; "
        "both methods run on their defaults, but for `eigenimages=3` where there are Love waves."
    )
    return Table(
        "Other models", ("Model", "Settings", "Input", "Best high-pass", "`svd`", "`tf`"), rows, note
    )


def _field(folder: Path) -> Table:
    title = "A field shot"
    if not has_data("groundroll/fortworth.su"):
        return no_data(title)
    path = DATA / "groundroll/fortworth.su"
    given, dt = _read(path)
    energy = np.cumsum(dsp.bandpass(given[:, 0], dt, 20, 55) ** 2, axis=1)
    onsets = np.argmax(energy > 0.002 * energy[:, -1:], axis=1)
    early = np.arange(given.shape[2]) < onsets[:, None, None] + 0.1 / dt

    def ratio(part: Floats, whole: Floats, low: float, high: float) -> float:
        return float(
            np.sum(dsp.bandpass(part, dt, low, high) ** 2) / np.sum(dsp.bandpass(whole, dt, low, high) ** 2)
        )

    results = {f"`{name}`": _filtered(path, f"method={name}", folder) for name in ("tf", "svd")}
    results["High-pass at 18 Hz"] = dsp.bandpass(given, dt, 18, order=6)
    rows = [
        (
            name,
            f"{-10 * np.log10(ratio(result, given, 4, 12)):.1f} dB",
            f"{ratio(result - given, given, 28, 60):.2%}",
            f"{np.sum((result - given) ** 2 * early) / np.sum(given**2 * early):.2%}",
        )
        for name, result in results.items()
    ]
    note = (
        "The Fort Worth shot from mkulesh/gwl on GitHub: 147 two-component stations, no offsets. "
        "First arrivals end 0.1 s after the vertical reaches 0.2% of its energy between 20 and 55 Hz. "
        "Changes are energies, over that of the input."
    )
    columns = ("Filter", "Drop at 4-12 Hz (the cone)", "Change at 28-60 Hz", "Change to the first arrivals")
    return Table(title, columns, rows, note)


def measure(folder: Path) -> Iterator[Table]:
    yield _reference(folder)
    yield _synthetics(folder)
    yield _field(folder)

"""Hilbert-Huang analysis.

Parameters are the defaults unless a row says otherwise. The peer is the `emd` package, with its own.
Stacks are 100 traces of F3, Penobscot, Teapot Dome and USGS line 31-81.
The first three guided the design; the last was set aside.
"""

import importlib.util
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

import sxlib
from sxlib import dsp, hht, io, synth
from sxlib.arrays import Floats

from ..harness import DATA, Table, has_data, no_data, shell

DT = 0.002
TIMES = DT * np.arange(1000)
_STACKS = "f3-il362.su", "penobscot_xl1155.sgy", "teapot.su", "31_81_PR.sgy"
NO_PEER = "not installed"


def _peer(traces: Floats, count: int) -> Floats | None:
    """Return the first modes of each trace by the `emd` package."""
    if importlib.util.find_spec("emd") is None:
        return None
    import emd

    out = np.zeros((len(traces), count, traces.shape[1]))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for modes, trace in zip(out, traces, strict=True):
            found = emd.sift.sift(trace.astype(float), max_imfs=count).T[:count]
            modes[: len(found)] = found
    return out


def _correlation(one: Floats, other: Floats) -> Floats:
    return (one * other).sum(axis=-1) / np.sqrt((one**2).sum(axis=-1) * (other**2).sum(axis=-1))


def _separation() -> Table:
    random = np.random.default_rng(1)
    frequencies = random.uniform(20, 90, (100, 1, 1)) / np.array([[1], [2**1.5]])
    tones = np.sin(2 * np.pi * (frequencies * TIMES + random.random((100, 2, 1))))
    tones[:, 1] *= 2 ** random.uniform(-1, 1, (100, 1))
    ours, theirs = hht.emd(tones.sum(axis=1), 2)[:, :2], _peer(tones.sum(axis=1), 2)

    def spread(one: Floats | None, other: Floats, part: slice = slice(None)) -> str:
        if one is None:
            return NO_PEER
        values = _correlation(one[..., part], other[..., part]).min(axis=1)
        return f"{np.median(values):.4f} / {values.min():.4f}"

    rows = [
        ["Modes with the tones, ends included", spread(ours, tones), spread(theirs, tones)],
        ["sx's modes with the peer's, middle 80%", spread(theirs, ours, slice(100, -100)), ""],
    ]
    note = (
        "100 pairs 1.5 octaves apart, 2 s at 2 ms: the upper tone at 20 to 90 Hz, the lower with half "
        "to twice its amplitude. Correlation of the worse mode, median / worst pair."
    )
    return Table("Two tones", ["Measure", "sx", "emd"], rows, note)


def _stack(name: str) -> io.Traces:
    traces = io.read(DATA / "stack" / name)
    traces = traces[len(traces) // 2 - 50 : len(traces) // 2 + 50]
    return traces.replace(traces.samples[:, :1000])


def _made(traces: io.Traces, **words: Any) -> Floats:
    return sxlib.sxhht(traces, threads=1, **words).traces.samples


def _stability(stacks: dict[str, io.Traces]) -> Table:
    def jitter(values: Floats) -> float:
        return float(np.abs(np.diff(values, axis=0)).mean() / values.mean())

    rows = []
    for name, clean in stacks.items():
        white = np.random.default_rng(0).standard_normal(clean.samples.shape) * (clean.samples != 0)
        noisy, row = clean.replace(clean.samples + 0.02 * clean.samples.std() * white), [name]
        for attr in ("thinbed", "maxfreq", "maxamp"):
            pairs = [
                [_made(t, attr=attr, **w) for t in (clean, noisy)]
                for w in ({}, {"method": "emd", "stabilizer": 0})
            ]
            row.append(" / ".join(f"{np.linalg.norm(b - a) / np.linalg.norm(a):.1%}" for a, b in pairs))
        plain = jitter(np.abs(dsp.analytic_signal(clean.samples)))
        rows.append([*row, " / ".join(f"{jitter(a) / plain:.2f}" for a, _ in pairs)])
    note = (
        "RMS change under 2% of white noise, and the mean change of `maxamp` between traces over that of the "
        "envelope. Each cell is the default / the published form (`method=emd stabilizer=0`)."
    )
    return Table("Stability", ["Stack", "`thinbed`", "`maxfreq`", "`maxamp`", "Jitter"], rows, note)


def _applied_q(stacks: dict[str, io.Traces]) -> Table:
    rows = []
    for name, clean in stacks.items():
        own = _made(clean, attr="attenuation")
        lossy = (sxlib.sxsynth(clean, mode="attenuate", q=q, threads=1).traces for q in (50, 100, 200))
        added = [np.median((_made(each, attr="attenuation") - own)[own != 0]) for each in lossy]
        rows.append([name, *(f"{1 / loss:.0f}" for loss in added)])
    note = "A stack has a loss of its own, so Q is that of the median rise in `attr=attenuation`."
    return Table("A known Q applied to stacks", ["Stack", "Q = 50", "Q = 100", "Q = 200"], rows, note)


def _sharpening(stacks: dict[str, io.Traces]) -> Table:
    rows = []
    for name, given in stacks.items():
        before, after = given.samples, _made(given, attr="dispersion", estimator="inversion", method="emd")
        size = np.abs(before)
        inner = size[:, 1:-1]
        row, column = np.nonzero(
            (inner > size[:, :-2]) & (inner > size[:, 2:]) & (inner > 1.5 * before.std())
        )
        around = np.clip(column[:, None] + np.arange(-1, 4), 0, given.ns - 1)
        peaks = after[row[:, None], around] * np.sign(before[row, column + 1])[:, None]
        gain = np.median(peaks.max(axis=1) / inner[row, column])
        kurtosis = [
            np.mean(a.astype(float) ** 4) / np.mean(a.astype(float) ** 2) ** 2 for a in (before, after)
        ]
        still = np.mean(np.abs(peaks.argmax(axis=1) - 2) <= 1)
        ratios = gain, after.std() / before.std(), kurtosis[1] / kurtosis[0]
        rows.append([name, f"{still:.0%}", *(f"{ratio:.2f}" for ratio in ratios)])
    note = (
        "`attr=dispersion estimator=inversion`, after over before. Events are peaks and troughs over 1.5 "
        "times the RMS. Sharper events would raise the kurtosis."
    )
    columns = ["Stack", "Events within a sample", "Their amplitude", "RMS", "Kurtosis"]
    return Table("Does the published correction sharpen events without moving them?", columns, rows, note)


def _tuning(folder: Path) -> Table:
    shell("sxsynth mode=wedge traces=33 thickness=0.01818182 > wedge.su", folder)  # steps of 1/64 wavelength

    def curve(words: str) -> Floats:
        shell(f"sxhht {words} < wedge.su > out.su", folder)
        return io.read(folder / "out.su").samples.max(axis=1)

    curves = {"Default": curve("attr=maxamp")}
    curves |= {f"`{words}`": curve(words) for words in ("method=emd", "transform=morlet", "transform=wigner")}
    curves["The trace's own peak"] = io.read(folder / "wedge.su").samples.max(axis=1)
    rows = [
        [name, *(f"{values[k] / values[16]:.2f}" for k in (12, 8, 4, 2))] for name, values in curves.items()
    ]
    note = "Largest `maxamp` of each trace of a 55 Hz wedge, over its value at a quarter wavelength."
    return Table("Tuning", ["Transform", "3λ/16", "λ/8", "λ/16", "λ/32"], rows, note)


def _inverted(traces: Floats) -> str:
    """Return the Q of the median 1/Q of the strong wavelets, and the share of them that are negative."""
    frequency = hht.hilbert_spectrum(hht.emd(traces)[:, :-1], DT).peak()[1]
    strong = np.abs(traces) > 0.3 * np.abs(traces).max(axis=1, keepdims=True)
    values = hht.invert_attenuation(traces, frequency, DT).attenuation[strong]
    middle = np.median(values)
    return f"{f'{1 / middle:.0f}' if abs(middle) > 1e-4 else 'over 10,000'} ({np.mean(values < 0):.0%})"


def _reflections(count: int) -> Floats:
    random = np.random.default_rng(4)
    return synth.place_wavelets(
        random.uniform(0, 2, (count, 200)), random.laplace(size=(count, 200)), 1000, DT, 35
    )


def _known_q() -> Table:
    rows = []
    for q in (30, 60, 150):
        lossy = dsp.attenuate(_reflections(40), DT, q, reference=35)
        lossy += 0.1 * lossy[:, 700:].std() * np.random.default_rng(5).standard_normal(lossy.shape)
        losses = (
            np.median(hht.interval_attenuation(lossy, DT).attenuation),
            hht.spectral_ratio(lossy, DT).pooled().attenuation,
        )
        rows.append([q, *(f"{1 / loss:.0f}" for loss in losses), _inverted(lossy)])
    note = "40 noisy traces of 200 random events. In brackets, the inversion's share of negative values."
    return Table(
        "Q of a model, by `estimator=`", ["True Q", "`interval`", "`ratio`", "`inversion`"], rows, note
    )


def measure(folder: Path) -> Iterator[Table]:
    if has_data(*(f"stack/{name}" for name in _STACKS)):
        stacks = {name: _stack(name) for name in _STACKS}
        yield from (_stability(stacks), _applied_q(stacks), _sharpening(stacks))
    else:
        yield no_data("Field stacks")
    yield from (_known_q(), _tuning(folder), _separation())

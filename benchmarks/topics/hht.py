"""Hilbert-Huang analysis: accuracy.

Parameters are the defaults unless a row says otherwise. The peer is the `emd` package, with its own.
"""

import importlib.util
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from sxlib import dsp, hht, io, synth
from sxlib.arrays import Floats

from ..harness import DATA, Table, has_data, no_data, shell

DT = 0.002
TIMES = DT * np.arange(1000)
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
        ["Modes with the tones, ends included", "above 0.99", spread(ours, tones), spread(theirs, tones)],
        ["sx's modes with the peer's, middle 80%", "agree", spread(theirs, ours, slice(100, -100)), ""],
    ]
    note = (
        "100 pairs 1.5 octaves apart, 2 s at 2 ms: the upper tone at 20 to 90 Hz, the lower with half "
        "to twice its amplitude. Correlation of the worse mode, median / worst pair."
    )
    return Table("Two tones", ["Measure", "Target", "sx", "emd"], rows, note)


def _chirp() -> Table:
    truth = 10 + 45 * TIMES
    chirps = np.sin(2 * np.pi * (10 * TIMES + 22.5 * TIMES**2 + np.arange(8)[:, None] / 8))
    modes = hht.emd(chirps, 1)[:, 0]
    choices = {
        "defaults": hht.Demodulation(),
        "`derivative=moller`": hht.Demodulation(derivative="moller"),
        "`derivative=central`": hht.Demodulation(derivative="central"),
        "`normalize=1`": hht.Demodulation(normalize=True),
        "`hilbert=wavelet`": hht.Demodulation("wavelet"),
        "`hilbert=fir`": hht.Demodulation("fir"),
    }
    noisy = chirps + 0.02 * np.random.default_rng(2).standard_normal(chirps.shape)
    rows = []
    for name, how in choices.items():
        clean, rough = (
            np.abs(hht.Instantaneous(x, DT, how).frequency() / truth - 1)[:, 100:-100] for x in (modes, noisy)
        )
        rows.append([name, f"{clean.max():.2%}", f"{np.sqrt(np.mean(rough**2)):.2%}"])
    note = "10 to 100 Hz in 2 s, at eight phases, without the first and last 10%. Target: within 1%."
    return Table(
        "Frequency of a chirp",
        ["Parameters", "Mode 1, worst error", "Unsifted with 2% noise, RMS error"],
        rows,
        note,
    )


def _filter_bank() -> Table:
    noise = np.random.default_rng(3).standard_normal((30, 4096))

    def ratios(modes: Floats | None) -> list[str]:
        if modes is None:
            return [NO_PEER] * 5
        crossings = (np.diff(np.sign(modes)) != 0).sum(axis=(0, 2))
        return [f"{ratio:.2f}" for ratio in crossings[:-1] / crossings[1:]]

    rows = [
        ["sx", *ratios(hht.emd(noise, 6)[:, :6])],
        ["sx, `stop=snumber`", *ratios(hht.emd(noise, 6, hht.Sifting("snumber"))[:, :6])],
        ["emd", *ratios(_peer(noise, 6))],
    ]
    note = "Ratio of the mean frequencies of successive modes, by zero crossings. A dyadic bank gives 2."
    return Table("White noise", ["", *(f"{k} / {k + 1}" for k in range(1, 6))], rows, note)


def _field() -> Table:
    title, names = "Orthogonality on field data", ["stack/penobscot_xl1155.sgy", "yilmaz/ozdata.25"]
    if not has_data(*names):
        return no_data(title)
    rows = []
    for name in names:
        samples = io.read(DATA / name).samples
        samples = samples[:: len(samples) // 40, :1000]
        row = [Path(name).name]
        for modes in (hht.emd(samples, 7)[:, :7], _peer(samples, 7)):
            if modes is None:
                row.append(NO_PEER)
                continue
            parts = np.concatenate([modes, (samples - modes.sum(axis=1))[:, None]], axis=1)
            index = np.abs(hht.orthogonality_index(parts))
            row.append(f"{np.median(index):.3f} / {index.max():.3f}")
        rows.append(row)
    note = (
        "Size of the index, median / worst of some 40 traces; modes that cancel make it large. The "
        "Penobscot section is from the SEG's 2014 tutorials, and the shot is Yilmaz's record 25."
    )
    return Table(title, ["Data", "sx", "emd"], rows, note)


def _tuning(folder: Path) -> Table:
    shell("sxsynth mode=wedge traces=33 thickness=0.01818182 > wedge.su", folder)  # steps of 1/64 wavelength

    def curve(words: str) -> Floats:
        shell(f"sxhht {words} < wedge.su > out.su", folder)
        return io.read(folder / "out.su").samples.max(axis=1)

    curves = {
        "Hilbert-Huang": curve("attr=maxamp"),
        "Hilbert-Huang, `method=ceemdan`": curve("method=ceemdan"),
    }
    curves |= {name.capitalize(): curve(f"transform={name}") for name in ("morlet", "wigner")}
    curves["Wigner, squared back to an energy"] = curves["Wigner"] ** 2
    curves["The trace's own peak"] = io.read(folder / "wedge.su").samples.max(axis=1)
    rows = [
        [name, *(f"{values[k] / values[16]:.2f}" for k in (12, 8, 4, 2))] for name, values in curves.items()
    ]
    note = "Largest `maxamp` of each trace of a 55 Hz wedge, over its value at a quarter wavelength."
    return Table(
        "Claim: maxamp decays more slowly", ["Transform", "3λ/16", "λ/8", "λ/16", "λ/32"], rows, note
    )


def _quadrature() -> Table:
    lags = np.arange(-2000, 2000)
    turns = np.array([[0.005], [0.02], [0.1], [0.3], [0.45]])
    exact = np.exp(-((lags / 500) ** 2) + 2j * np.pi * turns * lags)
    found = {f"`fir`, {taps} taps": dsp.fir_hilbert(exact.real, taps) for taps in (31, 101, 301)}
    found |= {"`wavelet`": dsp.wavelet_hilbert(exact.real), "`fft`": dsp.hilbert_transform(exact.real)}
    rows = []
    for name, values in found.items():
        errors = np.abs(np.hypot(exact.real, values) - np.abs(exact)).max(axis=1)
        rows.append([name, *(f"{e:.3%}" for e in errors), f"{hht.nuttall_error(exact.real, values)[2]:.0e}"])
    note = (
        "Worst error in the envelope of a tone under a Gaussian, by its share of the Nyquist frequency. "
        "The pyramid takes about 120 multiplications a sample."
    )
    columns = ["Transform", *(f"{2 * turn:g}" for turn in turns[:, 0]), "Nuttall's error at 0.2"]
    return Table("Claim: the wavelet Hilbert transform beats the filter", columns, rows, note)


def _inverted(traces: Floats, rescale: bool, dt: float = DT, start: float = 0) -> str:
    """Return the Q of the median 1/Q of the strong wavelets, and the share of them that are negative."""
    frequency = hht.hilbert_spectrum(hht.emd(traces)[:, :-1], dt).peak()[1]
    strong = np.abs(traces) > 0.3 * np.abs(traces).max(axis=1, keepdims=True)
    values = hht.invert_attenuation(traces, frequency, dt, start, rescale).attenuation[strong]
    middle = np.median(values)
    return f"{f'{1 / middle:.0f}' if abs(middle) > 1e-4 else 'over 10,000'} ({np.mean(values < 0):.0%})"


def _reflections(count: int) -> Floats:
    random = np.random.default_rng(4)
    return synth.place_wavelets(
        random.uniform(0, 2, (count, 200)), random.laplace(size=(count, 200)), 1000, DT, 35
    )


def _known_q() -> Table:
    random = np.random.default_rng(5)
    two = synth.place_wavelets([0.4, 1.2] + random.uniform(-0.1, 0.1, (40, 2)), 1, 1000, DT, 35)
    rows = []
    for name, clean, noise in (
        ("Two events", two, 0),
        ("200 events", _reflections(40), 0),
        ("200 events, noise", _reflections(40), 0.1),
    ):
        for q in (30, 60, 150):
            lossy = dsp.attenuate(clean, DT, q, reference=35)
            lossy += noise * lossy[:, 700:].std() * random.standard_normal(lossy.shape)
            fit = hht.spectral_ratio(lossy, DT, 16 / dsp.dominant_frequency(lossy, DT))
            ratio = f"{1 / fit.pooled().attenuation:.0f} (±{q * fit.attenuation[:, -1].std():.0%})"
            rows.append([name, q, _inverted(lossy, True), _inverted(lossy, False), ratio])
    pulse = dsp.bandpass(np.eye(1, 4000, 2000), 0.001, 20, 200, 2)
    for q in (10, 20):
        sweep = dsp.attenuate(pulse, 0.001, q, 8.0, 60, loss=False)
        rows.append(
            [
                "A pulse after 10 s, dispersed without loss",
                q,
                *(_inverted(sweep, r, 0.001, 8.0) for r in (True, False)),
                "",
            ]
        )
    note = (
        "40 traces of 2 s at 35 Hz; the noise is 10% of the last 0.6 s. The inversion's Q is that of "
        "the median 1/Q of the strong wavelets, with the share that are negative. The ratio's is pooled over "
        "the traces, with the scatter of one trace's 1/Q."
    )
    columns = ["Data", "True Q", "Inversion as published", "Inversion, `rescale=0`", "Spectral ratio"]
    return Table("Claim: the inversion recovers a known Q", columns, rows, note)


def _correction(folder: Path) -> Table:
    io.write(folder / "clean.su", io.Traces.new(_reflections(40), DT))
    shell("sxsynth mode=attenuate q=50 fref=35 effect=loss < clean.su > answer.su", folder)
    shell("sxsynth mode=attenuate q=50 fref=35 < clean.su > lossy.su", folder)
    answer, rows = io.read(folder / "answer.su").samples, []
    for words in ("", "estimator=inversion", "estimator=inversion rescale=0", "fref=35", "fref=35 q=50"):
        shell(f"{f'sxhht attr=dispersion {words} 2> log' if words else 'cat'} < lossy.su > out.su", folder)
        error = np.linalg.norm(io.read(folder / "out.su").samples - answer) / np.linalg.norm(answer)
        rows.append([f"`{words}`" if words else "No correction", f"{error:.1%}"])
    note = "The traces of 200 events at Q = 50, against the same traces with the loss but no dispersion."
    return Table("Dispersion correction", ["Parameters", "RMS error"], rows, note)


def measure(folder: Path) -> Iterator[Table]:
    yield from (_separation(), _chirp(), _filter_bank(), _field())
    yield from (_tuning(folder), _quadrature(), _known_q(), _correction(folder))

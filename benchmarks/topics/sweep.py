"""Sweep coding and source separation: accuracy.

Separation is the energy of the answer over that of the error, on every source of some traces. The answer
is what each source alone gives after correlation, without noise. The baseline is plain correlation.
Published figures and triads are those of Sena D'Anna (2018).
"""

import json
import runpy
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from sxlib import dsp, io, sweep, synth
from sxlib.arrays import Floats

from ..harness import ROOT, Table, shell

DESIGN = "sxsweep mode=design sources=3 freqs=primes fmin=7 fmax=127 length=8 dt=0.002 report=design.json"

_TIMING = sweep.Timing()
_DT = _TIMING.dt
_TRACES = 6
_PUBLISHED = [
    ("5.1, variations", "variations", "energy", 0.4430),
    ("5.1, bands", "bands", "energy", 0.1398),
    ("5.2", "discrete", "peak", 0.0834),
    ("5.3", "energy", "energy", 0.4052),
    ("5.4", "primes", "peak", 0.0822),
]


def _triad(name: str, timing: sweep.Timing = _TIMING) -> Floats:
    triads = runpy.run_path(str(ROOT / "examples/sweep/triads.py"))["TRIADS"]
    return sweep.tone_pilots(np.loadtxt(triads[name]), timing)


def _responses(earth: str, sources: int, listen: float, random: np.random.Generator) -> Floats:
    shape = (_TRACES, sources, round(listen / _DT) + 1)
    if earth == "layered":
        rows = [
            synth.random_earth(listen, random).reflectivity(shape[2], _DT) for _ in range(_TRACES * sources)
        ]
        return np.reshape(rows, shape)
    dense = random.standard_normal(shape)
    if earth == "dense":
        return dense
    times, onset = _DT * np.arange(shape[2]), random.uniform(0.05, 0.6, (*shape[:2], 1))
    return dsp.bandpass(dense, _DT, 8, 40, 2) * (times > onset) * np.maximum(times, onset) ** -1.5


def _qualities(
    pilots: Floats, earth: str = "layered", listen: float = 2, noise: float = 0, distort: bool = False
) -> list[float]:
    """Return the separation by correlation and by inversion, in dB."""
    random = np.random.default_rng(0)
    emitted = sweep.distort(pilots, antialias=True) if distort else None
    records, answer = synth.blend_sources(_responses(earth, len(pilots), listen, random), pilots, emitted)
    records += noise * records.std(axis=1, keepdims=True) * random.standard_normal(records.shape)
    sizes = records.shape[1], answer.shape[2]
    return [
        sweep.separation_quality(sweep.Separator(pilots, *sizes, method)(records), answer)
        for method in ("correlate", "invert")
    ]


def _cells(values: list[float] | Floats) -> list[str]:
    return [f"{value:.1f}" for value in values]


def _published() -> Table:
    rows = []
    timing = sweep.Timing(dt=0.0002)
    for table, name, measure, published in _PUBLISHED:
        ours = sweep.worst_pair(getattr(sweep.score_pilots(_triad(name, timing), timing.dt), measure))
        rows.append([table, measure, f"{published:.4f}", f"{ours:.4f}", f"{ours / published - 1:+.1%}"])
    columns = ["Table", "Measure", "Published", "sx", "Difference (target 3%)"]
    return Table("The published triads", columns, rows, "At the thesis's sampling, 0.2 ms.")


def _designs(folder: Path) -> Table:
    rows: list[list[str]] = []
    for words, target in (
        ("", "0.065"),
        ("listen=2 steps=2000", ""),
        ("sidelobes=0.3 steps=2000", ""),
        ("sources=8 steps=1000", ""),
        ("type=pulses fmin=10 fmax=90 count=100", ""),
        ("type=linear sources=2", ""),
    ):
        shell(f"{DESIGN} {words} > {len(rows)}.su", folder)
        report = json.loads((folder / "design.json").read_text())
        figures = [
            f"{report['peak']:.4f}",
            target,
            f"{report['energy']:.2f}",
            f"{max(report['side_lobe']):.2f}",
        ]
        rows.append(
            [f"`{words}`" if words else "None", *figures, f"{1e3 * max(report['main_lobe_width']):.1f}"]
        )
    columns = ["Further parameters", "Peak", "Target", "Energy", "Side lobe", "Main lobe, ms"]
    note = f"`{DESIGN}`. The best published peak is 0.0822. With `listen=` the peak is over those lags alone."
    return Table("Designs", columns, rows, note)


def _separation(folder: Path) -> Table:
    pilots = {"Designed": io.read(folder / "0.su").samples, "Table 5.4": _triad("primes")}
    rows = [
        [name, earth, f"{noise:.0%}", *_cells(_qualities(pilots[name], earth, noise=noise)), target]
        for name in pilots
        for earth in ("layered", "dense")
        for noise, target in ((0, 25), (0.1, 16))
    ]
    note = (
        "Three sources, 2 s of listening. Layered earths are those of `sxsynth mode=blend`; dense ones "
        "have a Gaussian reflection at every sample, the hardest case. Noise is white, as a share of the "
        "record's RMS."
    )
    return Table(
        "Separation", ["Pilots", "Earth", "Noise", "Correlation, dB", "Inversion, dB", "Target"], rows, note
    )


def _harder(folder: Path) -> Table:
    designed, listening, eight = (io.read(folder / f"{row}.su").samples for row in (0, 1, 3))
    cases = [
        ("Designed", designed, "layered", 2, 1.0),
        ("Designed", designed, "decaying", 2, 0.1),
        *(("Designed", designed, earth, 4, 0.1) for earth in ("layered", "decaying", "dense")),
        ("Designed with `listen=2`", listening, "dense", 2, 0.1),
        *(("Eight sources", eight, "layered", listen, 0.1) for listen in (0.5, 2)),
    ]
    rows = [
        [name, earth, f"{listen:g}", f"{noise:.0%}", *_cells(_qualities(pilots, earth, listen, noise))]
        for name, pilots, earth, listen, noise in cases
    ]
    note = (
        "Decaying earths are dense from a first arrival on, 8 to 40 Hz, and fade as time to the power 1.5. "
        "Three sources at 4 s, and eight at 2 s, are underdetermined."
    )
    columns = ["Pilots", "Earth", "Listening, s", "Noise", "Correlation, dB", "Inversion, dB"]
    return Table("Other earths, noise and listening times", columns, rows, note)


def _distortion(folder: Path) -> Table:
    random = np.random.default_rng(0)

    def drawn(frequencies: Floats) -> list[Floats]:
        space = sweep.Orderings.variations(frequencies, 28)
        return [sweep.tone_pilots(space.sample(3, random), _TIMING) for _ in range(5)]

    families = {
        "Designed primes": [io.read(folder / "0.su").samples],
        "Table 5.2, discrete": [_triad("discrete")],
        "Table 5.4, primes": [_triad("primes")],
        "Pulses": [io.read(folder / "4.su").samples],
        "Random primes, 7 to 127 Hz": drawn(sweep.prime_frequencies(7, 127)),
        "Random `freqs=spaced`, 7 to 127 Hz": drawn(sweep.spaced_frequencies(7, 127)),
        "Random multiples of 4, 8 to 124 Hz": drawn(np.arange(8.0, 125, 4)),
    }
    rows = []
    for name, triads in families.items():
        harmonic = np.mean([sweep.worst_pair(sweep.score_pilots(pilots, _DT).harmonic) for pilots in triads])
        clean, distorted = ([_qualities(pilots, distort=on) for pilots in triads] for on in (False, True))
        means = np.stack([np.mean(clean, axis=0), np.mean(distorted, axis=0)], axis=1).ravel()
        rows.append([name, f"{harmonic:.4f}", *_cells(means)])
    columns = ["Codes", "Harmonic peak", "Correlation, dB", "Distorted", "Inversion, dB", "Distorted"]
    note = (
        "Layered earths, 2 s of listening, no noise. Random rows are means of five triads of 28 tones. "
        "Multiples of 4 are the opposite of primes: every harmonic within the band lands on a tone."
    )
    return Table("Distortion, and whether primes help", columns, rows, note)


def measure(folder: Path) -> Iterator[Table]:
    yield _published()
    yield _designs(folder)
    yield _separation(folder)
    yield _harder(folder)
    yield _distortion(folder)

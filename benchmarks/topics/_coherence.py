"""Cubes with known answers, a score for fault detection, and the peers' commands."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from sxlib.arrays import Array, Bools, Floats

from ..harness import cost, has_peer, shell

#: Madagascar's words for a window of 3 x 3 x 11.
WINDOW = "ntw=5 nxw=1 nyw=1 twod=n verb=n --out=stdout"
NO_DIP = "op1=0 np1=1 op2=0 np2=1"


def plane(p: float, q: float, frequency: float = 30.0, side: int = 7, ns: int = 128) -> Floats:
    """Return random layers at 4 ms under a Ricker wavelet, shifted exactly by dips in samples per trace."""
    cycles = np.fft.rfftfreq(ns)
    ratio = cycles / 0.004 / frequency
    spectrum = ratio**2 * np.exp(-(ratio**2) + 2j * np.pi * np.random.default_rng(0).random(len(cycles)))
    shifts = p * np.arange(side)[:, None] + q * np.arange(side)[:, None, None]
    return np.fft.irfft(spectrum * np.exp(-2j * np.pi * cycles * shifts), ns)


def whole(inline: Callable[[int], Array], count: int) -> Array:
    """Stack the inlines that a method of `CubeModel` makes."""
    return np.array([inline(number) for number in range(count)])


def average_precision(coherence: Floats, faults: Bools) -> float:
    """Return the area under the precision-recall curve of calling the least coherent samples faults."""
    hits = faults.ravel()[np.argsort(coherence.ravel(), kind="stable")]
    return float((np.cumsum(hits) / np.arange(1, len(hits) + 1))[hits].mean())


def make_cube(folder: Path, name: str, inlines: int, crosslines: int = 400, ns: int = 500) -> int:
    """Write a noisy, faulted cube, and return its number of samples."""
    shell(f"sxsynth mode=cube inlines={inlines} crosslines={crosslines} ns={ns} noise=0.4 > {name}", folder)
    return inlines * crosslines * ns


def peer_rate(folder: Path, command: str, side: int, stated: float) -> tuple[float, str]:
    """Return a Madagascar program's samples per second on a small cube and its name, or a stated baseline."""
    program = command.split()[0]
    if not has_peer(program):
        return stated, f"`{program}` (stated baseline; not on PATH)"
    samples = make_cube(folder, "peer.su", side, side)
    shell("sxconvert to=rsf < peer.su > peer.rsf", folder)
    return samples / cost(f"{command} {WINDOW} < peer.rsf", folder, 2).wall, f"`{program}`"

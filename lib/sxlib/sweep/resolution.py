"""How well a set of pilots can be separated at all, found by trying it on random responses."""

import numpy as np

from .blending import Blending
from .toeplitz import solve

_TRIALS = 4


def resolution(blending: Blending, noise: float, steps: int) -> float:
    """Return the signal over error, in dB, of the best linear separation of dense white responses.

    `noise` is the variance of white noise where the responses have 1, and `steps` limits the solver.
    """
    random, (sources, bins) = np.random.default_rng(0), blending.spectra.shape
    shares = blending.emit(random.standard_normal((_TRIALS, sources, blending.n)))
    hiss = np.fft.rfft(random.normal(0, np.sqrt(noise), (_TRIALS, 1, blending.coarse)))
    right = blending.correlate(shares.sum(axis=1, keepdims=True) + hiss)
    found = blending.emit(solve(blending.normal(np.ones((1, bins))), right, np.array(1 / noise), steps, 0.1))
    signal, error = (np.sum(blending.correlate(part) ** 2) for part in (shares, shares - found))
    return float(10 * np.log10(signal / error))

"""White noise in proportion to each trace."""

from collections.abc import Sequence

import numpy as np

from sxlib.arrays import ArrayLike, Floats, as_rows, finite


def add_white_noise(traces: ArrayLike, snr: float, seeds: Sequence[int | Sequence[int]]) -> Floats:
    """Add Gaussian white noise in proportion to each trace.

    Parameters
    ----------
    traces
        Any shape, time last.
    snr
        The energy of a trace over that of its noise.
    seeds
        One for each trace.

    Returns
    -------
    ndarray
        The noisy traces, as float32.
    """
    rows = as_rows(traces)
    levels = np.sqrt(np.mean(np.square(finite(rows), dtype=float), axis=1, keepdims=True) / snr)
    noise = np.array(
        [np.random.default_rng(seed).standard_normal(rows.shape[1], np.float32) for seed in seeds]
    )
    return (rows + noise * levels.astype(np.float32)).reshape(np.shape(traces))

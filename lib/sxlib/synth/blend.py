"""The record of several vibrators at once, and what each would have given alone."""

import numpy as np

from sxlib.arrays import ArrayLike, Floats
from sxlib.dsp.filters import fast_length


def blend_sources(
    responses: ArrayLike, pilots: ArrayLike, emitted: ArrayLike | None = None, lags: int | None = None
) -> tuple[Floats, Floats]:
    """Convolve each source's earth response with its signal, and add.

    Parameters
    ----------
    responses
        (..., sources, samples of the earth).
    pilots, emitted
        (sources, samples): what the vibrators are asked for, and what they give if that differs.
    lags
        Samples of listening; by default those of the responses. Longer responses are cut off by the
        end of the record.

    Returns
    -------
    record
        (..., samples + lags - 1).
    answer
        (..., sources, lags): the record of each source alone, correlated with its pilot.

    >>> record, answer = blend_sources([[1, 0], [0, 2]], [[1, 1], [1, -1]])
    >>> record.round().tolist(), answer.round().tolist()
    ([1.0, 3.0, -2.0], [[2.0, 1.0], [-2.0, 4.0]])
    """
    lags = lags or np.shape(responses)[-1]
    ns = np.shape(pilots)[-1] + lags - 1
    length = fast_length(max(ns, np.shape(pilots)[-1] + np.shape(responses)[-1] - 1))
    asked = np.fft.rfft(np.asarray(pilots, float), length)
    given = asked if emitted is None else np.fft.rfft(np.asarray(emitted, float), length)
    alone = np.fft.rfft(np.asarray(responses, float), length) * given
    return np.fft.irfft(alone.sum(axis=-2))[..., :ns], np.fft.irfft(alone * asked.conj())[..., :lags]

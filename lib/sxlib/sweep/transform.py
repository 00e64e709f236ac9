"""The forward transform that the searches and the inversion spend their time in."""

import numpy as np

from sxlib.arrays import Complexes, Floats


def spectra_of(rows: Floats, length: int) -> Complexes:
    """Return ``numpy.fft.rfft(rows, length)``, several times faster for float32.

    numpy keeps to single precision only when it has to scale, and takes rows side by side only when it
    does not have to pad them.
    """
    padded = np.zeros((*rows.shape[:-1], length), rows.dtype)
    np.multiply(rows[..., :length], length, out=padded[..., : rows.shape[-1]])
    return np.fft.rfft(padded, norm="forward")

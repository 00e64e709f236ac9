"""One trace with less noise, from a trace and its neighbours."""

import numpy as np

from sxlib.arrays import Floats
from sxlib.dsp.filters import fast_length

from .rotation import muted, normalized

#: Traces to each side that go into the composite trace at a well.
NEIGHBOURS = 4

_FINE = 16  # steps to a sample of the shift
_ALIKE = 0.6  # least correlation of a neighbour; below it the beds differ, or the trace is of another line
_MOST_TURN = np.radians(20)  # a neighbour whose phase differs by more than this has another wavelet


def composite_trace(traces: Floats, centre: int) -> Floats:
    """Stack the traces that are like one of them, each shifted in time onto it.

    Parameters
    ----------
    traces
        Adjacent traces, shaped (traces, samples).
    centre
        The one at the well, counted from 0.

    Returns
    -------
    ndarray
        The stack, in no unit, for `tie_well`.
    """
    rows = normalized(traces).astype(float)
    length = fast_length(2 * rows.shape[1])
    spectra = np.fft.rfft(rows / (np.linalg.norm(rows, axis=1, keepdims=True) + 1e-30), length)
    cross = 2 * _FINE * np.fft.ifft(spectra * spectra[centre].conj(), length * _FINE)
    peaks = cross[np.arange(len(rows)), np.abs(cross).argmax(axis=1)]
    alike = (np.abs(peaks) > _ALIKE) & (np.abs(np.angle(peaks)) < _MOST_TURN)
    shifts = np.fft.fftfreq(length * _FINE, 1 / length)[cross.real.argmax(axis=1)]
    aligned = spectra * np.exp(2j * np.pi * np.outer(shifts, np.fft.rfftfreq(length)))
    return np.fft.irfft(aligned[alike].sum(axis=0))[: rows.shape[1]] * ~muted(rows[centre][None])[0]

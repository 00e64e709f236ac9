"""Fractal dimension in a sliding window, by walking a pair of compasses along the trace."""

import numpy as np

from sxlib.arrays import ArrayLike, Floats, as_rows
from sxlib.jit import kernel

from .fractal import fitted_window


@kernel
def _walk(curve: Floats, opening: int) -> float:
    """Count the steps, whole and part, that take the dividers to the end, each to its first crossing."""
    x, y, steps, i = 0.0, curve[0], 0, 1
    while i < len(curve):
        if (i - x) ** 2 + (curve[i] - y) ** 2 < opening**2:
            i += 1
            continue
        run, rise, slope = i - 1 - x, curve[i - 1] - y, curve[i] - curve[i - 1]
        a, b = 1 + slope * slope, run + rise * slope
        part = (np.sqrt(max(b * b - a * (run * run + rise * rise - opening**2), 0.0)) - b) / a
        x, y, steps = i - 1 + part, curve[i - 1] + part * slope, steps + 1
    return steps + np.sqrt((len(curve) - 1 - x) ** 2 + (curve[-1] - y) ** 2) / opening


@kernel
def _growth(curve: Floats, openings: int) -> float:
    """Return how fast the number of steps grows as the opening shrinks, in logarithms, both ways averaged."""
    mean = cross = square = 0.0
    for opening in range(1, openings + 1):
        mean += np.log(opening) / openings
    for opening in range(1, openings + 1):
        steps = _walk(curve, opening) * _walk(curve[::-1], opening)
        cross += (np.log(opening) - mean) * 0.5 * np.log(steps + 1e-300)
        square += (np.log(opening) - mean) ** 2
    return -cross / square


@kernel
def _slide(rows: Floats, curve: Floats, openings: int, out: Floats) -> None:
    length = len(curve)
    for row in range(len(rows)):
        for begin in range(out.shape[1]):
            window, typical = rows[row, begin : begin + length], 0.0
            for i in range(1, length):
                typical += (np.float64(window[i]) - window[i - 1]) ** 2
            typical = np.sqrt(typical / (length - 1))
            out[row, begin] = 1
            if 0 < typical < np.inf:
                for i in range(length):
                    curve[i] = (np.float64(window[i]) - window[0]) / typical
                out[row, begin] = _growth(curve, openings)


def compass_dimension(traces: ArrayLike, length: int, openings: int = 10, centred: bool = False) -> Floats:
    """Return the divider dimension as Sabbione (2012) measures it.

    The parameters are those of `variogram_dimension`.

    Notes
    -----
    Amplitude is scaled so that a typical step rises by one sample. Dividers opened to ``r`` = 1, 2, ...
    samples walk the curve both ways, and its length goes as ``r ** (1 - D)``. That law needs a curve
    that looks the same when both axes are magnified alike. A trace does not, so ``D`` comes out near 1:
    it ranks windows by roughness, but `divider_dimension` measures it.
    """
    rows = as_rows(traces)
    length = fitted_window(length, openings, rows.shape[1])
    dimension = np.empty((len(rows), rows.shape[1] - length + 1), np.float32)
    _slide(rows, np.empty(length), openings, dimension)
    lead = length // 2 if centred else length - 1
    return np.pad(dimension, ((0, 0), (lead, length - 1 - lead)), "edge").reshape(np.shape(traces))

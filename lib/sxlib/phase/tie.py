"""Tie a trace to a well: the time shift, phase and polarity that make it match the reflectivity."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from sxlib.arrays import ArrayLike, Complexes, Floats, as_rows, finite
from sxlib.dsp.filters import fast_length
from sxlib.dsp.smooth import triangle_smooth
from sxlib.errors import DataError

from .matching import analytic, refine
from .rotation import normalized
from .settings import Settings
from .stages import find_gate, scan_plan

_WIDEST_ERROR = 40.0  # degrees; unlike a phase from the data alone, this one is not biased by the beds
_FINE = 16  # steps to a sample, for reflection times and for the shift
_FEWEST_PERIODS = 5  # of overlap between the log and the trace
_WATER = 0.02  # share of the peak power below which the band is not whitened
_CHANCE = 3.8  # standard deviations of correlation; the log of another well reaches it once in a hundred
_APART = (
    f"the well and the live part of its trace share under {_FEWEST_PERIODS} periods; "
    "check the well's times, the choice of trace, and tmin= and tmax="
)


@dataclass(frozen=True, eq=False)
class Tie:
    """How a trace matches a well.

    Attributes
    ----------
    angle, error
        θ, from -180 to 180, which makes a rise in impedance a peak, and the half-width of its 95%
        confidence interval, in degrees. An error of 180 means that the match could be chance.
    shift
        Seconds by which the trace is later than the well.
    correlation, before
        Of the rotated trace with the shifted synthetic, and of the two as they were given.
    times, synthetic, trace, rotated
        Within the gate: seconds, the shifted zero-phase synthetic, and the trace before and after rotation.
    shifts, envelope
        Trial shifts in seconds, and the correlation at each with the best angle for it.
    """

    angle: float
    error: float
    shift: float
    correlation: float
    before: float
    times: Floats
    synthetic: Floats
    trace: Floats
    rotated: Floats
    shifts: Floats
    envelope: Floats

    @property
    def determined(self) -> bool:
        """Whether the angle is good enough to apply."""
        return self.error <= _WIDEST_ERROR


def _spikes(places: Floats, sizes: Floats, length: int) -> Complexes:
    """Return the spectrum, of `length` samples, of spikes at places between the samples."""
    fine = np.bincount(np.rint(places * _FINE).astype(int) % (length * _FINE), sizes, length * _FINE)
    return np.fft.rfft(fine)[: length // 2 + 1]


def _window(live: tuple[int, int], logged: Floats, length: int, period: float) -> Floats:
    """Return a taper over the samples where the trace is live and the well was logged."""
    first, last = max(live[0], logged.min() - period / 2), min(live[1], logged.max() + period / 2)
    if last - first < _FEWEST_PERIODS * period:
        raise DataError(_APART)
    edge = np.minimum(np.arange(length) - first, last - np.arange(length))
    return np.sin(np.pi / 2 * np.clip(edge / (2 * period), 0, 1)) ** 2


def _correlation(first: Floats, second: Floats, window: Floats) -> float:
    first, second = first * window, second * window
    return float(first @ second / (np.linalg.norm(first) * np.linalg.norm(second) + 1e-60))


def tie_well(
    trace: ArrayLike,
    dt: float,
    times: ArrayLike,
    reflectivity: ArrayLike,
    settings: Settings | None = None,
    start: float = 0.0,
    maxshift: float = 0.1,
) -> Tie:
    """Find the time shift, phase and polarity of a trace from the reflectivity of a well.

    Parameters
    ----------
    trace
        The seismic trace at the well.
    dt
        Its sample interval in seconds.
    times, reflectivity
        Two-way times in seconds, at any spacing, and the reflection coefficient at each.
    settings
        Only the gate and the frequency are used.
    start
        Time of the trace's first sample, in seconds.
    maxshift
        The largest shift to try, in seconds.

    Returns
    -------
    Tie
        The angle in degrees, the shift in seconds, and the correlation.

    Notes
    -----
    Both signals are whitened within the trace's band. The envelope of their complex cross-correlation
    peaks at the shift, and its argument there is θ. A least-squares fit of the wavelet then refines both.
    """
    settings, row = settings or Settings(), normalized(as_rows(trace)[:1])[0].astype(float)
    ns, sizes = len(row), finite(np.asarray(reflectivity, float))
    places, reach = (np.asarray(times, float) - start) / dt, min(maxshift / dt, ns)
    first, end = find_gate(settings, ns, dt, start) or (0, ns)
    period = scan_plan(row[None, first:end], dt, settings).period
    margin, live = reach + 4 * period, first + np.flatnonzero(row[first:end])
    near = (sizes != 0) & (places > first - margin) & (places < end + margin)
    if not (near.any() and len(live)):
        raise DataError(_APART)
    length, places, span = fast_length(ns + math.ceil(3 * margin)), places[near], (live[0], live[-1])
    window = _window(span, places, length, period)
    well = _spikes(places, sizes[near] / np.abs(sizes).max(), length)
    seismic = np.fft.rfft(row, length)
    inside = np.fft.rfft(np.fft.irfft([seismic, well]) * window)
    heard, logged = triangle_smooth(np.abs(inside) ** 2, max(round(length / period / 4), 2)) + 1e-60
    band, logged = heard / (heard + _WATER * heard.max()), logged + _WATER**2 * logged.max()
    white, white_well = np.fft.irfft(seismic * band / np.sqrt(heard)), well * band / np.sqrt(logged)

    lags = np.arange(-int(reach * _FINE), int(reach * _FINE) + 1)
    cross = np.fft.ifft(np.fft.rfft(white * window) * white_well.conj(), length * _FINE)[lags]
    best = int(np.argmax(np.abs(cross)))
    window = _window(span, places + lags[best] / _FINE, length, period)
    match = refine(white, white_well, window, period, float(np.angle(cross[best])), lags[best] / _FINE)
    # The best shift must lie within those tried, or else a better one lies beyond them.
    chance = match.significance < _CHANCE or abs(match.shift) > reach + period / 4
    synthetic, unshifted = (analytic(well * np.sqrt(heard / logged), lag).real for lag in (match.shift, 0))
    given, rotated = ((analytic(seismic) * np.exp(-1j * turn)).real for turn in (0, match.angle))
    after, shown = _correlation(rotated, synthetic, window), np.flatnonzero(window)
    return Tie(
        (math.degrees(match.angle) + 180) % 360 - 180,
        180.0 if chance else min(math.degrees(2 * match.error), 180.0),
        float(match.shift * dt),
        after,
        _correlation(given, unshifted, window),
        start + dt * shown,
        synthetic[shown],
        given[shown],
        rotated[shown],
        lags * dt / _FINE,
        np.abs(cross) * after / (np.abs(cross[best]) + 1e-60),
    )

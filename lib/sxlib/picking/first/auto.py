"""Our own picker: from rough breaks to onsets read on aligned waveforms, with errors and confidence."""

import numpy as np

from sxlib.arrays import Floats
from sxlib.dsp.medians import running_median

from .align import align
from .gather import Gather, Picks
from .onset import onsets
from .rough import Rough
from .snap import snap_following, snap_nearest

_CLEAN = 0.03  # noise over signal below which a trace is read by itself rather than with its neighbours
_MOST_STACKED = 0.9  # the largest share that its neighbours have in what is read
_STACK_NOISE = 0.35  # what a stack of eight neighbours leaves of their noise
_FIRST_CYCLE = 1.1  # periods: the scale on which onsets are read, as fitted on three hammer surveys
_READ = 0.8  # the weight of the onset that is read on a clean trace; the network's time has the rest
_NOISY = 0.5  # noise over signal at which that weight is halved
_APART = 0.45  # periods between the two at which the onset is taken to be on another lobe, and left out
# Parts of the standard error, in periods: what people differ by on a clean onset, and what each unit of
# noise, of unlikeness to the neighbours, and of disagreement between the two times adds.
_LEAST_ERROR, _PER_NOISE, _PER_UNLIKE, _PER_GAP = 0.04, 0.15, 0.4, 0.3
_BLUR = 0.14  # periods: the spread of the network's chances when it has no doubt
_LOBE_REACH = 0.35  # periods from the top of a correlated wavelet's envelope to its main lobe
_REVERSED = -0.5  # mean waveform at that top, over its RMS, below which the main lobes are troughs
_NOTHING = 0.08  # a run of traces with less chance than this of a break near the path holds only noise
_UNSEEN = 0.7  # what is left of the confidence of a trace that does not itself show the break


def _onsets(gather: Gather, rough: Rough, period: float) -> tuple[Floats, Floats]:
    """Return the onsets, and their standard errors, in samples."""
    period *= _FIRST_CYCLE
    found = align(gather.samples, gather.peak, rough.time, period)
    share = _MOST_STACKED * found.noise**2 / (found.noise**2 + _CLEAN**2) * (len(rough.time) > 1)
    read = found.centres + period * onsets(
        found, share, _STACK_NOISE * share * running_median(found.noise, 5)
    )
    gap = (read - rough.time) / period
    weight = _READ / (1 + (found.noise / _NOISY) ** 2) / (1 + (gap / _APART) ** 8)
    unlike = 1 - np.minimum(found.likeness, 1)
    error = np.hypot(np.hypot(_PER_NOISE * found.noise, _PER_UNLIKE * unlike), _PER_GAP * gap)
    return rough.time + weight * gap * period, error.clip(max=0.5) * period


def _main_lobes(gather: Gather, tops: Floats, period: float) -> Floats:
    """Move from the tops of the envelopes to the lobes beside them, of the sign that the gather has there."""
    near = (np.rint(tops)[:, None] + np.arange(-round(period / 2), round(period / 2) + 1)).astype(int)
    waves = np.take_along_axis(gather.samples, near.clip(0, gather.samples.shape[1] - 1), axis=1).astype(
        float
    )
    middle = np.mean(waves[:, round(period / 2)] / (waves.std(axis=1) + 1e-9 * gather.peak))
    lobes = snap_nearest(
        gather.samples, tops, 4 * _LOBE_REACH * period, "trough" if middle < _REVERSED else "peak"
    )
    return np.where(np.isnan(lobes), tops, lobes)


def pick_auto(gather: Gather, rough: Rough, period: float, correlated: bool, snap: str) -> Picks:
    """Refine the rough breaks of a gather whose first arrivals have this period in samples.

    The confidence is NaN where there is only noise.
    """
    if not correlated:
        time, error = _onsets(gather, rough, period)
        time = snap_following(gather.samples, time, period, snap)
    else:
        lobes = snap_nearest(gather.samples, rough.time, 2.4 * period, snap)  # up to 0.6 periods away
        time = _main_lobes(gather, rough.time, period) if snap == "onset" else lobes
        error = _PER_GAP * np.nan_to_num(time - rough.time)
    confidence = rough.chance * (_UNSEEN + (1 - _UNSEEN) * rough.visible)
    silent = (running_median(rough.chance, 4) < _NOTHING) & (rough.chance < 2 * _NOTHING) & (rough.chance > 0)
    doubt = np.maximum(rough.spread - _BLUR * period, 0)
    sigma = np.hypot(np.hypot(error, doubt), _LEAST_ERROR * period)
    return Picks(time, sigma, np.where(silent, np.nan, confidence))

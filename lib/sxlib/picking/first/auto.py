"""Our own picker: track the first rise in energy across the gather, align the waveforms, read the onset."""

import numpy as np

from sxlib.arrays import Floats, Ints
from sxlib.jit import kernel

from .align import align
from .gather import Gather, Picks
from .median import running_median
from .onset import onsets
from .rough import rough_breaks

_CLEAN = (
    0.03  # below this ratio of noise to signal, a trace is read by itself rather than with its neighbours
)
_SEEN = 0.95  # the log rise in amplitude that a run of traces must show to be picked at all


@kernel
def _line(x: Ints, t: Floats, one: int, two: int, place: float) -> float:
    return t[one] + (t[two] - t[one]) * (place - x[one]) / (x[two] - x[one])


@kernel(brief=True)
def _misfit(times: Floats, places: Ints, x: Ints, t: Floats, out: Floats) -> None:
    """Set how far each time lies before what the trusted picks `t` at `x` predict, leaving itself out.

    Of three lines (across it, from the left, from the right) the median holds at a kink or a jump.
    """
    count, right = len(x), 0
    for row in range(len(times)):
        while right < count and x[right] <= places[row]:
            right += 1
        left, place = right - 1 - (right > 0 and x[right - 1] == places[row]), places[row]
        if count < 5:
            predicted = times[row]
        elif left < 0 or right == count:
            predicted = (
                _line(x, t, right, right + 2, place) if left < 0 else _line(x, t, left, left - 2, place)
            )
        else:
            predicted = _line(x, t, left, right, place)
            if left >= 2 and right + 2 < count:
                one, two = _line(x, t, left, left - 2, place), _line(x, t, right, right + 2, place)
                predicted = min(max(predicted, min(one, two)), max(one, two))
        out[row] = predicted - times[row]


def pick_auto(gather: Gather, period: float) -> Picks:
    """Pick a gather whose first arrivals have this period in samples."""
    rough, rise = rough_breaks(gather, period)
    found = align(gather.samples, gather.peak, rough, period)

    share = 0.9 * found.noise**2 / (found.noise**2 + _CLEAN**2) if len(rough) > 1 else np.zeros(1)
    stacked = 0.35 * share * running_median(found.noise, 5)
    onset, climb = onsets(found, share, stacked)
    times = found.centres + period * onset + gather.delay

    # Weigh each trace's own timing against what its neighbours predict, in periods.
    own = 0.15 * found.noise + 0.3 * share * (1 - found.likeness) ** 2
    trusted = (found.noise < 0.4) | ((found.likeness > 0.8) & (rise > 0.5))
    misfit = np.empty(len(times))
    _misfit(times, gather.places, gather.places[trusted], times[trusted], misfit)
    misfit /= period
    scatter = 1.5 * running_median(np.abs(misfit), 7) + 0.01
    pull = np.where(trusted, own**2 / (own**2 + scatter**2), 1)
    times += pull * misfit * period

    # The error grows with an odd waveform, a slow rise, another lobe than the neighbours', and an odd time.
    odd = np.abs(onset - running_median(onset, 3)), np.abs(misfit) * np.minimum(0.03 / scatter, 1)
    variance = (
        0.08 * (1 - np.minimum(found.likeness, 1)) + (0.16 * climb) ** 2 + 0.25 * (odd[0] + odd[1]) ** 2
    )
    sigma = np.sqrt(variance + pull * scatter**2 + (0.2 / period) ** 2)
    # Noise alone offers the path a rise here and there, but not along a run of traces.
    run = np.maximum(running_median(rise, 4), running_median(rise, 1) - 0.4)
    needed = _SEEN * (0.6 if np.count_nonzero(run > _SEEN) > len(run) / 2 else 1)  # less, where most is clear
    seen = (rise > 2 * needed) | (run > needed) | (found.noise < 0.1)
    return Picks(np.where(seen & np.isfinite(rise), times - gather.delay, np.nan), sigma * period, ~trusted)

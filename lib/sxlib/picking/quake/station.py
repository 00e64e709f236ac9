"""A station's record made ready for the automatic picker: cleaned, and scanned octave by octave."""

import functools
import itertools
from dataclasses import dataclass

import numpy as np

from sxlib.arrays import Floats, Ints
from sxlib.jit import kernel

from .causal import bandpass_in_place
from .glitches import deglitch
from .octaves import SHORT, add_ratios, filter_octaves, watched
from .stretches import FLAT, Band, next_stretch

# The contrast at which a glitch is removed, and that at which it may still explain a brief trigger.
_GLITCH, _SLIGHT_GLITCH = 4.0, 2.0
_SHORTEST = 3 * SHORT


@kernel
def _scan(
    samples: Floats, motion: Floats, work: Floats, sums: Floats, weights: Floats, starts: Ints, found: Ints
) -> int:
    """Clean each live stretch into `motion`, add its ratios, and list its row and ends. Return how many."""
    count = 0
    for row in range(len(samples)):
        after = 0
        while after < samples.shape[1]:
            begin, end, after = next_stretch(samples[row], after)
            if end - begin > _SHORTEST:
                clean, spent = motion[row, begin:end], work[3, begin:end]
                deglitch(samples[row, begin:end], _GLITCH, clean)
                for i in range(end - begin):
                    spent[i] = clean[i]
                add_ratios(spent, begin, 1.0 if row else 2.0, work, sums, weights, starts)
                found[count, 0], found[count, 1], found[count, 2] = row, begin, end
                count += 1
    return count


@dataclass(frozen=True)
class View:
    """The components (`rows`, 0 being the vertical) that are all live from sample `begin` to `end`."""

    motion: Floats
    rows: Ints
    begin: int
    end: int

    @functools.cached_property
    def polarized(self) -> bool:
        """Whether vertical motion can be compared with horizontal."""
        return len(self.rows) > 1 and not self.rows[0]

    def cut(self, begin: int, end: int, top: int, bottom: int) -> Floats:
        """Return some samples, filtered to the octaves from `top` to `bottom`."""
        window, first = np.empty((len(self.rows), end - begin)), max(self.begin, begin - (16 << bottom))
        filter_octaves(self.motion, self.rows, first, begin, top, bottom, window)
        return window

    def for_p(self, values: Floats) -> Floats:
        """Return the rows of a cut that show P best."""
        return values[:1] if self.polarized else values

    def for_s(self, values: Floats) -> Floats:
        """Return the rows of a cut that show S best."""
        return values[1:] if self.polarized else values


class Station:
    """Up to three components, vertical first.

    Attributes
    ----------
    ratios
        For each octave ``k``, at every ``2**k`` samples, the STA/LTA of energy averaged over the
        live components. The vertical weighs as much as both horizontals.
    """

    def __init__(self, samples: Floats, dt: float, band: Band) -> None:
        self.ns = samples.shape[1]
        self._samples = samples
        self._motion, octaves = np.zeros(samples.shape), watched(dt, band)
        starts = np.array([0, *itertools.accumulate((self.ns >> k) + 2 for k in range(octaves.stop))])
        (sums, weights), work = np.zeros((2, starts[-1]), np.float32), np.empty((4, self.ns + 2))
        found = np.empty((samples.size // _SHORTEST + 1, 3), np.int64)
        self._stretches = found[: _scan(samples, self._motion, work, sums, weights, starts, found)].tolist()
        if band:
            for row, begin, end in self._stretches:
                bandpass_in_place(self._motion[row, begin:end], dt, *band)
        sums /= np.maximum(weights, 1)
        sums[: starts[octaves.start]] = 0
        self._flat, self._starts = sums, starts[:-1]
        self._shifts = np.arange(octaves.stop)[:, None]
        self.ratios = [sums[begin:end] for begin, end in itertools.pairwise(starts.tolist())]

    def peaks(self, begin: int, end: int) -> Floats:
        """Return each octave's largest ratio between two samples."""
        edges = (np.array([begin, end]) >> self._shifts) + (0, 1) + self._starts[:, None]
        return np.maximum.reduceat(self._flat[: edges[-1, 1] + 1], edges.ravel())[::2]

    def holds(self, octave: int, begin: int, end: int, level: float) -> bool:
        """Tell whether an octave's ratio stays above a level between two samples."""
        return bool((self.ratios[octave][begin >> octave : (end >> octave) + 1] > level).all())

    def attribute(self) -> Floats:
        """Return the largest ratio of any octave at each sample."""
        largest = self.ratios[-1]
        for ratio in self.ratios[-2::-1]:
            largest = np.maximum(ratio, largest.repeat(2)[: len(ratio)])
        return largest[: self.ns]

    def triggers(self, threshold: float) -> list[tuple[int, int]]:
        """Return the sample and octave of each rise through a threshold, in order of time."""
        above = np.flatnonzero(self._flat > threshold)
        rises = np.append(above[:1], above[1:][above[1:] - above[:-1] > SHORT // 2])
        octaves = self._starts.searchsorted(rises, "right") - 1
        return sorted(
            zip(((rises - self._starts[octaves]) << octaves).tolist(), octaves.tolist(), strict=True)
        )

    def is_glitch(self, view: View, begin: int, end: int, top: int, bottom: int) -> bool:
        """Tell whether the energy of some octaves between two samples comes from a spike or a step.

        It may be the scar of one that was removed, or one too slight for that.
        """
        first, last = max(begin - max(FLAT, 16 << bottom), view.begin), min(end + FLAT, view.end)
        begin, end = max(begin, first) - first, min(end, last) - first
        cleaned = np.zeros((len(self._samples), last - first))
        for row in view.rows:
            raw = self._samples[row, first:last]
            deglitch(raw, _GLITCH, cleaned[row])
            if np.ptp((cleaned[row] - raw)[begin:end]) > 0.5 * np.ptp(cleaned[row, begin:end]):
                return True
            deglitch(raw, _SLIGHT_GLITCH, cleaned[row])
        without = View(cleaned, view.rows, 0, last - first).cut(begin, end, top, bottom)
        return bool((without**2).sum() < 0.3 * (view.cut(first + begin, first + end, top, bottom) ** 2).sum())

    def view(self, begin: int, end: int) -> View | None:
        """Return the components that are live all the way between two samples, if any are."""
        live = [stretch for stretch in self._stretches if stretch[1] <= begin and end <= stretch[2]]
        if not live:
            return None
        rows, begins, ends = zip(*live, strict=True)
        return View(self._motion, np.array(rows), max(begins), min(ends))

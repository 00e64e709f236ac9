"""Coded vibroseis sweeps, and the separation of simultaneous sources."""

from typing import TYPE_CHECKING

from sxlib.lazy import exports

if TYPE_CHECKING:
    from .anneal import anneal_orderings
    from .distortion import distort
    from .exact import best_orderings, best_set
    from .frequencies import prime_frequencies, spaced_frequencies
    from .orderings import Orderings
    from .scores import Goal, Scores, score_pilots, worst_pair
    from .separator import Separator, separation_quality
    from .waveforms import Timing, linear_pilot, pulse_pilot, tone_pilots
else:
    __getattr__, __all__ = exports(__name__)

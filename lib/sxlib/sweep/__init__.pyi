from .anneal import anneal_orderings as anneal_orderings
from .distortion import distort as distort
from .exact import best_orderings as best_orderings, best_set as best_set
from .frequencies import prime_frequencies as prime_frequencies, spaced_frequencies as spaced_frequencies
from .orderings import Orderings as Orderings
from .scores import Goal as Goal, Scores as Scores, score_pilots as score_pilots, worst_pair as worst_pair
from .separator import Separator as Separator, separation_quality as separation_quality
from .sets import SetSeparator as SetSeparator, phase_pilots as phase_pilots
from .waveforms import (
    Timing as Timing,
    linear_pilot as linear_pilot,
    pulse_pilot as pulse_pilot,
    tone_pilots as tone_pilots,
)

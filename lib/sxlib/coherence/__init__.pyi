from .measure import Coherence as Coherence, measure_coherence as measure_coherence
from .settings import Settings as Settings
from .steering import steered_phase as steered_phase, steered_stack as steered_stack

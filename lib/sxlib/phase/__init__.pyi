from .estimate import estimate_phase as estimate_phase, phase_scan as phase_scan
from .moments import kurtosis as kurtosis, skewness as skewness
from .rotation import rotate_phase as rotate_phase
from .settings import Settings as Settings

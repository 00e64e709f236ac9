"""Phase estimation and zero-phase correction by skewness or kurtosis."""

from typing import TYPE_CHECKING

from sxlib.lazy import exports

if TYPE_CHECKING:
    from .estimate import estimate_phase, phase_scan
    from .moments import kurtosis, skewness
    from .rotation import rotate_phase
    from .settings import Settings
else:
    __getattr__, __all__ = exports(__name__)

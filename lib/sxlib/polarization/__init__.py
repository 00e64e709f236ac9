"""Ground-roll removal by the polarization of multicomponent records."""

from typing import TYPE_CHECKING

from sxlib.lazy import exports

if TYPE_CHECKING:
    from .band import Band, ground_roll_band
    from .cone import Cone
    from .separation import Separation
    from .svd import svd_filter
    from .tf import tf_filter
else:
    __getattr__, __all__ = exports(__name__)

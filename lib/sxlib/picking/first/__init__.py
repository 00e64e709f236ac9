"""First breaks on shot gathers."""

from typing import TYPE_CHECKING

from sxlib.lazy import exports

if TYPE_CHECKING:
    from .control import ControlShots
    from .picker import FirstBreaks, first_break_attribute, first_break_period, pick_first_breaks
    from .settings import Settings
    from .spread import Spread
else:
    __getattr__, __all__ = exports(__name__)

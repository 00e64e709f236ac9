"""Quality-control pictures."""

from typing import TYPE_CHECKING

from sxlib.lazy import exports

if TYPE_CHECKING:
    from .canvas import figure, save_panels
    from .panel import Marks, Panel, color_limits, draw
    from .preview import Preview
else:
    __getattr__, __all__ = exports(__name__)

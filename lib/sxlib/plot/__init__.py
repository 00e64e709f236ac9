"""Quality-control pictures."""

from typing import TYPE_CHECKING

from sxlib.lazy import exports

if TYPE_CHECKING:
    from .canvas import check_colormap, check_display, figure, save_panels, show_panels
    from .panel import Graph, Marks, Panel, color_limits, draw
    from .preview import Preview
    from .views import section, spectra
else:
    __getattr__, __all__ = exports(__name__)

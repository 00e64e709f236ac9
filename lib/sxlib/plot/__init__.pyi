from .canvas import (
    arrange as arrange,
    check_colormap as check_colormap,
    check_display as check_display,
    figure as figure,
    new_figure as new_figure,
    save as save,
    save_panels as save_panels,
    show_panels as show_panels,
)
from .drawing import draw as draw
from .panel import Graph as Graph, Marks as Marks, Panel as Panel, color_limits as color_limits
from .picture import Picture as Picture
from .preview import Preview as Preview
from .views import section as section, spectra as spectra

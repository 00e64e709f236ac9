"""Cut a stream of traces into chunks, and run a function over them."""

from typing import TYPE_CHECKING

from sxlib.lazy import exports

if TYPE_CHECKING:
    from .cluster import Cluster
    from .components import Stations, component_count, station_gathers, stations
    from .cutters import blocks, gathers
    from .runner import default_threads, run
    from .slab import Slab
    from .slab_cutter import slabs
else:
    __getattr__, __all__ = exports(__name__)

from .cluster import Cluster as Cluster
from .components import (
    Stations as Stations,
    component_count as component_count,
    station_gathers as station_gathers,
    stations as stations,
)
from .cutters import blocks as blocks, gather_key as gather_key, gathers as gathers
from .recording import Recording as Recording, Tile as Tile, Tiling as Tiling
from .records import Mark as Mark, Record as Record
from .runner import default_threads as default_threads, run as run
from .slab import Slab as Slab
from .slab_cutter import slabs as slabs

"""Synthetic data with known answers."""

from typing import TYPE_CHECKING

from sxlib.lazy import exports

if TYPE_CHECKING:
    from .blend import blend_sources
    from .cube import CubeModel
    from .earth import LayeredEarth, random_earth
    from .groundroll import SurfaceWaves, body_waves, surface_waves
    from .micro import Microseisms, endless_noise, microseisms
    from .noise import band_limited_noise
    from .phase import PhaseModel
    from .quake import Earthquakes, earthquakes
    from .shot import Layers, spoil
    from .wavelets import WAVELETS, place_wavelets, wavelet
    from .wedge import Wedge
else:
    __getattr__, __all__ = exports(__name__)

"""Signal processing that several methods share. Time is the last axis."""

from typing import TYPE_CHECKING

from sxlib.lazy import exports

if TYPE_CHECKING:
    from .absorption import attenuate, remove_dispersion
    from .compass import compass_dimension
    from .derivatives import derivative
    from .dither import add_white_noise
    from .eps import edge_preserving_smooth
    from .filters import bandpass, fast_length
    from .fractal import divider_dimension, variogram_dimension
    from .hilbert import analytic_signal, hilbert_transform
    from .paths import best_path, refine_path
    from .quadrature import fir_hilbert, wavelet_hilbert
    from .smooth import box_smooth, triangle_smooth
    from .spectrum import dominant_frequency, power_spectrum
else:
    __getattr__, __all__ = exports(__name__)

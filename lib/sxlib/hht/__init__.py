"""Hilbert-Huang analysis, thin-bed attributes and attenuation."""

from typing import TYPE_CHECKING

from sxlib.lazy import exports

if TYPE_CHECKING:
    from .analytic import Demodulation, Instantaneous, nuttall_error
    from .ensemble import ceemdan, eemd
    from .inversion import Inversion, invert_attenuation, unstretch
    from .ratio import SpectralRatio, quality_factor, spectral_ratio
    from .sifting import Sifting, emd
    from .spectra import (
        TimeFrequency,
        degree_of_stationarity,
        hilbert_spectrum,
        marginal_spectrum,
        orthogonality_index,
        thin_bed_indicator,
    )
    from .transforms import time_frequency
else:
    __getattr__, __all__ = exports(__name__)

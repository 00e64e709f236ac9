from .analytic import (
    Demodulation as Demodulation,
    Instantaneous as Instantaneous,
    nuttall_error as nuttall_error,
)
from .ensemble import ceemdan as ceemdan, eemd as eemd
from .inversion import (
    Inversion as Inversion,
    invert_attenuation as invert_attenuation,
    unstretch as unstretch,
)
from .ratio import (
    SpectralRatio as SpectralRatio,
    quality_factor as quality_factor,
    spectral_ratio as spectral_ratio,
)
from .sifting import Sifting as Sifting, emd as emd
from .spectra import (
    TimeFrequency as TimeFrequency,
    degree_of_stationarity as degree_of_stationarity,
    hilbert_spectrum as hilbert_spectrum,
    marginal_spectrum as marginal_spectrum,
    orthogonality_index as orthogonality_index,
    thin_bed_indicator as thin_bed_indicator,
)
from .transforms import time_frequency as time_frequency

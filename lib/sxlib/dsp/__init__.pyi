from .absorption import attenuate as attenuate, remove_dispersion as remove_dispersion
from .compass import compass_dimension as compass_dimension
from .derivatives import derivative as derivative
from .dimension import fractal_dimension as fractal_dimension
from .dither import add_white_noise as add_white_noise
from .eps import edge_preserving_smooth as edge_preserving_smooth
from .filters import bandpass as bandpass, fast_length as fast_length
from .fractal import divider_dimension as divider_dimension, variogram_dimension as variogram_dimension
from .glitches import remove_glitches as remove_glitches
from .hilbert import analytic_signal as analytic_signal, hilbert_transform as hilbert_transform
from .medians import median as median, running_median as running_median
from .paths import best_path as best_path, refine_path as refine_path
from .quadrature import fir_hilbert as fir_hilbert, wavelet_hilbert as wavelet_hilbert
from .smooth import box_smooth as box_smooth, triangle_smooth as triangle_smooth
from .spectrum import dominant_frequency as dominant_frequency, power_spectrum as power_spectrum

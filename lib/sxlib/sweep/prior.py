"""What the responses are likely to be, learnt from the record itself: their colour and their envelope."""

import numpy as np

from sxlib.arrays import Floats
from sxlib.dsp.smooth import triangle_smooth

_RADII = (80, 20, 3)  # coarse samples, from the decay of a trace down to single reflections
_TINY = 1e-30


def response_colour(record: Floats, noise: Floats, pilots: Floats) -> Floats:
    """Return the responses' smooth power spectrum, of peak 1, from the three power spectra given."""
    radius = len(pilots) // 12
    heard, sent = triangle_smooth(record, radius), triangle_smooth(pilots, radius)
    heard = np.maximum(heard - triangle_smooth(noise, radius), 0.1 * heard) + _TINY
    colour = (heard + 0.01 * heard.mean(axis=1, keepdims=True)) / (sent + 0.01 * sent.mean())
    return colour / colour.max(axis=1, keepdims=True)


def response_envelope(responses: Floats) -> Floats:
    """Return the variance to expect at each sample, given rough responses (records, sources, samples).

    Each finer smoothing of their energy is believed only as far as the samples, over the envelope so far,
    have more kurtosis than Gaussian noise. So the envelope closes in on sparse reflections, follows the
    onset and decay of a field trace, and stays level where the responses are dense.
    """
    energy = responses**2 + _TINY
    envelope = energy.mean(axis=2, keepdims=True)
    for radius in _RADII:
        ratio = (energy / envelope).reshape(len(energy), -1)
        kurtosis = (ratio**2).mean(axis=1) / ratio.mean(axis=1) ** 2
        belief = np.clip(1 - (3 / kurtosis) ** 3, 0, 0.999)[:, None, None]
        envelope = (1 - belief) * envelope + belief * triangle_smooth(energy, radius)
    return envelope

"""Take the lines of mains hum and pumps out of a spectrum. One line would deafen a whole band."""

from __future__ import annotations

import numpy as np

from sxlib.arrays import Array, Bools, Complexes

from .clean import middle

_WIDTH = 4.0  # Hz over which the spectrum of an arrival is smooth
_LINE, _SKIRT = 5.0, 2.0  # amplitudes over the local median


def _widen(values: Array) -> Array:
    """Return the largest of each value and its two neighbours."""
    padded = np.concatenate([values[..., :1], values, values[..., -1:]], axis=-1)
    return np.maximum(np.maximum(padded[..., :-2], padded[..., 2:]), values)


def remove_lines(spectrum: Complexes, df: float) -> Bools:
    """Lower each narrow line to the level around it, in place, and return which rows had one."""
    width = max(round(_WIDTH / df), 16)
    blocks = spectrum[..., : spectrum.shape[-1] // width * width].reshape(*spectrum.shape[:-1], -1, width)
    size = np.abs(blocks)
    level = _widen(middle(size[..., :: 1 + width // 48]))
    near = _widen(size.max(axis=-1) > _LINE * level)
    size, level = size[near], level[near][:, None]
    blocks[near] *= np.where(size > _SKIRT * level, level / np.maximum(size, 1e-30), 1)
    return np.count_nonzero(near, axis=-1) > 0

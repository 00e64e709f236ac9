"""The three grids of trial dips (Marfurt et al., 1998)."""

import math

import numpy as np

from sxlib.arrays import Floats

from .settings import Sizes


def dip_grid(search: str, sizes: Sizes) -> Floats:
    """Return the nodes of a grid as (2, nodes) in samples per trace, the gentlest first.

    The "square" grid fills the square of apparent dips; "polar" and "hex" fill the circle inside it.
    Along a 2-D line all three are the same row of dips.
    """
    counts = [
        math.ceil(limit / step - 1e-6) if limit else 0
        for limit, step in zip(sizes.limits, sizes.steps, strict=True)
    ]
    if search == "square" or not all(counts):
        p, q = (np.linspace(-limit, limit, 2 * n + 1) for limit, n in zip(sizes.limits, counts, strict=True))
        nodes = (p[:, None] + 1j * q).ravel()
    else:
        rings = max(counts)
        nodes = (_polar(rings) if search == "polar" else _hexagonal(rings)) * sizes.limits[0] / rings
    nodes = nodes[np.argsort(np.abs(nodes).round(9), kind="stable")]
    return np.array([nodes.real, nodes.imag], np.float32)


def _polar(rings: int) -> Floats:
    """Every ring has the spokes that keep the outermost nodes no more than a step apart."""
    spokes = 4 * math.ceil(math.pi * rings / 2)
    return np.append(0, np.arange(1, rings + 1)[:, None] * np.exp(2j * np.pi * np.arange(spokes) / spokes))


def _hexagonal(rings: int) -> Floats:
    """Nodes just outside the circle are drawn in to it, so that its rim is covered too."""
    steps = np.arange(-2 * rings, 2 * rings + 1)
    nodes = (steps[:, None] + steps * np.exp(1j * np.pi / 3)).ravel()
    nodes = nodes[np.abs(nodes) < rings + 0.5]
    return nodes * rings / np.maximum(np.abs(nodes), rings)

"""The picture: each component before and after, what was removed, and where."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from sxlib import plot, polarization, stream
from sxlib.arrays import finite

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_COMPONENTS = ("Vertical", "Inline or radial", "Crossline or transverse")
_CLIP = 3.0


def draw(kept: list[tuple[stream.Stations, polarization.Separation]]) -> Figure:
    """Draw one row for each component. A station has the same gain in every panel."""
    first = kept[0][0].traces
    before = finite(np.concatenate([stations.samples for stations, _ in kept])).astype(float)
    noise, mask, ellipticity = (
        np.concatenate([getattr(found, name) for _, found in kept])
        for name in ("noise", "mask", "ellipticity")
    )
    after = before - noise
    scale = np.sqrt(np.mean(after**2 + 1e-4 * before**2, axis=2).max(axis=1, keepdims=True))
    scale[scale == 0] = 1
    panel = partial(plot.Panel, dt=first.dt, start=float(first.start[0]), xlabel="Station")
    with np.errstate(divide="ignore"):
        logs = np.log10(ellipticity)
    top = float(finite(logs).max())
    extras = [
        panel(mask, title="Mask", label="Opening of the filter", signed=False, limits=(0, 1)),
        panel(ellipticity, title="Ellipticity", label="Detection attribute", signed=False)
        if top <= 0
        else panel(logs, title="Ellipticity", label="log10 of the attribute", signed=False),
    ]
    panels = []
    for c, name in enumerate(_COMPONENTS[: before.shape[1]]):
        panels += [
            panel(
                part[:, c] / scale,
                title=f"{name}: {title}",
                label="Amplitude over the station's RMS",
                limits=(-_CLIP, _CLIP),
            )
            for title, part in (("input", before), ("output", after), ("removed", noise))
        ]
        panels += extras[c : c + 1]
    return plot.arrange(panels)

"""Filter one gather."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from sxlib import io, polarization, stream
from sxlib.arrays import finite
from sxlib.errors import UsageError
from sxlib.polarization.sliding import Detector


@dataclass(frozen=True)
class Settings:
    """The parameters of sxsvdpol that apply to each gather."""

    method: str
    attr: str
    key: str
    cutoff: float | None
    window: float | None
    threshold: float | None
    vmin: float | None
    vmax: float | None
    detector: Detector
    eigenimages: int
    taper: float | None


class Result(NamedTuple):
    """What to write, what was chosen, whether there were bad samples and, for the picture, the details."""

    traces: io.Traces
    chosen: str
    damaged: bool
    separation: polarization.Separation | None


def clean(p: Settings, detailed: bool, given: stream.Stations) -> Result:
    """Return the traces that ``attr=`` asks for."""
    traces = given.traces.replace(finite(given.traces.samples))
    damaged = not np.may_share_memory(traces.samples, given.traces.samples)
    stations = stream.Stations(traces, given.rows)
    place = f"{p.key}={io.header_word(traces.headers, p.key)[0]} from trace {traces.numbers[0]}"
    found = _separate(p, stations, place)
    if p.attr in ("data", "noise"):
        written = stations.restore(found.noise, others=0)
        if p.attr == "data":
            np.subtract(traces.samples, written.samples, out=written.samples)
    else:
        written = stations.restore(getattr(found, p.attr)[:, None], others=0)
    chosen = (
        "no ground roll found, so it is left alone; cutoff= forces the filter"
        if found.cutoff is None
        else f"cutoff={found.cutoff:.4g} window={found.window:.4g} threshold={found.threshold:.4g}"
    )
    return Result(written, f"{place}: {chosen}", damaged, found if detailed else None)


def _separate(p: Settings, stations: stream.Stations, place: str) -> polarization.Separation:
    settings: dict[str, Any] = {"cutoff": p.cutoff, "window": p.window, "threshold": p.threshold}
    if p.vmin or p.vmax:
        first = stations.first
        offsets = io.offsets(first.headers)
        if len(offsets) > 1 and not offsets.any():
            raise UsageError(f"the gather {place} has no offsets; set them, or leave out vmin= and vmax=")
        settings["cone"] = polarization.Cone(offsets, p.vmin, p.vmax, first.start)
    if p.method == "tf":
        return polarization.tf_filter(stations.samples, stations.traces.dt, **settings)
    settings |= {"detector": p.detector, "eigenimages": p.eigenimages, "taper": p.taper}
    return polarization.svd_filter(stations.samples, stations.traces.dt, **settings)

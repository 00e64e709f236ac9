"""Settle what sxcoh computes, and compute it for one slab."""

from __future__ import annotations

import dataclasses
import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from sxlib import coherence, dsp, io, stream
from sxlib.arrays import Floats, Ints
from sxlib.errors import DataError, UsageError
from sxlib.io.headers import DEAD

if TYPE_CHECKING:
    from sxlib.programs.sxcoh import Parameters

_PERIOD = 7  # samples; the default window and dips are stretched for data with a multiple of this
_MOST_STAGGER = 4  # trace lengths between the start times within one slab
# Input samples to a slab: enough that its halo costs little, few enough that threads share the work.
_SLAB_SAMPLES, _MULTI_POINTS = 1 << 19, 2000


@dataclass(frozen=True)
class Plan:
    """The settings, the attribute, and which samples are wanted of the first trace, which starts at `origin`.

    Where `cropped`, every trace is written at those times; otherwise each keeps its own.
    """

    settings: coherence.Settings
    attr: str
    dt: float
    origin: float
    samples: range
    cropped: bool
    slab_samples: int

    def __str__(self) -> str:
        chosen = self.settings
        sizes = chosen.sampled(self.dt, (2, 2, 1 << 30))
        text = "{} on {} x {} traces x {} samples".format(chosen.method, *chosen.traces, 2 * sizes.half + 1)
        if not any(sizes.limits):
            return f"{text}, with no dip"
        limit, step = (1e3 * self.dt * max(pair) for pair in (sizes.limits, sizes.steps))
        return f"{text}; dips to {limit:.4g} ms per trace in steps of at most {step:.3g}"


def make_plan(p: Parameters, source: io.Source) -> Plan:
    """Check the parameters against the input, and fill in those left to it."""
    first = source.first
    given = {field.name: getattr(p, field.name) for field in dataclasses.fields(coherence.Settings)}
    given["traces"] = p.traces * 2 if len(p.traces) == 1 else p.traces
    if p.window is None or p.maxdip is None:
        unit = first.dt * _oversampling(source)
        if p.window is None:
            given["window"] = 10 * unit
        if p.maxdip is None and unit > first.dt:
            given["maxdip"], given["dipstep"] = 3e3 * unit, p.dipstep or 2e3 * unit / max(*p.traces, 3)
    settings = coherence.Settings(**given)
    sizes = settings.sampled(first.dt, (2, 2, first.ns))
    if p.attr in ("p", "q", "dip", "azimuth") and not any(sizes.limits):
        raise UsageError(f"attr={p.attr} needs a dip search; use a method other than c3, and maxdip= above 0")
    samples = _wanted(p, first)
    size = _SLAB_SAMPLES
    if p.method == "multi":
        size = min(size, _MULTI_POINTS * first.ns // len(samples))
    cropped = p.tmin is not None or p.tmax is not None
    return Plan(settings, p.attr, first.dt, float(first.start[0]), samples, cropped, size)


def _oversampling(source: io.Source) -> int:
    first = source.first
    traces = source.peek(max(1, min(200, (1 << 16) // first.ns)))
    period = 1 / (dsp.dominant_frequency(traces.samples, first.dt) * first.dt)
    return max(1, min(int(period / _PERIOD), first.ns // 40, 50))


def _wanted(p: Parameters, first: io.Traces) -> range:
    """Return the samples from the one nearest to tmin= to the one nearest to tmax=."""
    start, end = float(first.start[0]), float(first.times()[-1])
    low, high = -math.inf if p.tmin is None else p.tmin, math.inf if p.tmax is None else p.tmax
    if low > high:
        raise UsageError(f"tmin={low:g} is after tmax={high:g}; exchange them")
    if low > end + first.dt / 2 or high < start - first.dt / 2:
        raise UsageError(f"the traces run from {start:g} to {end:g} s; put tmin= and tmax= there, in seconds")
    begin, last = (round((min(max(time, start), end) - start) / first.dt) for time in (low, high))
    return range(begin, last + 1)


def compute(plan: Plan, slab: stream.Slab) -> io.Traces:
    """Return the attribute of a slab's own traces."""
    held, own = slab.held, slab.traces
    if held.dt != plan.dt:
        raise DataError(f"the sample interval changes by trace {own.numbers[0]}; resample to one interval")
    shifts = _shifts(plan, held)
    early = max(-int(shifts.min()), 0)
    cube = slab.spread(_staggered(held.samples, shifts + early, held.ns + early))
    cube[tuple(slab.cells[:, held.headers["trid"] == DEAD])] = 0
    wanted = slice(plan.samples.start + early, plan.samples.stop + early) if plan.cropped else slice(None)
    keys = slab.spread((slab.numbers[0] << 32) + slab.numbers[1])
    settings = plan.settings
    if plan.attr != "coherence" and settings.method == "c3.7":  # its dips are the semblance's
        settings = dataclasses.replace(settings, method="c2")
    found = coherence.measure_coherence(cube, plan.dt, settings, samples=wanted, where=slab.own, keys=keys)
    if plan.attr in ("stack", "phase"):
        steer = coherence.steered_stack if plan.attr == "stack" else coherence.steered_phase
        values = slab.take(steer(cube, plan.dt, found.p, found.q, plan.settings.traces, wanted))
    else:
        values = slab.take(getattr(found, plan.attr))
    if plan.cropped:
        return own.replace(values, start=np.full(len(own), plan.origin + plan.samples.start * plan.dt))
    if shifts.any():
        values = np.take_along_axis(values, shifts[slab.owned, None] + np.arange(held.ns), axis=1)
    return own.replace(values)


def _shifts(plan: Plan, held: io.Traces) -> Ints:
    """Return how many samples each trace starts after the origin if cropped, else after the earliest."""
    late = np.rint((held.start - plan.origin) / plan.dt)
    most = _MOST_STAGGER * held.ns
    if not plan.cropped and np.ptp(late) > most:
        raise DataError(
            f"trace {held.numbers[np.argmax(late)]} starts long after its neighbours end; check delrt, "
            "or choose the times with tmin= and tmax="
        )
    return (np.clip(late, -most, most) if plan.cropped else late - late.min()).astype(int)


def _staggered(samples: Floats, shifts: Ints, least: int) -> Floats:
    """Return the traces on one time axis of `least` samples or more, each delayed by its shift."""
    ns = samples.shape[1]
    if least == ns and not shifts.any():
        return samples
    rows = np.zeros((len(samples), max(least, ns + shifts.max())), np.float32)
    np.put_along_axis(rows, shifts[:, None] + np.arange(ns), samples, axis=1)
    return rows

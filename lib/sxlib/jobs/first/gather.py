"""Between a gather's headers and the first-break picker."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from sxlib import io
from sxlib.arrays import Floats
from sxlib.errors import DataError, UsageError
from sxlib.io.headers import DEAD
from sxlib.picking import first

if TYPE_CHECKING:
    from sxlib.programs.pick.first import Parameters

# By trid: dummy, time break, uphole, sweep, timing and water break; then a vibrator's own signals.
_AUXILIARY = np.array([3, 4, 5, 6, 7, 8, 18, 19, 20, 21])


class Control(NamedTuple):
    """Control shots, and the header words that place a shot among them."""

    shots: first.ControlShots
    words: tuple[str, ...]


def check_words(p: Parameters) -> None:
    """Refuse header words that do not exist, or that a pick must not overwrite."""
    io.header_key(p.key)
    if p.pickkey and io.header_key(p.pickkey)[1] in [io.header_key(key)[1] for key in ("ns", "dt", "delrt")]:
        raise UsageError(f"pickkey={p.pickkey} holds the time axis; use another word, such as mute")


def read_control(path: str) -> Control:
    """Read a table of control shots."""
    columns = {
        "fldr": ("shot", "ffid", "record"),
        "sx": ("x", "easting"),
        "sy": ("y", "northing"),
        "intercept": ("t0", "intercept time"),
        "velocity": ("v", "vel"),
        "slope": ("slowness",),
    }
    bare = [("fldr", "intercept", "velocity"), ("sx", "sy", "intercept", "velocity")]
    table = io.read_table(path, columns, optional=set(columns) - {"intercept"}, bare=bare)
    words = tuple(word for word in (("sx", "sy") if "sx" in table else ("fldr",)) if word in table)
    if not words or not ("velocity" in table or "slope" in table):
        raise DataError(
            f"{path} lacks a column; it needs fldr (or sx and sy), intercept, and velocity or slope"
        )
    with np.errstate(divide="ignore"):
        velocities = table["velocity"] if "velocity" in table else 1 / table["slope"]
    positions = np.stack([table[word] for word in words], axis=1)
    if not (
        np.isfinite(positions).all() and np.isfinite(table["intercept"]).all() and (velocities > 0).all()
    ):
        raise DataError(f"{path} has an empty cell or a velocity that is not positive; complete each row")
    return Control(first.ControlShots(positions, table["intercept"], velocities), words)


def _spread(p: Parameters, control: Control | None, gather: io.Traces) -> first.Spread:
    headers, offsets = gather.headers, io.offsets(gather.headers)
    if (control or p.minoffset or p.maxoffset is not None) and not offsets.any():
        raise DataError(
            f"the gather from trace {gather.numbers[0]} has no offsets, which control= and offset limits "
            "need; add geometry with sxconvert, or use tmin= and tmax="
        )
    skip = np.full(len(gather), "", object)
    if p.minoffset:
        skip[np.abs(offsets) < p.minoffset] = "offset"
    if p.maxoffset is not None:
        skip[np.abs(offsets) > p.maxoffset] = "offset"
    if headers["trid"].max() >= DEAD:
        skip[(headers["trid"][:, None] == _AUXILIARY).any(axis=1)] = "auxiliary"
        skip[headers["trid"] == DEAD] = "dead"
    statics = (io.scaled(headers, "gelev") - io.scaled(headers, "selev")) / p.v1 if p.v1 else 0.0
    expected = None
    if control:
        place = [
            (headers[word] if word == "fldr" else io.scaled(headers, word))[-1] for word in control.words
        ]
        expected = control.shots.times(place, offsets)
    return first.Spread(gather.start, offsets, statics, expected, p.reach, p.tmin, p.tmax, skip)


def _settings(p: Parameters, method: str) -> first.Settings:
    return first.Settings(
        method,
        p.period,
        p.snap,
        p.interpolate,
        p.window,
        p.smooth,
        p.beta,
        p.snr,
        p.seed,
        p.correct,
        p.tolerance,
    )


def survey_period(p: Parameters, control: Control | None, gathers: Sequence[io.Traces]) -> float | None:
    """Return the median period of some gathers, or None if they are all dead."""
    periods = [first.first_break_period(each.samples, each.dt, _spread(p, control, each)) for each in gathers]
    known = sorted(period for period in periods if np.isfinite(period))
    return known[len(known) // 2] if known else None


def pick(
    p: Parameters, control: Control | None, gather: io.Traces
) -> tuple[first.FirstBreaks, Floats | None]:
    """Return the picks of a gather, and its attribute if that is to be written."""
    spread = _spread(p, control, gather)
    breaks = first.pick_first_breaks(gather.samples, gather.dt, spread, _settings(p, p.method))
    if p.attr == "data":
        return breaks, None
    settings = _settings(p, p.method if p.attr in ("raw", "smooth") else p.attr)
    return breaks, first.first_break_attribute(
        gather.samples, gather.dt, spread, settings, p.attr == "smooth"
    )


def marked(p: Parameters, gather: io.Traces, breaks: first.FirstBreaks) -> io.Traces:
    """Return a gather with the picks in its headers, and zero where there is none."""
    times = np.where(np.isnan(breaks.time), 0, breaks.time)
    if p.pickkey is None:
        return gather.with_words(unscale=times)
    kind, values = io.header_key(p.pickkey)[0], times * 1e3
    if kind.kind != "f":
        values = np.rint(values)
        if (beyond := (values < np.iinfo(kind).min) | (values > np.iinfo(kind).max)).any():
            raise DataError(
                f"the pick of trace {gather.numbers[beyond][0]}, {values[beyond][0]:.0f} ms, does not fit "
                f"pickkey={p.pickkey}; use a four-byte word"
            )
    return gather.with_words(**{p.pickkey: values})


def summary(p: Parameters, gather: io.Traces, breaks: first.FirstBreaks) -> str:
    """Say in a line what was chosen and found for a gather."""
    picked = f"{np.isfinite(breaks.time).sum()} of {len(gather)} traces picked"
    period = f", period {breaks.period:.4g} s" if np.isfinite(breaks.period) else ""
    return f"{p.key}={io.header_word(gather.headers, p.key)[0]}: {picked}{period}"

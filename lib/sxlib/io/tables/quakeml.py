"""Earthquake picks as QuakeML, NonLinLoc's observations or SEISAN's Nordic, written by ObsPy."""

import contextlib
import io
import os
import re
import tempfile
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from sxlib.errors import UsageError
from sxlib.files import create
from sxlib.io.naming import split_id

#: The format that each suffix stands for.
FORMATS = {
    **dict.fromkeys((".xml", ".qml", ".quakeml"), "QuakeML"),
    ".obs": "NonLinLoc",
    **dict.fromkeys((".nordic", ".nor", ".out"), "Nordic"),
}
_AUTHORITY = "smi:local/sx"
_POLARITIES = {1: "positive", -1: "negative", 0: None}
_NORDIC_STATION = 5  # characters


class EventPick(NamedTuple):
    """A pick on the channel NET.STA.LOC.CHA, at nanoseconds since 1970. `polarity` is 1, -1 or 0."""

    channel: str
    phase: str
    instant: int
    sigma: float
    polarity: int
    amplitude: float


class CatalogueWriter(contextlib.ExitStack):
    """A file of events in one of `FORMATS`, which appears when complete. Nothing in it is located."""

    def __init__(self, path: str, method: str, warn: Callable[[str], None]) -> None:
        super().__init__()
        self._format = FORMATS[os.path.splitext(path)[1].lower()]
        try:
            import obspy.core.event  # noqa: F401
        except ImportError:
            raise UsageError(
                f"{path} would be {self._format}, which needs ObsPy; run pip install 'sxlib[seismology]'"
            ) from None
        self._file = self.enter_context(create(path))
        self._method, self._warn = f"{_AUTHORITY}/method/{method}", warn

    def _codes(self, channel: str) -> list[str]:
        """Return the four codes of an id, in the characters and the width that the format allows."""
        if self._format == "QuakeML":
            return list(split_id("".join(c if c.isprintable() else "?" for c in channel)))
        codes = list(split_id(re.sub(r"[^!-~]", "_", channel)))
        if self._format == "Nordic" and len(codes[1]) > _NORDIC_STATION:
            self._warn(
                f"Nordic has room for 5 letters, so station {codes[1]} is {codes[1][-_NORDIC_STATION:]} there"
            )
            codes[1] = codes[1][-_NORDIC_STATION:]
        return codes

    def _event(self, number: int, picks: Sequence[EventPick]) -> Any:
        from obspy import UTCDateTime
        from obspy.core.event import Amplitude, Event, Origin, Pick, QuantityError, WaveformStreamID

        event, digits = Event(resource_id=f"{_AUTHORITY}/event/{number}"), {"Nordic": -6, "NonLinLoc": -5}
        for place, pick in enumerate(picks, 1):
            name, channel = (
                f"{_AUTHORITY}/pick/{number}/{place}",
                WaveformStreamID(*self._codes(pick.channel)),
            )
            event.picks.append(
                Pick(
                    resource_id=name,
                    time=UTCDateTime(ns=round(pick.instant, digits.get(self._format, 0))),
                    time_errors=QuantityError(round(pick.sigma, 7)),
                    waveform_id=channel,
                    method_id=self._method,
                    phase_hint=pick.phase or None,
                    polarity=_POLARITIES[pick.polarity],
                    evaluation_mode="automatic",
                )
            )
            # Counts would pass for nanometres in a Nordic file, and give a wrong magnitude.
            if self._format == "QuakeML" and pick.amplitude >= 0:
                size = {"generic_amplitude": pick.amplitude, "unit": "other", "type": "A"}
                event.amplitudes.append(
                    Amplitude(resource_id=f"{name}/peak", pick_id=name, waveform_id=channel, **size)
                )
        if self._format == "Nordic":  # its first line must have a time, by which picks get their date
            event.origins.append(Origin(time=min(pick.time for pick in event.picks).replace(microsecond=0)))
        return event

    def write(self, events: dict[int, list[EventPick]]) -> None:
        """Write the picks of each numbered event."""
        from obspy.core.event import Catalog

        catalog = Catalog([self._event(*item) for item in events.items()], resource_id=f"{_AUTHORITY}/picks")
        if self._format == "QuakeML":
            catalog.write(self._file, "QUAKEML")
        elif self._format == "NonLinLoc":  # ObsPy writes one event; a blank line ends it
            for event in catalog:
                Catalog([event]).write(text := io.BytesIO(), "NLLOC_OBS")
                self._file.write(text.getvalue() + b"\n")
        else:
            with tempfile.NamedTemporaryFile() as scratch:  # this writer takes only a name
                catalog.write(scratch.name, "NORDIC", userid="sx")
                self._file.write(scratch.read())

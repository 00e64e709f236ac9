"""Picks as QuakeML, written by ObsPy (the ``seismology`` extra)."""

import contextlib
import os
from typing import Any

from sxlib.errors import UsageError
from sxlib.files import create

_AUTHORITY = "smi:local/sx"


class QuakeMLWriter(contextlib.ExitStack):
    """A catalogue that appears when complete. Each event is one station's P and S; nothing is located."""

    def __init__(self, path: str | os.PathLike[str], method: str) -> None:
        super().__init__()
        try:
            from obspy.core.event import Catalog
        except ImportError:
            raise UsageError(
                f"{path} would be QuakeML, which needs ObsPy; run pip install 'sxlib[seismology]'"
            ) from None
        self._file = self.enter_context(create(path))
        self._catalog = Catalog(resource_id=f"{_AUTHORITY}/picks")
        self._method = f"{_AUTHORITY}/method/{method}"

    def add(self, channel: str, phase: str, time: int, sigma: float) -> None:
        """Append a pick on a channel NET.STA.LOC.CHA, at nanoseconds since 1970. An S joins its P."""
        from obspy import UTCDateTime
        from obspy.core.event import Event, Pick, QuantityError, WaveformStreamID

        events = self._catalog.events
        if phase != "S" or not events:
            events.append(Event(resource_id=f"{_AUTHORITY}/event/{len(events) + 1}"))
        printable = "".join(c if c.isprintable() else "?" for c in channel)
        pick = Pick(
            resource_id=f"{_AUTHORITY}/pick/{len(events)}/{len(events[-1].picks) + 1}",
            time=UTCDateTime(ns=time),
            time_errors=QuantityError(round(sigma, 7)),
            waveform_id=WaveformStreamID(*[*printable.split(".", 3), "", "", ""][:4]),
            method_id=self._method,
            phase_hint=phase or None,
            evaluation_mode="automatic",
        )
        events[-1].picks.append(pick)

    def __exit__(self, *details: Any) -> bool | None:
        if details[0] is None:
            self.callback(self._catalog.write, self._file, "QUAKEML")
        return super().__exit__(*details)

"""Microseismic events on arrays."""

from typing import TYPE_CHECKING

from sxlib.lazy import exports

if TYPE_CHECKING:
    from .auto import find_events
    from .event import Event
    from .voting import declare_events, vote_events
else:
    __getattr__, __all__ = exports(__name__)

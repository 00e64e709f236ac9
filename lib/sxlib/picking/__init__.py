"""Arrival picking: first breaks, earthquakes and microseismic events."""

from typing import TYPE_CHECKING

from sxlib.lazy import exports

if TYPE_CHECKING:
    pass
else:
    __getattr__, __all__ = exports(__name__)

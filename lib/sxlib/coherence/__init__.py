"""Coherence and dip of lines and cubes."""

from typing import TYPE_CHECKING

from sxlib.lazy import exports

if TYPE_CHECKING:
    from .measure import Coherence, measure_coherence
    from .settings import Settings
    from .steering import steered_phase, steered_stack
else:
    __getattr__, __all__ = exports(__name__)

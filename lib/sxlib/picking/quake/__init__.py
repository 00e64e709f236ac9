"""Earthquake detection and phase picking."""

from typing import TYPE_CHECKING

from sxlib.lazy import exports

if TYPE_CHECKING:
    from .allen import ram
    from .allen_modified import mam
    from .automatic import auto
    from .baer import bkm
    from .baer_modified import mbkm
    from .coppens import mcm
    from .earle import esm
    from .entropy import em
    from .fractal import fdm
    from .picks import Picks
else:
    __getattr__, __all__ = exports(__name__)

"""Refraction statics: delay times and a refractor velocity from first breaks."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

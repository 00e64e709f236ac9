"""Phase estimation and zero-phase correction by skewness or kurtosis."""

from typing import TYPE_CHECKING

from sxlib.lazy import exports

if TYPE_CHECKING:
    pass
else:
    __getattr__, __all__ = exports(__name__)

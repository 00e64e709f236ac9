"""The one way to declare compiled code."""

from .decorator import kernel

__all__ = ["kernel"]

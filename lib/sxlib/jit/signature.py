"""The types that may cross from Python into a kernel, and back."""

from typing import Any

import numpy as np

from sxlib.errors import SxError

#: Per argument, a dtype character and a number of dimensions; 0 dimensions is a scalar.
Signature = tuple[tuple[str, int], ...]

_ARRAY_TYPES = frozenset("?bBhHiIlLqQfdFD")


def kinds_of(arguments: tuple[Any, ...]) -> tuple[Any, ...]:
    """Return a key that is quick to make, and that calls share only if they share their `signature_of`."""
    return tuple(
        [(v.dtype, v.ndim, v.flags.num) if isinstance(v, np.ndarray) else type(v) for v in arguments]
    )


def signature_of(name: str, arguments: tuple[Any, ...]) -> Signature:
    """Describe the arguments of a call, and refuse those that compiled code would misread."""
    described = []
    for place, value in enumerate(arguments, 1):
        if isinstance(value, np.ndarray):
            flags, dtype = value.flags, value.dtype
            if dtype.char not in _ARRAY_TYPES or not dtype.isnative or value.ndim == 0:
                raise TypeError(f"argument {place} of {name} is a {value.ndim}-D array of {dtype}")
            if not (flags.c_contiguous and flags.aligned):
                raise TypeError(f"argument {place} of {name} is not a contiguous, aligned array")
            described.append((dtype.char, value.ndim))
        elif isinstance(value, bool | np.bool_):
            described.append(("?", 0))
        elif isinstance(value, int | np.integer):
            if not -(2**63) <= value < 2**63:
                raise SxError(f"the number {value} is too large; check the parameters")
            described.append(("q", 0))
        elif isinstance(value, float | np.floating):
            described.append(("d", 0))
        else:
            raise TypeError(f"argument {place} of {name} is a {type(value).__name__}, not an array or number")
    return tuple(described)


def widen(arguments: tuple[Any, ...]) -> list[Any]:
    """Turn numpy scalars into Python's, so that every path computes with 64-bit ones."""
    return [value.item() if isinstance(value, np.generic) else value for value in arguments]

"""Names for array types, and the conversion that kernels need at their door."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from sxlib.errors import DataError

if TYPE_CHECKING:
    from numpy.typing import ArrayLike, NDArray

    Array = NDArray[Any]
    Floats = NDArray[np.floating[Any]]
    Complexes = NDArray[np.complexfloating[Any, Any]]
    Ints = NDArray[np.integer[Any]]
    Bools = NDArray[np.bool_]
else:  # numpy.typing is slow to import
    Array = Floats = Complexes = Ints = Bools = ArrayLike = np.ndarray

#: A number in a kernel whose width is that of its operands.
Number = Any


def as_rows(traces: ArrayLike, dtype: type = np.float32) -> Floats:
    """Return traces of any leading shape as one contiguous (traces, samples) array."""
    array: Floats = np.ascontiguousarray(traces, dtype)
    if array.shape[-1] == 0:
        raise DataError("the traces have no samples; time must be the last axis")
    return array.reshape(-1, array.shape[-1])


def one_each(values: ArrayLike, count: int) -> Floats:
    """Return a new array of `count` floats from as many values, or from one for all."""
    return np.zeros(count) + np.asarray(values, float)


def finite(values: Floats) -> Floats:
    """Return the values with zero for NaN and infinity, copied only if there are any."""
    good = np.isfinite(values)
    return values if good.all() else np.where(good, values, 0)


def distinct(*arrays: ArrayLike) -> Array:
    """Return the different values of some arrays, in order. ``np.unique`` would import the slow numpy.ma."""
    values = np.sort(np.concatenate(arrays, axis=None))
    return np.append(values[:1], values[1:][values[1:] != values[:-1]])


def pair_keys(first: Array, second: Array) -> Ints:
    """Return one number for each pair of 32-bit whole numbers, such as an inline and a crossline."""
    return (first.astype(np.int64) << 32) + second.astype(np.int64)


def look_up(keys: Array, wanted: Array) -> tuple[Ints, Bools]:
    """Return the index of each wanted value among sorted keys, and whether it is there at all."""
    index = np.searchsorted(keys, wanted).clip(max=len(keys) - 1)
    return index, keys[index] == wanted

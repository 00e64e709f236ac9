"""A small U-Net (Ronneberger et al., 2015) that runs in our own kernels, on traces or on gathers.

``training/`` makes the weights. A file of them is one line of JSON, then each layer's weights and
biases as little-endian float16.
"""

import functools
import json
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sxlib.arrays import Floats, Ints
from sxlib.jit import kernel

_TILE = 1024  # points at a time, so that four rows of sums and the input stay in the first cache


@kernel(fastmath=True)
def _convolve(
    source: Floats, weights: Floats, bias: Floats, taps: Ints, inside: Floats, floor: float, out: Floats
) -> None:
    """Convolve flattened, padded channels. Four outputs by three taps fill the vector registers."""
    margin, low = taps[len(taps) - 1], np.float32(floor)
    for begin in range(margin, len(inside) - margin, _TILE):
        end = min(begin + _TILE, len(inside) - margin)
        for o in range(0, len(out), 4):
            a, b, c, d = (
                out[o, begin:end],
                out[o + 1, begin:end],
                out[o + 2, begin:end],
                out[o + 3, begin:end],
            )
            a[:], b[:], c[:], d[:] = bias[o], bias[o + 1], bias[o + 2], bias[o + 3]
            for channel in range(len(source)):
                for t in range(0, len(taps), 3):
                    values, w = source[channel, begin + taps[t] :], weights[o : o + 4, channel, t : t + 3]
                    a0, a1, a2, b0, b1, b2 = w[0, 0], w[0, 1], w[0, 2], w[1, 0], w[1, 1], w[1, 2]
                    c0, c1, c2, d0, d1, d2 = w[2, 0], w[2, 1], w[2, 2], w[3, 0], w[3, 1], w[3, 2]
                    for i in range(end - begin):
                        x, y, z = values[i], values[np.uintp(i + 1)], values[np.uintp(i + 2)]
                        a[i] = a[i] + a0 * x + a1 * y + a2 * z
                        b[i] = b[i] + b0 * x + b1 * y + b2 * z
                        c[i] = c[i] + c0 * x + c1 * y + c2 * z
                        d[i] = d[i] + d0 * x + d1 * y + d2 * z
            keep = inside[begin:end]
            for k in range(4):
                row = out[o + k, begin:end]
                for i in range(end - begin):
                    row[i] = max(row[i], low) * keep[i]
    for o in range(len(out)):
        out[o, :margin] = out[o, len(inside) - margin :] = 0


@kernel(fastmath=True)
def _pool(fine: Floats, sizes: Ints, coarse: Floats) -> None:
    """Keep each block's largest value, which is not negative. `sizes` are the block's and the margin's."""
    down, across, top, left = sizes[0], sizes[1], sizes[2], sizes[3]
    count = coarse.shape[2] - 2 * left
    for channel in range(len(fine)):
        for row in range(fine.shape[1] - 2 * top):
            values, out = fine[channel, top + row, left:], coarse[channel, top + row // down, left:]
            if across == 2:  # a constant stride vectorises
                for i in range(count):
                    out[i] = max(out[i], values[np.uintp(2 * i)], values[np.uintp(2 * i + 1)])
                continue
            for k in range(across):
                for i in range(count):
                    out[i] = max(out[i], values[np.uintp(across * i + k)])


@kernel(fastmath=True)
def _add_repeated(coarse: Floats, sizes: Ints, fine: Floats) -> None:
    """Add each coarse value to every point of its block."""
    down, across, top, left = sizes[0], sizes[1], sizes[2], sizes[3]
    count = coarse.shape[2] - 2 * left
    for channel in range(len(fine)):
        for row in range(fine.shape[1] - 2 * top):
            values, out = coarse[channel, top + row // down, left:], fine[channel, top + row, left:]
            if across == 2:
                for i in range(count):
                    out[np.uintp(2 * i)] += values[i]
                    out[np.uintp(2 * i + 1)] += values[i]
                continue
            for k in range(across):
                for i in range(count):
                    out[np.uintp(across * i + k)] += values[i]


class Design(NamedTuple):
    """The shape of a network.

    Attributes
    ----------
    inputs, outputs, widths
        Channels in, out, and at each level from the finest. All but `inputs` are multiples of 4.
    kernel, pool
        Rows and columns of each convolution (odd; the columns a multiple of 3), and of each pooling.
        A network for single traces has one row in both.
    """

    inputs: int
    outputs: int
    widths: Sequence[int]
    kernel: Sequence[int] = (3, 3)
    pool: Sequence[int] = (2, 2)

    def layers(self) -> list[tuple[int, int]]:
        """Return the channels into and out of each convolution, in the order in which they run."""
        chain = [self.inputs, *(width for width in self.widths for _ in range(2))]
        chain += [*(width for width in self.widths[-2::-1] for _ in range(2)), self.outputs]
        return list(zip(chain, chain[1:], strict=False))

    @property
    def multiple(self) -> tuple[int, int]:
        """What the rows and the columns of an input must be multiples of."""
        down, across = (size ** (len(self.widths) - 1) for size in self.pool)
        return down, across


class Network:
    """Two convolutions at each level on the way down, and one on each side of a skip on the way up.

    All but the last are rectified, and all see zeros beyond the edges.
    """

    def __init__(self, design: Design, values: Floats) -> None:
        self.design, self.layers, at = design, [], 0
        for before, after in design.layers():
            size = after * before * math.prod(design.kernel)
            weights, bias = values[at : at + size], values[at + size : at + size + after]
            self.layers.append(
                (weights.reshape(after, before, -1).astype(np.float32), bias.astype(np.float32))
            )
            at += size + after
        self._top, self._left = (size // 2 for size in design.kernel)
        self._sizes = np.array([*design.pool, self._top, self._left])

    @classmethod
    @functools.cache
    def load(cls, path: str) -> "Network":
        """Read a file of weights, once."""
        with open(path, "rb") as file:
            return cls(Design(**json.loads(file.readline())), np.frombuffer(file.read(), "<f2"))

    def _padded(self, channels: int, rows: int, columns: int) -> Floats:
        return np.zeros((channels, rows + 2 * self._top, columns + 2 * self._left), np.float32)

    def _interior(self, padded: Floats) -> Floats:
        return padded[:, self._top : padded.shape[1] - self._top, self._left : -self._left]

    def __call__(self, features: Floats) -> Floats:
        """Return (outputs, rows, columns) for features (inputs, rows, columns); see `Design.multiple`."""
        channels, rows, columns = features.shape
        down, across = self.design.multiple
        if channels != self.design.inputs or rows % down or columns % across or not features.size:
            raise ValueError(f"features of shape {features.shape} do not fit {self.design}")
        layers = iter(self.layers)
        grids: list[tuple[Ints, Floats]] = []

        def convolve(values: Floats, level: int, floor: float = 0.0) -> Floats:
            weights, bias = next(layers)
            out = np.empty((len(bias), *values.shape[1:]), np.float32)
            flat = values.reshape(len(values), -1), out.reshape(len(out), -1)
            _convolve(flat[0], weights, bias, *grids[level], floor, flat[1])
            return out

        values = self._padded(channels, rows, columns)
        self._interior(values)[:] = features
        skips: list[Floats] = []
        for level in range(len(self.design.widths)):
            if level:
                rows, columns = rows // self.design.pool[0], columns // self.design.pool[1]
                values = self._padded(len(values), rows, columns)
                _pool(skips[-1], self._sizes, values)
            inside = self._padded(1, rows, columns)
            self._interior(inside)[:] = 1
            taps = np.arange(-self._top, self._top + 1)[:, None] * inside.shape[2]
            grids.append(((taps + np.arange(-self._left, self._left + 1)).ravel(), inside.ravel()))
            values = convolve(convolve(values, level), level)
            skips.append(values)
        for level in range(len(skips) - 2, -1, -1):
            _add_repeated(convolve(values, level + 1), self._sizes, skips[level])
            values = convolve(skips[level], level)
        return self._interior(convolve(values, 0, -math.inf))

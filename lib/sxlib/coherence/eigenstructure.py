"""Eigenstructure, C3 (Gersztenkorn and Marfurt, 1999): the share of the energy that one waveform holds."""

import numpy as np

from sxlib.arrays import Floats, Ints
from sxlib.jit import kernel

from .eigenvalue import LANES, largest_share, place, scratch
from .sums import moving_sums, whole_vectors
from .windows import COUNT, LENGTH, PARTS, WIDTH, Windows, blended, locate, nearest

_MOST_SLIDING_TRACES = 15  # past this, the smaller matrix of `evaluate` wins


@kernel
def _along(
    bank: Floats,
    neighbours: Ints,
    offsets: Floats,
    layout: Ints,
    dip: Floats,
    starts: Ints,
    lines: Floats,
    matrices: Floats,
    work: Floats,
    out: Floats,
) -> None:
    """Measure every window along one dip, so that the covariances are moving sums."""
    length, parts, products, share = layout[LENGTH], layout[PARTS], lines[0], work[-1]
    total = layout[COUNT] * parts
    for centre in range(len(neighbours)):
        for j in range(len(starts)):
            starts[j] = nearest(
                layout, neighbours[centre, j], dip[0] * offsets[0, j] + dip[1] * offsets[1, j]
            )
        for begin in range(0, total, LANES):
            count = min(LANES, total - begin)
            lanes = whole_vectors(count)
            for i in range(len(starts)):
                for j in range(i + 1):
                    a, b = bank[starts[i] + begin :], bank[starts[j] + begin :]
                    for k in range(whole_vectors(lanes + length)):
                        products[k] = a[k] * b[k]
                    moving_sums(products, length, lanes, lines[1], matrices[place(i, j)])
            largest_share(matrices, len(starts), lanes, work)
            target = out[centre, begin // parts :]
            for k in range(count // parts):
                target[k] = share[np.uintp(k * parts)]


def scan(windows: Windows, nodes: Floats) -> tuple[Floats, Floats]:
    """Return each window's greatest eigenstructure over `nodes`, (2, dips), and the number of that node."""
    best, winners = _uniform(windows, nodes[:, 0]), np.zeros(windows.shape, np.float32)
    for node in range(1, nodes.shape[1]):
        values = _uniform(windows, nodes[:, node])
        better = values > best * 1.00001  # a tie goes to the gentler dip
        best[better], winners[better] = values[better], node
    return best, winners


def _uniform(windows: Windows, dip: Floats) -> Floats:
    out, traces = np.empty(windows.shape, np.float32), windows.neighbours.shape[1]
    if traces > _MOST_SLIDING_TRACES:
        return evaluate(windows, np.arange(out.size), dip[:, None].repeat(out.size, 1)).reshape(out.shape)
    _along(*windows, dip.copy(), np.empty(traces, np.int64), windows.lines(2), *scratch(traces), out)
    return out


@kernel
def _covariances(vectors: Floats, count: int, matrices: Floats) -> None:
    """Fill a batch of matrices with the inner products of `vectors`: (order, a multiple of 3, lanes)."""
    for i in range(len(vectors)):
        for j in range(i + 1):
            a, b, out = vectors[i], vectors[j], matrices[place(i, j)]
            out[:] = 0
            for k in range(0, vectors.shape[1], 3):
                for n in range(count):
                    out[n] += a[k, n] * b[k, n] + a[k + 1, n] * b[k + 1, n] + a[k + 2, n] * b[k + 2, n]


@kernel
def _at(
    bank: Floats,
    neighbours: Ints,
    offsets: Floats,
    layout: Ints,
    points: Ints,
    dips: Floats,
    vectors: Floats,
    flat: Floats,
    matrices: Floats,
    work: Floats,
    out: Floats,
) -> None:
    """`flat` is `vectors` seen as one row. They run down the traces, or across them if that makes fewer."""
    width, length, share = layout[WIDTH], layout[LENGTH], work[-1]
    across, down = vectors.shape[1] * vectors.shape[2], vectors.shape[2]
    if length < neighbours.shape[1]:
        across, down = down, across
    for begin in range(0, len(points), LANES):
        count = min(LANES, len(points) - begin)
        for n in range(count):
            centre, sample = divmod(points[begin + n], layout[COUNT])
            p, q = dips[0, begin + n], dips[1, begin + n]
            for j in range(neighbours.shape[1]):
                start, blend = locate(
                    layout, neighbours[centre, j], sample, p * offsets[0, j] + q * offsets[1, j]
                )
                for k in range(length):
                    flat[np.uintp(j * across + k * down + n)] = blended(bank, start + k, width, blend)
        _covariances(vectors, whole_vectors(count), matrices)
        largest_share(matrices, len(vectors), whole_vectors(count), work)
        for n in range(count):
            out[begin + n] = share[n]


def evaluate(windows: Windows, points: Ints, dips: Floats) -> Floats:
    """Return the eigenstructure of some windows, given by flat index, each along its own dip: (2, points)."""
    order, terms = sorted((windows.neighbours.shape[1], int(windows.layout[LENGTH])))
    matrices, work = scratch(order)
    vectors = np.zeros((order, -(-terms // 3) * 3, work.shape[1]), np.float32)
    out, dips = np.empty(len(points), np.float32), np.ascontiguousarray(dips, np.float32)
    _at(*windows, points, dips, vectors, vectors.reshape(-1), matrices, work, out)
    return out

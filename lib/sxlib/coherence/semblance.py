"""Slanted semblance, C2 (Marfurt et al., 1998): the energy of the stack over that of the traces."""

import math

import numpy as np

from sxlib.arrays import Floats, Ints
from sxlib.jit import kernel

from .settings import Sizes
from .sums import moving_sums, whole_vectors
from .windows import COUNT, LENGTH, PARTS, PHASES, WIDTH, Windows, locate, nearest

_MOST_TRIALS = 5
_SETTLED = 0.02  # of a grid step; the step after one so short is far shorter


@kernel
def _stack(bank: Floats, starts: Ints, count: int, stack: Floats, power: Floats) -> None:
    """Sum the traces that begin at `starts`, three at a time: square the sum, and sum the squares."""
    a, b, c = bank[starts[0] :], bank[starts[1] :], bank[starts[2] :]
    for i in range(count):
        stack[i], power[i] = a[i] + b[i] + c[i], a[i] * a[i] + b[i] * b[i] + c[i] * c[i]
    for j in range(3, len(starts), 3):
        a, b, c = bank[starts[j] :], bank[starts[j + 1] :], bank[starts[j + 2] :]
        for i in range(count):
            total, squares = a[i] + b[i] + c[i], a[i] * a[i] + b[i] * b[i] + c[i] * c[i]
            stack[i] += total
            power[i] += squares
    for i in range(count):
        stack[i] *= stack[i]


@kernel
def _scan(
    bank: Floats,
    neighbours: Ints,
    offsets: Floats,
    layout: Ints,
    nodes: Floats,
    starts: Ints,
    work: Floats,
    values: Floats,
    winners: Floats,
) -> None:
    length, parts = layout[LENGTH], layout[PARTS]
    count = whole_vectors(layout[COUNT] * parts)
    stack, power, above, below, best, winner = work[0], work[1], work[2], work[3], work[4], work[5]
    for centre in range(len(neighbours)):
        live = np.float32(0)
        for trace in neighbours[centre]:
            live += np.float32(trace > 0)
        best[:] = 0
        winner[:] = 0
        for node in range(nodes.shape[1]):
            for j in range(neighbours.shape[1]):
                shift = nodes[0, node] * offsets[0, j] + nodes[1, node] * offsets[1, j]
                starts[j] = nearest(layout, neighbours[centre, j], shift)
            _stack(bank, starts, whole_vectors(count + length), stack, power)
            moving_sums(stack, length, count, work[6], above)
            moving_sums(power, length, count, work[6], below)
            number = np.float32(node)
            for i in range(count):
                value, held, holder = above[i] / (live * below[i]), best[i], winner[i]
                better = value > held * np.float32(1.00001)  # a tie goes to the gentler dip; 0 / 0 loses
                best[i], winner[i] = value if better else held, number if better else holder
        for i in range(layout[COUNT]):
            values[centre, i] = min(best[np.uintp(i * parts)], np.float32(1))
        if nodes.shape[1] > 1:
            for i in range(layout[COUNT]):
                winners[centre, i] = winner[np.uintp(i * parts)]


def scan(windows: Windows, nodes: Floats) -> tuple[Floats, Floats]:
    """Return each window's greatest semblance over `nodes`, (2, dips), and the number of that node."""
    values, winners = np.empty(windows.shape, np.float32), np.zeros(windows.shape, np.float32)
    starts = np.zeros(-(-windows.neighbours.shape[1] // 3) * 3, np.int64)
    _scan(*windows, nodes, starts, windows.lines(7), values, winners)
    return values, winners


@kernel(fastmath=True)
def _at(
    bank: Floats,
    neighbours: Ints,
    offsets: Floats,
    layout: Ints,
    points: Ints,
    dips: Floats,
    stack: Floats,
    out: Floats,
) -> None:
    width = np.uintp(layout[WIDTH])
    for n, point in enumerate(points):
        centre, sample = divmod(point, layout[COUNT])
        stack[:] = 0
        power, live = np.float32(0), 0
        for j in range(neighbours.shape[1]):
            shift = dips[0, n] * offsets[0, j] + dips[1, n] * offsets[1, j]
            start, blend = locate(layout, neighbours[centre, j], sample, shift)
            live += neighbours[centre, j] > 0
            for k in range(len(stack)):
                at = np.uintp(start + k)
                value = bank[at] + np.float32(blend) * (bank[at + width] - bank[at])
                stack[k] += value
                power += value * value
        energy = np.float32(0)
        for k in range(len(stack)):
            energy += stack[k] * stack[k]
        out[n] = min(energy / (live * power), 1.0) if power > 0 else 0.0


def evaluate(windows: Windows, points: Ints, dips: Floats) -> Floats:
    """Return the semblance of some windows, given by flat index, each along its own dip: (2, points)."""
    out = np.empty(len(points), np.float32)
    stack = np.empty(windows.layout[LENGTH], np.float32)
    _at(*windows, points, np.ascontiguousarray(dips, np.float32), stack, out)
    return out


@kernel(fastmath=True)
def _slopes(bank: Floats, starts: Ints, table: Floats, width: int, length: int) -> tuple[float, ...]:
    """Return the energy of the stack, of the traces and of the stack's slope, and the first two's gradients.

    `table` holds each trace's blend and two offsets. Slopes are per row of the bank; gradients are halved.
    """
    zero = np.float32(0)
    energy = power = sharpness = energy_p = energy_q = power_p = power_q = zero
    for k in range(length):
        stack = slope = slope_p = slope_q = zero
        for j in range(len(starts)):
            at = np.uintp(starts[j] + k)
            change = bank[at + np.uintp(width)] - bank[at]
            value = bank[at] + table[0, j] * change
            change_p, change_q = table[1, j] * change, table[2, j] * change
            stack += value
            slope += change
            slope_p += change_p
            slope_q += change_q
            power += value * value
            power_p += value * change_p
            power_q += value * change_q
        energy += stack * stack
        sharpness += slope * slope
        energy_p += stack * slope_p
        energy_q += stack * slope_q
    return energy, power, sharpness, energy_p, energy_q, power_p, power_q


@kernel
def _spread(traces: Ints, offsets: Floats) -> tuple[int, float, float, float]:
    """Return the number of live traces, and the inverse of their offsets' scatter matrix: pp, pq, qq."""
    live, x, y, xx, xy, yy = 0, 0.0, 0.0, 0.0, 0.0, 0.0
    for j in range(len(traces)):
        if traces[j] > 0:
            a, b = offsets[0, j], offsets[1, j]
            live, x, y, xx, xy, yy = live + 1, x + a, y + b, xx + a * a, xy + a * b, yy + b * b
    xx, xy, yy = xx - x * x / live + 1e-3, xy - x * y / live, yy - y * y / live + 1e-3
    determinant = xx * yy - xy * xy
    return live, yy / determinant, -xy / determinant, xx / determinant


@kernel
def _climb(
    bank: Floats,
    neighbours: Ints,
    offsets: Floats,
    layout: Ints,
    bounds: Floats,
    starts: Ints,
    table: Floats,
    values: Floats,
    dips: Floats,
) -> None:
    limit_p, limit_q, stride = bounds[0], bounds[1], bounds[2]
    for centre in range(len(neighbours)):
        live, pp, pq, qq = _spread(neighbours[centre], offsets)
        for sample in range(layout[COUNT]):
            p, q = float(dips[0, centre, sample]), float(dips[1, centre, sample])
            best, next_p, next_q = 0.0, p, q
            for _ in range(_MOST_TRIALS):
                for j in range(len(starts)):
                    shift = next_p * offsets[0, j] + next_q * offsets[1, j]
                    starts[j], table[0, j] = locate(layout, neighbours[centre, j], sample, shift)
                energy, power, sharpness, energy_p, energy_q, power_p, power_q = _slopes(
                    bank, starts, table, layout[WIDTH], layout[LENGTH]
                )
                value = energy / (live * power)
                if value > best:
                    best, p, q, gain = value, next_p, next_q, live / (PHASES * (sharpness + 1e-300))
                    up_p, up_q = energy_p - live * value * power_p, energy_q - live * value * power_q
                    move_p, move_q = gain * (pp * up_p + pq * up_q), gain * (pq * up_p + qq * up_q)
                    if not sharpness > 0:
                        move_p = move_q = 0.0
                    cut = min(1.0, 0.7 * stride / (math.sqrt(move_p * move_p + move_q * move_q) + 1e-30))
                    next_p = min(max(p + cut * move_p, -limit_p), limit_p)
                    next_q = min(max(q + cut * move_q, -limit_q), limit_q)
                else:
                    next_p, next_q = p + 0.4 * (next_p - p), q + 0.4 * (next_q - q)
                if max(abs(next_p - p), abs(next_q - q)) < _SETTLED * stride:
                    p, q = next_p, next_q
                    break
            values[centre, sample] = min(best, 1.0)
            dips[0, centre, sample], dips[1, centre, sample] = p, q


def refine(windows: Windows, sizes: Sizes, dips: Floats) -> tuple[Floats, Floats]:
    """Climb from `dips`, (2, centres, samples), to the peaks beside them; return semblance and dips.

    Each step is Newton's, with the exact gradient and the curvature that the stack itself would show if
    it were every trace. Noise, which the stack lacks, therefore does not shorten the steps.
    """
    values, dips = np.empty(windows.shape, np.float32), np.array(dips, np.float32, order="C")
    traces = windows.neighbours.shape[1]
    table = np.concatenate([np.zeros((1, traces), np.float32), windows.offsets])
    bounds = np.array([*sizes.limits, min(sizes.steps)])
    _climb(*windows, bounds, np.empty(traces, np.int64), table, values, dips)
    return values, dips

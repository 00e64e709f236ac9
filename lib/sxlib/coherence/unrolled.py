"""The algorithm of `eigenvalue`, written out in full for one small order.

Loops over rows send every intermediate value through memory. With a name for each element instead, a
matrix stays in registers from its first reflection to its last, which is over twice as fast.
Nothing but the order goes into the source; ``print(source(3))`` shows it.
"""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from sxlib.arrays import Floats
from sxlib.jit import kernel

from .eigenvalue import MOST_STEPS, STRIDE, Solver, laguerre, reflector


def _dot(xs: list[str], ys: list[str]) -> str:
    return "(" + " + ".join(f"{x} * {y}" for x, y in zip(xs, ys, strict=True)) + ")"


def _row(number: int) -> str:
    return f"work[n + {STRIDE * number}]"


def _tridiagonalise(order: int) -> Iterator[str]:
    """Fill rows of `work`: a bound on the root, a flag, then the diagonal and the squares beside it."""
    lower = [(i, j) for i in range(order) for j in range(i + 1)]
    a = [[f"a{max(i, j)}_{min(i, j)}" for j in range(order)] for i in range(order)]
    diagonal = [a[i][i] for i in range(order)]
    yield from (f"{a[i][j]} = a[n + {STRIDE * row}]" for row, (i, j) in enumerate(lower))
    yield f"gain = ONE / (TINY + {' + '.join(diagonal)})"
    yield from (f"{a[i][j]} = gain * {a[i][j]}" for i, j in lower)
    for m in range(order - 1, 0, -1):
        v, w = a[m][:m], [f"w{i}" for i in range(m)]
        yield f"{_row(2 * m + 1)} = e{m} = {_dot(v, v)}"
        if m > 1:
            yield f"{v[-1]}, beta = reflector(e{m}, {v[-1]})"
            yield from (f"{w[i]} = beta * {_dot(a[i][:m], v)}" for i in range(m))
            yield f"bend = HALF * beta * {_dot(w, v)}"
            yield from (f"{w[i]} = {w[i]} - bend * {v[i]}" for i in range(m))
            yield from (
                f"{a[i][j]} = {a[i][j]} - {v[i]} * {w[j]} - {w[i]} * {v[j]}" for i, j in lower if i < m
            )
    yield from (f"{_row(2 * i + 2)} = {name}" for i, name in enumerate(diagonal))
    beside = "".join(f" + e{m}" for m in range(1, order))
    yield f"square = {_dot(diagonal, diagonal)} + TWO * (ZERO{beside})"
    yield f"{_row(0)} = {_row(1)} = ABOVE * np.float32(math.sqrt(square))"


def _descend(order: int) -> Iterator[str]:
    """Run the recurrence for the characteristic polynomial p, its slope s and half its curvature c."""
    yield "x = work[n]"
    yield f"p0, s0, c0, p1, s1, c1 = ONE, ZERO, ZERO, x - {_row(2)}, ONE, ZERO"
    for i in range(1, order):
        yield f"d, e = x - {_row(2 * i + 2)}, {_row(2 * i + 1)}"
        yield f"p{i + 1} = d * p{i} - e * p{i - 1}"
        yield f"s{i + 1} = p{i} + d * s{i} - e * s{i - 1}"
        yield f"c{i + 1} = s{i} + d * c{i} - e * c{i - 1}"
    yield f"g = s{order} / p{order}"
    yield f"step, short = laguerre(g, g * g - TWO * c{order} / p{order}, {order}, {_row(1)})"
    yield f"work[n], {_row(1)} = x - step, short"
    yield "return short"


def source(order: int) -> str:
    """Return the text of two functions of one lane: to make it tridiagonal, and to step towards its root."""
    heads = {"tridiagonalise(a, n, work)": _tridiagonalise, "descend(n, work)": _descend}
    return "\n\n".join("\n    ".join([f"def {head}:", *body(order)]) for head, body in heads.items())


def unrolled_solver(order: int) -> Solver:
    """Return a kernel that does what `eigenvalue.largest_share` does, for this order alone."""
    numbers = {"ZERO": 0, "HALF": 0.5, "ONE": 1, "TWO": 2, "TINY": 1e-36, "ABOVE": 1.000002}
    scope: dict[str, Any] = {name: np.float32(value) for name, value in numbers.items()}
    scope |= {"__name__": __name__, "np": np, "math": math, "reflector": reflector, "laguerre": laguerre}
    exec(source(order), scope)
    inlined = kernel(fastmath=True, inline=True)
    tridiagonalise, descend = inlined(scope["tridiagonalise"]), inlined(scope["descend"])

    @kernel(fastmath=True)
    def largest_share(a: Floats, order: int, count: int, work: Floats) -> None:
        for n in range(count):
            tridiagonalise(a, n, work)
        for _ in range(MOST_STEPS):
            left = np.float32(0)
            for n in range(count):
                left += descend(n, work)
            if not left:
                break

    return largest_share

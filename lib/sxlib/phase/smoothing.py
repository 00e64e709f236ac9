"""Choose how far to smooth, by how well each choice predicts events that it was not shown."""

import numpy as np

from sxlib.arrays import Complexes, Floats

from .lateral import pool
from .track import smooth_track

_FOLDS, _BLOCK, _GUARD = 8, 3, 2  # blocks of nodes are held out in turn, with the nodes beside them
_TRIAL_TRACES = 8
TRACES_PER_DOUBT = 400  # enough to bring the error of one event down to a degree or two
_SHORTEST = 5  # nodes


def _misfits(evidence: Complexes, doubled: Floats) -> Floats:
    return np.abs(evidence) - (evidence * np.exp(-1j * doubled)).real


def choose_radius(evidence: Complexes, doubt: float, most: int) -> int:
    """Return the radius across traces: as wide as the doubt calls for, unless the phase changes too fast.

    Each radius is judged by how well the even traces foretell the odd ones.
    """
    radius = min(int(TRACES_PER_DOUBT * doubt), most)
    padded = np.pad(evidence, ((0, 0), (2, 2)))
    spread = np.sum([padded[:, lag : lag + evidence.shape[1]] for lag in range(5)], axis=0)  # events may dip
    spread[1::2] = 0
    radii = [radius >> halvings for halvings in range(5) if radius >> halvings >= 2]
    if len(evidence) < 4 or not radii:
        return radius
    losses = np.array(
        [_misfits(evidence[1::2], np.angle(pool(spread[None], r)[0, 1::2])).sum() for r in radii]
    )
    # Where events overlap, near traces share their errors, and so foretell each other too well.
    return radii[int(np.argmax(losses <= losses.min() * (1.15 + 10 * doubt**2)))]


def choose_window(pooled: Complexes) -> float:
    """Return the longest window, in nodes, that predicts events held out about as well as any.

    It is infinite where no window does clearly better than chance.
    """
    live = pooled[pooled.any(axis=1)]
    rows = live[len(live) // (2 * _TRIAL_TRACES) :: max(1, -(-len(live) // _TRIAL_TRACES))]
    nodes = pooled.shape[1]
    windows = [np.inf, 1.5 * nodes, *(w for k in range(1, 14) if (w := nodes / 1.6**k) >= _SHORTEST)]
    place = (np.arange(nodes) - _BLOCK * np.arange(_FOLDS)[:, None, None] + _GUARD) % (_BLOCK * _FOLDS)
    shown = np.concatenate([rows * (place >= _BLOCK + 2 * _GUARD), rows[None]])
    hidden = rows * ((place >= _GUARD) & (place < _GUARD + _BLOCK))
    total, losses, residuals, fitting = np.abs(rows).sum(), [], [], []
    for window in windows:
        curves = smooth_track(shown.reshape(-1, nodes), window).reshape(shown.shape)
        misfits = _misfits(rows, curves[-1])
        losses.append(_misfits(hidden, curves[:-1]).sum())
        residuals.append(misfits.sum() / len(rows))
        fitting.append(np.abs(rows)[misfits > 2].sum() <= total / 4)
    # Events too clear to doubt are followed even where too few others could have foretold them.
    fitting[0] &= residuals[0] < 3 * residuals[1] + 0.5
    if not any(fitting):
        return _SHORTEST / 2
    if fitting[0] and min(losses) > 0.85 * total:
        return np.inf
    allowed = np.where(fitting, losses, np.inf)
    tolerance = np.where(np.isinf(windows), 1.0, 1.25)  # a bend needs firmer grounds than a steady drift
    return windows[int(np.argmax(allowed <= tolerance * allowed.min()))]

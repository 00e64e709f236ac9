"""From well logs in depth to reflectivity in two-way time."""

import numpy as np

from sxlib.arrays import ArrayLike, Floats
from sxlib.errors import DataError

_MOST_DRIFT = 1.3  # check shots and a sonic log differ by a few per cent; a wrong unit, by 2 or 3.3


def log_reflectivity(
    depth: ArrayLike, velocity: ArrayLike, density: ArrayLike | None, table: tuple[ArrayLike, ArrayLike]
) -> tuple[Floats, Floats]:
    """Turn logs into reflection coefficients in time.

    Parameters
    ----------
    depth
        Of each sample of the logs, in metres, in either order.
    velocity, density
        In m/s, and in any unit. NaN and values that are not positive are gaps, which are bridged.
        Without a density log, the density is constant.
    table
        Rising depths in metres, and their two-way times in seconds.

    Returns
    -------
    times, reflectivity : ndarray
        The two-way time in seconds and the coefficient of each interface between samples.

    Notes
    -----
    Time is the integral of the sonic log, plus its drift from the table, which is interpolated.

    >>> times, sizes = log_reflectivity([0, 100, 200], [2000, 2000, 3000], None, ([0], [1.0]))
    >>> times.round(3).tolist(), sizes.round(2).tolist()
    ([1.05, 1.142], [0.0, 0.2])
    """
    z, speed = np.asarray(depth, float), np.asarray(velocity, float)
    mass = np.ones_like(z) if density is None else np.asarray(density, float)
    kept = np.flatnonzero(np.isfinite(z + speed) & (speed > 0))
    if len(kept) < 2:
        raise DataError("the sonic log has no values; check the curve and its null value")
    kept = kept[np.argsort(z[kept], kind="stable")]
    z, speed, mass = z[kept], speed[kept], mass[kept]
    known = np.isfinite(mass) & (mass > 0)
    impedance = speed * (np.interp(z, z[known], mass[known]) if known.any() else 1)
    sonic = np.append(0, np.cumsum(np.diff(z) * (1 / speed[1:] + 1 / speed[:-1])))

    depths, times = (np.asarray(column, float) for column in table)
    top, base = max(z[0], depths[0]), min(z[-1], depths[-1])
    if top > base:
        raise DataError(
            f"the log runs from {z[0]:g} to {z[-1]:g} m, and the time-depth table from {depths[0]:g} to "
            f"{depths[-1]:g} m; give a table that covers the log"
        )
    knots = np.union1d([top, base], depths[(depths > top) & (depths < base)])
    shot, logged = np.interp(knots, depths, times), np.interp(knots, z, sonic)
    overlap = base - top > 0.2 * (z[-1] - z[0])
    if overlap and abs(np.log((np.ptp(shot) + 1e-9) / np.ptp(logged))) > np.log(_MOST_DRIFT):
        raise DataError(
            f"from {top:g} to {base:g} m the time-depth table takes {np.ptp(shot):.3g} s, but the sonic log "
            f"{np.ptp(logged):.3g} s; name the table's columns and units, as in depth (ft), owt (ms)"
        )
    # Rows outside the log lie in rock of another velocity: they are used only if there are none within it.
    real = np.isin(knots, depths) | ~np.isin(knots, depths).any()
    time = sonic + np.interp(z, knots[real], (shot - logged)[real])
    return (time[1:] + time[:-1]) / 2, np.diff(impedance) / (impedance[1:] + impedance[:-1])

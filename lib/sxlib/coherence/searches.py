"""Find the dip along which each window is most coherent, by any measure and any search."""

from functools import partial
from types import ModuleType

import numpy as np

from sxlib.arrays import Floats

from . import newton, semblance
from .grids import dip_grid
from .marquardt import marquardt
from .settings import Settings, Sizes
from .simplex import simplex
from .windows import Windows


def best_dips(
    measure: ModuleType, windows: Windows, settings: Settings, sizes: Sizes
) -> tuple[Floats, Floats]:
    """Return each window's greatest coherence, and its dips in samples per trace: (2, centres, samples).

    `measure` is the module `semblance` or `eigenstructure`.
    """
    objective = partial(measure.evaluate, windows)
    if settings.search in ("simplex", "lm"):
        climb = simplex if settings.search == "simplex" else marquardt
        values, dips = climb(objective, np.zeros((2, np.prod(windows.shape)), np.float32), sizes)
    else:
        nodes = dip_grid("hex" if settings.search == "auto" else settings.search, sizes)
        values, winners = measure.scan(windows, nodes)
        dips = nodes.take(winners.astype(np.intp), axis=1)
        if settings.refine and measure is semblance:
            values, dips = newton.refine(windows, sizes, dips)
        elif settings.refine:
            # Eigenstructure has many false peaks, and the true one can fall between nodes.
            guide = best_dips(semblance, windows, settings, sizes)[1].reshape(2, -1)
            higher = objective(np.arange(values.size), guide) > values.ravel()
            values, dips = marquardt(objective, np.where(higher, guide, dips.reshape(2, -1)), sizes)
    return values.reshape(windows.shape), dips.reshape(2, *windows.shape)

"""Sort the picks of a network into events, without station coordinates."""

import heapq
import math

import numpy as np

from sxlib.arrays import ArrayLike, Ints
from sxlib.errors import DataError

from .travel import reassign
from .wadati import LIMIT, Arrivals, by_origin, calibrated

_MOVEOUT = 10.0  # seconds for a P to cross a network that no S - P times describe


def _by_coincidence(network: Arrivals, labels: Ints, moveout: float) -> None:
    """Make events of all picks that are left: first those in which most stations fall within `moveout`."""
    pairs = network.pairs(0)
    partners = dict(pairs[(labels[pairs[:, :2]] < 0).all(axis=1), :2].tolist())
    left = np.setdiff1d(np.flatnonzero(labels < 0), list(partners.values()))
    ends = network.time[left].searchsorted(network.time[left] + moveout, "right")

    def gather(first: int) -> tuple[tuple[int, float], list[int]]:
        members: dict[int, int] = {}
        for pick in left[first : ends[first]].tolist():
            paired = [each for each in (*members.values(), pick) if each in partners]
            if (
                labels[pick] >= 0
                or len(paired) > 1
                and pick in partners
                and not _agree(network, paired, partners)
            ):
                continue
            members.setdefault(int(network.station[pick]), pick)
        picks = [*members.values()]
        return (-len(picks), float(network.time[picks[-1]] - network.time[picks[0]])), picks

    queue, number = [(gather(first)[0], first) for first in range(len(left))], labels.max(initial=-1)
    heapq.heapify(queue)
    while queue:
        promised, first = heapq.heappop(queue)
        if labels[left[first]] < 0:
            cost, picks = gather(first)
            if cost > promised:
                heapq.heappush(queue, (cost, first))
            else:
                number += 1
                labels[picks + [partners[pick] for pick in picks if pick in partners]] = number


def _agree(network: Arrivals, paired: list[int], partners: dict[int, int]) -> bool:
    """Tell whether the last of some pairs gives roughly the origin time of the first."""
    origins, sigmas = network.origins(np.array(paired), np.array([partners[pick] for pick in paired]))
    return bool(abs(origins[-1] - origins[0]) < 2 * LIMIT * math.hypot(sigmas[0], sigmas[-1]))


def associate(
    time: ArrayLike,
    phase: ArrayLike,
    station: ArrayLike,
    sigma: ArrayLike = 0.05,
    moveout: float | None = None,
) -> Ints:
    """Number the events that the picks of several stations belong to.

    Parameters
    ----------
    time
        Seconds on a clock that all stations share.
    phase
        "S" for each S; anything else counts as P.
    station
        A name or number for each pick. An event takes at most one P and one S from each.
    sigma
        Uncertainty of the times in seconds.
    moveout
        For events that S - P times do not define: the longest time in seconds that a P takes to cross the
        network. By default half as much again as in the other events, or 10 s without any.

    Returns
    -------
    numpy.ndarray
        The event of each pick, counted from 1 in order of first arrival. A lone pick is an event of its own.

    Examples
    --------
    >>> associate([2, 3.46, 4, 6.92, 5, 6.46, 6, 8.19], list("PSPSPSPS"), list("AABBAABB")).tolist()
    [1, 1, 1, 1, 2, 2, 2, 2]
    """
    times, shear = np.asarray(time, float), np.asarray(phase, str) == "S"
    stations = np.unique(np.asarray(station), return_inverse=True)[1]
    if not times.shape == shear.shape == stations.shape or times.ndim != 1 or not np.isfinite(times).all():
        raise DataError("each pick needs a time, a phase and a station; pass three lists of one length")
    order = np.argsort(times, kind="stable")
    sigmas = np.maximum(np.broadcast_to(np.asarray(sigma, float), times.shape), 1e-6)
    network = Arrivals(times[order], shear[order], stations[order], sigmas[order])
    labels, spans = np.full(len(times), -1), []
    if stations.any():
        network = calibrated(network)
        for number, event in enumerate(reassign(network, by_origin(network))):
            labels[event[event >= 0]] = number
            if len(firsts := event[event[:, 0] >= 0, 0]) > 2:
                spans.append(np.ptp(network.time[firsts]))
    moveout = moveout or (1.5 * float(np.percentile(spans, 90)) if spans else _MOVEOUT)
    _by_coincidence(network, labels, moveout)
    _, firsts, numbers = np.unique(labels, return_index=True, return_inverse=True)
    return (1 + np.argsort(np.argsort(firsts)))[numbers][np.argsort(order)]

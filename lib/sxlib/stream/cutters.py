"""Cut a stream into blocks of a set size, or into gathers. Neither depends on how it was read."""

import itertools
from collections.abc import Iterable, Iterator

import numpy as np

from sxlib.errors import DataError
from sxlib.io.headers import header_key, header_word
from sxlib.io.traces import Traces

BLOCK_SAMPLES = 1 << 18
MOST_GATHER_TRACES = 100_000


def blocks(source: Iterable[Traces], samples: int = BLOCK_SAMPLES, multiple: int = 1) -> Iterator[Traces]:
    """Yield blocks of about `samples` samples, each but the last a `multiple` of traces.

    A change of sampling also ends a block.
    """
    held: list[Traces] = []
    count = 0
    for block in source:
        if held and (block.ns, block.dt) != (held[0].ns, held[0].dt):
            yield Traces.join(held)
            held, count = [], 0
        size = multiple * max(1, samples // (block.ns * multiple))
        while count + len(block) >= size:
            yield Traces.join([*held, block[: size - count]])
            block, held, count = block[size - count :], [], 0
        if len(block):
            held.append(block)
            count += len(block)
    if held:
        yield Traces.join(held)


def gathers(source: Iterable[Traces], key: str = "fldr", most: int = MOST_GATHER_TRACES) -> Iterator[Traces]:
    """Yield each run of traces with one value of a header word, refusing runs of over `most`."""
    header_key(key)
    held: list[Traces] = []
    count, value = 0, None
    for block in source:
        values = header_word(block.headers, key)
        edges = [0, *(np.flatnonzero(values[1:] != values[:-1]) + 1), len(block)]
        for begin, end in itertools.pairwise(edges):
            if held and values[begin] != value:
                yield Traces.join(held)
                held, count = [], 0
            held.append(block[begin:end])
            count, value = count + end - begin, values[begin]
            if count > most:
                raise DataError(
                    f"the gather {key}={value} from trace {held[0].numbers[0]} has over {most} traces; "
                    "set key= to the header word that tells gathers apart, or raise maxgather="
                )
    if held:
        yield Traces.join(held)

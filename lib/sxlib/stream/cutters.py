"""Cut a stream into blocks of a set size, or into gathers. Neither depends on how it was read."""

import itertools
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from sxlib.arrays import Array, Bools
from sxlib.errors import DataError
from sxlib.io.headers import header_key, header_word
from sxlib.io.source import Source
from sxlib.io.traces import Traces

BLOCK_SAMPLES = 1 << 18
MOST_GATHER_TRACES = 100_000

_MOST_COMPONENTS = 3
_SOURCE = ("sx", "sy", "ep")
_LOOK_TRACES, _LOOK_SAMPLES = 512, 1 << 22
_SORTINGS = {"sx,sy": "source", "ep": "source", "gx,gy": "receiver", "tracf": "channel", "cdp": "midpoint"}


def _kind(traces: Traces) -> tuple[object, ...]:
    """Return what traces must share to be joined."""
    return traces.ns, traces.dt, traces.context.feet, traces.context.words == "segyread"


def blocks(source: Iterable[Traces], samples: int = BLOCK_SAMPLES, multiple: int = 1) -> Iterator[Traces]:
    """Yield blocks of a set size. A change of sampling also ends a block.

    Parameters
    ----------
    source
        A `Source`, or any blocks of traces.
    samples
        About how many samples a block holds.
    multiple
        Each block but the last holds a multiple of this many traces.

    Yields
    ------
    Traces
        One block.
    """
    held: list[Traces] = []
    count = 0
    for block in source:
        if held and _kind(block) != _kind(held[0]):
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


def _words(key: str | Sequence[str]) -> list[str]:
    words = key.split(",") if isinstance(key, str) else list(key)
    for word in words:
        header_key(word)
    return words


def _changes(headers: Array, words: Sequence[str]) -> Bools:
    """Tell, for each trace after the first, whether any of some header words differs from the last's."""
    columns = [header_word(headers, word) for word in words]
    bits = [column.view(f"i{column.itemsize}") for column in columns]
    return np.any([each[1:] != each[:-1] for each in bits], axis=0)


def _starts(headers: Array, words: list[str]) -> Bools:
    """Tell which traces after the first start a gather. Shots that were joined may share a number."""
    starts = _changes(headers, words)
    if words == ["fldr"]:
        channel = headers["tracf"]
        starts |= (channel[1:] < channel[:-1]) & _changes(headers, _SOURCE)
    return starts


def _continues(held: list[Traces], block: Traces) -> bool:
    """Tell whether a block may add to a gather. A new file does if it holds one station, or more channels."""
    last = held[-1]
    if _kind(block) != _kind(last):
        return False
    if block.context.file == last.context.file:
        return True
    recent = itertools.takewhile(lambda part: part.context.file == last.context.file, reversed(held))
    station = sum(map(len, recent)) <= _MOST_COMPONENTS and len(block) <= _MOST_COMPONENTS
    return station or bool(block.headers["tracf"][0] > last.headers["tracf"].max())


def gathers(
    source: Iterable[Traces], key: str | Sequence[str] = "fldr", most: int = MOST_GATHER_TRACES
) -> Iterator[Traces]:
    """Yield each run of traces that have the same values of some header words.

    A new file or a change of sampling also starts a gather; but files of one station each, or whose
    channel numbers go on from the last file's, are joined.

    Parameters
    ----------
    source
        A `Source`, or any blocks of traces. Read with ``ragged=True`` to let record lengths differ.
    key
        Header words, as a list or joined by commas.
    most
        The most traces that a gather may have.

    Yields
    ------
    Traces
        One gather.
    """
    words = _words(key)
    held: list[Traces] = []
    count = 0
    for block in source:
        ends = [held[-1].headers[-1:], block.headers[:1]] if held else []
        joined = bool(held) and _continues(held, block) and not _starts(np.concatenate(ends), words)[0]
        edges = [0, *(np.flatnonzero(_starts(block.headers, words)) + 1), len(block)]
        for begin, end in itertools.pairwise(edges):
            if held and (begin or not joined):
                yield Traces.join(held)
                held, count = [], 0
            held.append(block[begin:end])
            count += end - begin
            if count > most:
                name = " ".join(f"{word}={header_word(block.headers, word)[begin]}" for word in words)
                raise DataError(
                    f"the gather {name} from trace {held[0].numbers[0]} has over {most} traces; "
                    "set key= to the header word that tells gathers apart, or raise maxgather="
                )
    if held:
        yield Traces.join(held)


def gather_key(source: Source) -> str:
    """Work out how the first traces of a source are sorted, and warn if it is not by shot.

    Parameters
    ----------
    source
        The input. Its traces are left to be read.

    Returns
    -------
    str
        A `key` for `gathers`: "fldr", unless that changes at nearly every trace while the words of the
        source, the receiver or the midpoint stay the same for longer.
    """
    headers = source.peek(max(1, min(_LOOK_TRACES, _LOOK_SAMPLES // source.first.ns))).headers

    def runs(key: str) -> int:
        return 1 + int(_changes(headers, key.split(",")).sum())

    if len(headers) < 2 * _MOST_COMPONENTS or runs("fldr") * (_MOST_COMPONENTS + 1) <= len(headers):
        return "fldr"
    stated = [key for key in _SORTINGS if any(headers[word].any() for word in key.split(","))]
    long = [key for key in stated if runs(key) < runs("fldr") and 2 * runs(key) <= len(headers)]
    if key := next((key for key in long if runs(key) > 1), next(iter(long), None)):
        source.options.warn(
            f"the traces are sorted by {_SORTINGS[key]}, not by fldr; using key={key}, which key= overrides"
        )
        return key
    source.options.warn(
        "fldr changes at nearly every trace, so each is taken alone; name the words of a gather with key="
    )
    return "fldr"

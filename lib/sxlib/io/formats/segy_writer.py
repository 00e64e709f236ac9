"""Write SEG-Y with IEEE samples, to a file or a pipe."""

import re
import struct
from collections.abc import Callable
from typing import Any

from sxlib import __version__
from sxlib.io.dialects import segy_headers
from sxlib.io.header_times import time_units
from sxlib.io.timeaxis import MOST_SAMPLES
from sxlib.io.traces import Traces

from .opened import Opened
from .segy_header import FILE_HEADER_BYTES, TEXT_BYTES, BinaryHeader, encoding_of, trace_header_bytes
from .sink import Writer, check_sampling, segments

_IEEE, _FEET = 5, 2
# Some readers take the count of samples as signed, and round lengths give start times that 16 bits can hold.
_SEGMENT, _ROUND = 32000, 1000
_REVISION_0_WORDS = "3i24h"  # bytes 3201-3260
_CARD = 80


class SegyWriter(Writer):
    """The file headers of SEG-Y input are kept, with `history` added. New ones are revision 1."""

    def __init__(
        self,
        file: Any,
        order: str,
        opened: Opened | None,
        warn: Callable[[str], None],
        history: str | None = None,
        same_count: bool = False,
    ) -> None:
        super().__init__(file)
        self._order = order
        self._given = opened if opened and opened.format == "segy" else None
        self._warn = warn
        self._history = history
        self._same_count = same_count
        self._sampling: tuple[int, float] | None = None

    def write(self, traces: Traces) -> None:
        if not len(traces):
            return
        if traces.ns > MOST_SAMPLES:
            traces, self._same_count = segments(traces, _SEGMENT, "SEG-Y", self._warn, _ROUND), False
        headers = segy_headers(traces, self._warn)
        if self._sampling is None:
            self._sampling = traces.ns, traces.dt
            times, over = time_units(headers)
            self._put(self._file_header(traces, scaled=bool((times != over).any())))
        check_sampling("SEG-Y", traces, *self._sampling)
        self._put_records(trace_header_bytes(headers, self._order), traces, self._order)

    def _file_header(self, traces: Traces, scaled: bool) -> bytes:
        mark, given = ">" if self._order == "big" else "<", self._given
        head = bytearray(given.header if given else _text_header(traces).ljust(FILE_HEADER_BYTES, b"\0"))
        revision = BinaryHeader.parse(given.header, given.order).revision if given else 0
        kept = bool(given and given.order == self._order and (revision or not any(head[3500:3502])))
        if given and not kept:  # only the oldest words are known well enough to be swapped
            theirs = ">" if given.order == "big" else "<"
            old = struct.unpack_from(theirs + _REVISION_0_WORDS, head, TEXT_BYTES)
            head[TEXT_BYTES:FILE_HEADER_BYTES] = struct.pack(mark + _REVISION_0_WORDS + "340x", *old)
        if given and self._history:
            head[:TEXT_BYTES] = self._with_history(given.header[:TEXT_BYTES])
        micro = traces.dt * 1e6
        whole = round(micro) if round(micro) <= 0xFFFF else 0
        exact = abs(micro - whole) < 1e-6
        if not exact:
            self._warn(f"SEG-Y's usual word cannot hold dt of {traces.dt:g} s; other software may misread it")
        texts = (len(head) - FILE_HEADER_BYTES) // TEXT_BYTES
        words: list[tuple[int, str, float]] = [(3217, "H", whole), (3221, "H", traces.ns)]
        words += [(3225, "h", _IEEE), (3505, "h", texts)]
        if kept and revision == 2:  # its own words about the layout, where they are in use
            words += [(3269, "i", traces.ns * any(head[3268:3272])), (3507, "i", 0), (3529, "i", 0)]
            words += [(3521, "Q", len(head) * any(head[3520:3528]))]
            words += [(3513, "Q", 0)] * (not self._same_count)
        elif not kept or (not revision and (scaled or texts)):
            words += [(3501, "h", 0x0100), (3503, "h", 1)]
        if not exact or (given and BinaryHeader.parse(bytes(head), self._order).exact_dt):
            words.append((3273, "d", micro))
        words += [(3297, "i", 0x01020304)] * (mark == "<" and not kept)
        words += [(3255, "h", _FEET)] * traces.context.feet
        for byte, kind, value in words:
            struct.pack_into(mark + kind, head, byte - 1, value)
        return bytes(head)

    def _with_history(self, block: bytes) -> bytes:
        """Write a line in the first blank card after the text, or else wherever there is most room."""
        encoding, line = encoding_of(block), f"PROCESSED BY {self._history} (SX {__version__})".upper()
        text = block.decode(encoding)
        cards = [text[at : at + _CARD].rstrip(" \0\r\n") for at in range(0, TEXT_BYTES, _CARD)]
        blank = [bool(re.fullmatch(r"(?i)(C ?\d*)?", card)) for card in cards]
        last = max((n for n in range(38) if not blank[n]), default=-1)  # cards 39 and 40 close the header
        n = min(range(len(cards)), key=lambda n: (not blank[n], n <= last, len(cards[n]) * (not blank[n])))
        card = f"{cards[n] or f'C{n + 1:2}':3} {line}"
        if len(card) > _CARD:
            self._warn("the text header is full, so no line of history is added")
            return block
        return block[: n * _CARD] + card.encode(encoding) + block[n * _CARD + len(card) :]


def _text_header(traces: Traces) -> bytes:
    from segyio.tools import create_text_header

    cards = {
        1: f"WRITTEN BY SX {__version__}",
        2: f"SAMPLES PER TRACE {traces.ns}, INTERVAL {traces.dt:.9g} S, FIRST AT {traces.start[0]:.9g} S",
        3: "SAMPLE FORMAT 4-BYTE IEEE FLOATING POINT",
        4: "FIELD RECORD IN BYTES 9-12, CHANNEL 13-16, INLINE 189-192, CROSSLINE 193-196",
        39: "SEG Y REV1",
        40: "END TEXTUAL HEADER",
    }
    text: str = create_text_header({n: card.upper()[: _CARD - 4] for n, card in cards.items()})
    return text.encode("cp037")

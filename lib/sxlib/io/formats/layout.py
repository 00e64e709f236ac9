"""Traces stored as records of one length, as in SU, SEG-Y and RSF."""

from dataclasses import dataclass

import numpy as np

from sxlib.arrays import Array, Floats
from sxlib.io.headers import HEADER_BYTES

_ODD_SIZES = {"ibm": 4, "gain": 4, "int24": 3, "uint24": 3}


@dataclass(frozen=True)
class Layout:
    """How to find and decode the samples of any trace of a file. It can be sent to another process.

    Attributes
    ----------
    order
        "big" or "little".
    kind
        A numpy name such as "float32" or "int16", or "ibm", "int24", "uint24" or "gain".
    header
        Bytes before the samples of each trace.
    offset
        Bytes before the first trace.
    swapped
        The samples are in the other byte order from the headers.
    """

    order: str
    kind: str
    ns: int
    header: int = HEADER_BYTES
    offset: int = 0
    swapped: bool = False

    @property
    def stride(self) -> int:
        """Bytes from one trace to the next."""
        return self.header + self.ns * (_ODD_SIZES.get(self.kind) or np.dtype(self.kind).itemsize)

    def samples(self, records: Array, borrow: bool = False) -> Floats:
        """Return contiguous float32 samples from bytes shaped (traces, stride), or a view if `borrow`."""
        body = records[:, self.header :]
        order = {"big": "little", "little": "big"}[self.order] if self.swapped else self.order
        if borrow and self.kind == "float32":
            return body.view(ordered("float32", order))
        if self.kind == "ibm":
            return _from_ibm(body.view(ordered("int32", order)))
        if self.kind == "gain":
            return _from_gain(body.view(ordered("int32", order)))
        if self.kind.endswith("24"):
            return _from_triples(body.reshape(len(body), self.ns, 3), order, self.kind == "int24")
        with np.errstate(over="ignore", invalid="ignore"):
            return np.ascontiguousarray(body.view(ordered(self.kind, order)), np.float32)

    def read(self, path: str, first: int, count: int) -> Floats:
        """Return the samples of `count` traces of a file, from the one of index `first`."""
        raw = np.fromfile(path, np.uint8, count * self.stride, offset=self.offset + first * self.stride)
        return self.samples(raw.reshape(count, self.stride))


def ordered(kind: str, order: str) -> np.dtype:
    """Return a numpy type in the byte order "big" or "little"."""
    return np.dtype(kind).newbyteorder(">" if order == "big" else "<")


def _from_ibm(stored: Array) -> Floats:
    """Decode a sign, a 7-bit exponent e and a 24-bit fraction m, whose value is m * 2**(4e - 280).

    segyio is no faster at this, and is not exact at the ends of float32's range.
    """
    words = stored.astype(np.int32)
    values = (words & 0xFFFFFF).astype(np.float32)
    # The scale can lie outside float32 but its square root cannot, and e sits where that needs it.
    root = np.maximum(words & 0x7F000000, 7 << 24)
    root -= 13 << 23
    with np.errstate(over="ignore", under="ignore"):
        values *= root.view(np.float32)
        values *= root.view(np.float32)
    words &= -(1 << 31)
    words |= values.view(np.int32)
    return words.view(np.float32)


def _from_gain(words: Array) -> Floats:
    """Decode SEG-Y's obsolete format 4: a zero byte, a gain exponent, a sign and a 15-bit magnitude."""
    magnitude = np.ldexp((words & 0x7FFF).astype(np.float32), -((words >> 16) & 255))
    return np.where(words & 0x8000, -magnitude, magnitude)


def from_twenty_bits(raw: Array, order: str, shifts: tuple[int, ...]) -> Floats:
    """Decode words of four exponents, at these bits, each followed by four fractions in ones' complement."""
    words = raw.view(ordered("int16", order)).reshape(-1, 5).astype(np.int32)
    exponents = (words[:, :1] >> np.array(shifts)) & 15
    fractions = words[:, 1:] + (words[:, 1:] < 0)
    return (fractions << exponents).astype(np.float32).ravel()


def _from_triples(triples: Array, order: str, signed: bool) -> Floats:
    words = np.zeros((*triples.shape[:2], 4), np.uint8)
    words[..., :3] = triples if order == "big" else triples[..., ::-1]
    return (words.view(">i4" if signed else ">u4")[..., 0] >> 8).astype(np.float32)

"""Tell a file's format from its bytes. SU has no signature, so it is tried after those that have one."""

import dataclasses
from collections.abc import Iterator
from typing import TYPE_CHECKING

from sxlib.errors import DataError
from sxlib.io.options import ReadOptions
from sxlib.io.plumbing.bytestream import ByteStream
from sxlib.io.traces import Traces

from . import signatures
from .opened import Opened, Survey
from .segy import open_segy, segy_fault, segy_order
from .su import open_su, su_order

if TYPE_CHECKING:
    from sxlib.io.plumbing.compressed import Unzipped

FORMAT_NAMES = {
    "su": "SU", "segy": "SEG-Y", "seg2": "SEG-2", "segd": "SEG-D", "passcal": "PASSCAL SEG-Y", "rsf": "RSF",
    "mseed": "miniSEED", "sac": "SAC",
}  # fmt: skip


class NotSeismic(DataError):
    """A file is in no format that is read, as against one that is damaged."""


def open_stream(stream: ByteStream, options: ReadOptions, survey: Survey | None = None) -> Opened:
    """Recognise the format of a stream and start to read it. `survey` is shared by the files of an input."""
    survey = survey or Survey()
    if stream.peek(3) == b"\x1f\x8b\x08":
        from sxlib.io.plumbing.compressed import Unzipped, is_gzip

        if is_gzip(stream):
            unzipped = Unzipped(stream, options.maxunzip)
            try:
                opened = _open(ByteStream(unzipped, stream.name), options, survey)
            except DataError as error:
                raise unzipped.damage or error from None
            return dataclasses.replace(opened, blocks=_checked(opened.blocks, unzipped), compressed=True)
    return _open(stream, options, survey)


def _checked(blocks: Iterator[Traces], unzipped: "Unzipped") -> Iterator[Traces]:
    """Put the blame for an early end on the compression, and see that its checksum is reached."""
    try:
        yield from blocks
    except DataError as error:
        raise unzipped.damage or error from None
    unzipped.readinto(memoryview(bytearray(1)))
    if unzipped.damage:
        raise unzipped.damage


def _guesses(stream: ByteStream, options: ReadOptions) -> Iterator[tuple[str, object]]:
    """Yield formats, the surest test first, each with its byte order or true if the stream passes."""
    if b"\0" not in stream.peek(32):
        from .rsf import is_rsf

        yield "rsf", is_rsf(stream, options)
    yield "mseed", signatures.first_record(stream) is not None
    yield "sac", signatures.sac_layout(stream.peek(signatures.SAC_HEADER_BYTES))
    yield "seg2", signatures.seg2_order(stream, strict=True)
    yield "segd", signatures.is_segd(stream)
    yield "segy", segy_order(stream, options, strict=True)
    yield "passcal", signatures.passcal_layout(stream.peek(240))
    foreign = None if options.format else signatures.foreign(stream)
    # An SU trace number may look like a short signature; what follows a long one is never SU.
    if not foreign or stream.peek(240).count(0) > 180 and "tar" not in foreign:
        yield "su", su_order(stream, True, options)
    yield "seg2", signatures.seg2_order(stream)
    yield "segy", segy_order(stream, options)
    if fault := segy_fault(stream) if options.format in (None, "segy") else None:
        raise DataError(f"{stream.name} {fault}")
    if foreign:
        raise NotSeismic(f"{stream.name} is {foreign}")
    yield "su", su_order(stream, False, options)


def _open(stream: ByteStream, options: ReadOptions, survey: Survey) -> Opened:
    if not stream.peek(1):
        raise DataError(f"{stream.name} is empty; check the file, or the program before this one in the pipe")
    guesses = (guess for guess in _guesses(stream, options) if options.format in (None, guess[0]))
    format, found = next((guess for guess in guesses if guess[1]), (options.format, None))
    if format == "su" and found:
        return open_su(stream, str(found), options)
    if format == "segy" and found:
        return open_segy(stream, str(found), options)
    if format == "seg2" and found:
        from .seg2 import open_seg2

        return open_seg2(stream, str(found), options, survey)
    if format == "rsf" and found:
        from .rsf import open_rsf

        return open_rsf(stream, options)
    if format == "segd":
        from .segd import open_segd

        return open_segd(stream, options)
    if format == "passcal":
        from .passcal import open_passcal

        return open_passcal(stream, options)
    if format in ("mseed", "sac"):
        from .seismology import open_seismology

        return open_seismology(stream, format, options)
    if format:
        hint = ", or give sampleformat= and ns=" if format in ("su", "segy") else ""
        raise NotSeismic(f"{stream.name} is not {FORMAT_NAMES.get(format, format)}; leave format= out{hint}")
    short = "too short for" if len(stream.peek(240)) < 240 else "not"
    raise NotSeismic(
        f"{stream.name} is {short} seismic data in a known format; "
        "give SU, SEG-Y, SEG-2, SEG-D, RSF, miniSEED or SAC, or name its format with format="
    )

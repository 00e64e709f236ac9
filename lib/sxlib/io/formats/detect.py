"""Tell a file's format from its bytes. Each reader is imported only when the ones before it have declined."""

import dataclasses
from collections.abc import Iterator
from typing import TYPE_CHECKING

from sxlib.errors import DataError
from sxlib.io.options import ReadOptions
from sxlib.io.plumbing.bytestream import ByteStream
from sxlib.io.traces import Traces

from .opened import Opened
from .su import open_su, su_order

if TYPE_CHECKING:
    from sxlib.io.plumbing.compressed import Unzipped

_FOREIGN = {
    b"\x93NUMPY": "a numpy array, which has no time axis; give it one with sxlib.io.Traces.new",
    b"PK\3\4": "a zip archive; unpack it first",
    b"BZh": "compressed with bzip2; pipe it in through bzcat",
    b"\xfd7zXZ": "compressed with xz; pipe it in through xzcat",
    b"\x28\xb5\x2f\xfd": "compressed with zstd; pipe it in through zstdcat",
    b"\x1f\x8b": "a gzip file that is damaged, or zipped twice; check it with gunzip",
    b"\x89HDF": "HDF5, which is not read; export it as SEG-Y",
    b"version https://git-lfs": "a Git LFS pointer, not the data; run git lfs pull",
}


def open_stream(stream: ByteStream, options: ReadOptions, shots: set[int] | None = None) -> Opened:
    """Recognise the format of a stream and start to read it.

    `shots` gathers the shot numbers of SEG-2 files, so that those read later get others.
    """
    shots = set() if shots is None else shots
    if stream.peek(3) == b"\x1f\x8b\x08":
        from sxlib.io.plumbing.compressed import Unzipped, is_gzip

        if is_gzip(stream):
            unzipped = Unzipped(stream, options.maxunzip)
            try:
                opened = _open(ByteStream(unzipped, stream.name), options, shots)
            except DataError as error:
                raise unzipped.damage or error from None
            return dataclasses.replace(opened, blocks=_checked(opened.blocks, unzipped), compressed=True)
    return _open(stream, options, shots)


def _checked(blocks: Iterator[Traces], unzipped: "Unzipped") -> Iterator[Traces]:
    """Put the blame for an early end on the compression, and see that its checksum is reached."""
    try:
        yield from blocks
    except DataError as error:
        raise unzipped.damage or error from None
    unzipped.readinto(memoryview(bytearray(1)))
    if unzipped.damage:
        raise unzipped.damage


def _open(stream: ByteStream, options: ReadOptions, shots: set[int]) -> Opened:
    head = stream.peek(32)
    if not head:
        raise DataError(f"{stream.name} is empty; check the file, or the program before this one in the pipe")
    if b"\0" not in head:
        from .rsf import is_rsf, open_rsf

        if is_rsf(stream, options):
            return open_rsf(stream, options)
    if order := su_order(stream, confirmed=True):
        return open_su(stream, order, options)

    from .seg2 import open_seg2, seg2_order

    if order := seg2_order(stream):
        return open_seg2(stream, order, options, shots)

    from .segy import open_segy, segy_fault, segy_order

    if order := segy_order(stream):
        return open_segy(stream, order, options)

    from .seismology import open_seismology, seismology_format

    if name := seismology_format(stream):
        return open_seismology(stream, name, options)
    foreign = next((f"is {what}" for magic, what in _FOREIGN.items() if head.startswith(magic)), None)
    if fault := segy_fault(stream) or foreign:
        raise DataError(f"{stream.name} {fault}")
    if order := su_order(stream, confirmed=False):
        return open_su(stream, order, options)
    short = "too short for" if len(stream.peek(240)) < 240 else "not"
    raise DataError(
        f"{stream.name} is {short} seismic data in a known format; "
        "give SU, SEG-Y, SEG-2, RSF, miniSEED or SAC"
    )

"""Tell a file's format from its bytes."""

from sxlib.errors import DataError

from .bytestream import ByteStream
from .opened import Opened
from .options import ReadOptions
from .segy import open_segy, segy_fault, segy_order
from .su import open_su, su_order


def open_stream(stream: ByteStream, options: ReadOptions) -> Opened:
    """Recognise the format of a stream and start to read it."""
    if not stream.peek(1):
        raise DataError(f"{stream.name} is empty; check the file, or the program before this one in the pipe")
    if order := su_order(stream, confirmed=True):
        return open_su(stream, order, options)
    if order := segy_order(stream):
        return open_segy(stream, order, options)
    if fault := segy_fault(stream):
        raise DataError(f"{stream.name} {fault}")
    if order := su_order(stream, confirmed=False):
        return open_su(stream, order, options)
    raise DataError(f"{stream.name} is not seismic data in a known format; give SU, SEG-Y or SEG-2")

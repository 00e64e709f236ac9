"""Read through gzip, on a pipe too."""

import gzip
import zlib

from sxlib.errors import DataError

from .bytestream import ByteStream


def is_gzip(stream: ByteStream) -> bool:
    """Tell whether a stream that starts like gzip goes on so: an SU trace number can start so too."""
    try:
        zlib.decompressobj(wbits=31).decompress(stream.peek(1024), 1)
    except zlib.error:
        return False
    return True


class _Packed:
    """What `gzip` needs of a file."""

    def __init__(self, stream: ByteStream) -> None:
        self._stream = stream

    def read(self, count: int) -> bytes:
        return self._stream.read(count).tobytes()


class Unzipped:
    """The bytes inside a gzip stream. Damage ends them quietly, so that whole traces are passed on first."""

    def __init__(self, packed: ByteStream, most: int) -> None:
        self._file = gzip.GzipFile(fileobj=_Packed(packed), mode="rb")  # type: ignore[call-overload]
        self._name = packed.name
        self._most = most
        self._size = 0
        self.damage: DataError | None = None

    def readinto(self, view: memoryview) -> int:
        """Fill the start of a buffer, and return how much."""
        if self.damage:
            return 0
        try:
            content = self._file.read1(min(len(view), 1 << 20))
        except (EOFError, zlib.error, gzip.BadGzipFile) as error:
            cause = "cut short" if isinstance(error, EOFError) else "damaged"
            self.damage = DataError(f"{self._name} is a gzip file that is {cause}; copy it again")
            return 0
        if len(content) > self._most - self._size:
            content = content[: self._most - self._size]
            self.damage = DataError(
                f"{self._name} unzips to over {self._most} bytes; if that is as expected, raise maxunzip="
            )
        self._size += len(content)
        view[: len(content)] = content
        return len(content)

"""Map a plain x86-64 ELF object into memory. LLVM can too, but takes half a numpy import to load."""

import ctypes
import mmap
import struct
from collections.abc import Callable

_MAGIC, _X86_64 = b"\x7fELF\x02\x01", 62  # 64-bit, little-endian
_PROGRAM, _SYMBOLS, _RELOCATIONS = 1, 2, 4  # section types; unwinding tables have their own, and are left out
_WRITABLE, _LOADED = 1, 2  # section flags
_ABSOLUTE_64 = 1  # the one relocation that LLVM's large code model needs

_images: list[mmap.mmap] = []


def load_object(code: bytes, entry: str, find: Callable[[str], int | None]) -> int | None:
    """Return the address of a function of the object, or None if the object needs more than is done here.

    `find` gives the address of a symbol that the object uses but does not define.
    """
    if not code.startswith(_MAGIC) or struct.unpack_from("<H", code, 18)[0] != _X86_64:
        return None
    (table,), (count,) = struct.unpack_from("<Q", code, 40), struct.unpack_from("<H", code, 60)
    sections = [struct.unpack_from("<IIQQQQIIQQ", code, table + 64 * i) for i in range(count)]
    contents = [code[section[4] : section[4] + section[5]] for section in sections]

    image, places = bytearray(), {}
    for index, (_, kind, flags, *_, alignment, _) in enumerate(sections):
        if flags & _WRITABLE:
            return None
        if kind == _PROGRAM and flags & _LOADED:
            image += bytes(-len(image) % max(alignment, 1))
            places[index] = len(image)
            image += contents[index]
    memory = mmap.mmap(-1, len(image), mmap.MAP_PRIVATE)
    memory[:] = image
    base = ctypes.addressof(ctypes.c_char.from_buffer(memory))

    [(symbols, names)] = [(contents[i], contents[s[6]]) for i, s in enumerate(sections) if s[1] == _SYMBOLS]
    addresses, start = [], None
    for name_at, _, _, home, value, _ in struct.iter_unpack("<IBBHQQ", symbols):
        name = names[name_at : names.index(0, name_at)].decode()
        addresses.append(
            base + places[home] + value if home in places else find(name) if name and not home else None
        )
        start = addresses[-1] if name == entry else start

    for section, content in zip(sections, contents, strict=True):
        if section[1] == _RELOCATIONS and section[7] in places:
            for offset, kind, symbol, addend in struct.iter_unpack("<QIIq", content):
                if kind != _ABSOLUTE_64 or (address := addresses[symbol]) is None:
                    return None
                struct.pack_into("<Q", memory, places[section[7]] + offset, address + addend)
    size = ctypes.c_size_t(len(image))
    if ctypes.pythonapi.mprotect(ctypes.c_void_p(base), size, mmap.PROT_READ | mmap.PROT_EXEC):
        return None
    _images.append(memory)
    return start

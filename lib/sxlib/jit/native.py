"""Load a compiled kernel and call it through ctypes, without numba."""

import contextlib
import ctypes
import functools
import itertools
import operator
import struct
from collections.abc import Callable, Mapping
from typing import Any

from sxlib.errors import SxError

from .elf import load_object
from .signature import Signature

ENTRY = "sx_entry"

_engines: list[Any] = []  # each owns the memory of one kernel


@functools.cache
def _llvm() -> Any:
    import llvmlite.binding as llvm

    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    return llvm


@functools.cache
def _cpu() -> tuple[str, str]:
    return _llvm().get_host_cpu_name(), _llvm().get_host_cpu_features().flatten()


@functools.cache
def host() -> str:
    """Identify the processor that machine code is made for; on x86 Linux, without loading LLVM."""
    with contextlib.suppress(OSError), open("/proc/cpuinfo") as file:
        lines = itertools.takewhile(str.strip, file)  # the first core
        wanted = [line for line in lines if line.startswith(("vendor_id", "cpu family", "model", "flags"))]
        if len(wanted) == 5:
            return "".join(wanted)
    return f"{_llvm().get_process_triple()} {_cpu()}"


def target_machine() -> Any:
    """Return a code generator for this processor."""
    name, features = _cpu()
    target = _llvm().Target.from_triple(_llvm().get_process_triple())
    return target.create_target_machine(cpu=name, features=features, opt=3, codemodel="jitdefault", jit=True)


def address_of(symbol: str) -> int | None:
    """Return where the interpreter or the C library keeps a symbol, if either does."""
    function = getattr(ctypes.pythonapi, symbol, None)
    return ctypes.cast(function, ctypes.c_void_p).value if function else None


def _load_with_llvm(machine_code: bytes, placeholders: Mapping[str, int | None]) -> int:
    llvm = _llvm()
    for symbol, address in placeholders.items():
        if not llvm.address_of_symbol(symbol):  # numba replaces these if it is imported later
            llvm.add_symbol(symbol, address)
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), target_machine())
    engine.add_object_file(llvm.ObjectFileRef.from_data(machine_code))
    engine.finalize_object()
    _engines.append(engine)
    return engine.get_function_address(ENTRY)


def link(name: str, code: bytes, signature: Signature, keep_gil: bool) -> Callable[..., Any]:
    """Make a Python function of the output of `compiler.compile_entry`."""
    line, _, machine_code = code.partition(b"\n")
    results, _, unreached = line.decode().partition(" ")
    placeholders = dict.fromkeys(unreached.split(), address_of("abort"))  # named, but never called
    address = load_object(machine_code, ENTRY, lambda symbol: placeholders.get(symbol) or address_of(symbol))
    address = address or _load_with_llvm(machine_code, placeholders)
    if not address:
        raise RuntimeError(f"the machine code of {name} has no entry point")
    prototype = (ctypes.PYFUNCTYPE if keep_gil else ctypes.CFUNCTYPE)(ctypes.c_int32, ctypes.c_void_p)
    return _caller(name, prototype(address), signature, results)


def _caller(name: str, entry: Any, signature: Signature, results: str) -> Callable[..., Any]:
    kinds = results.lstrip("(")
    layout = "".join("Q" if ndim else "d" if char == "d" else "q" for char, ndim in signature)
    words = [id if ndim else float if char == "d" else int for char, ndim in signature]
    pack = struct.Struct("=" + layout).pack_into
    unpack = struct.Struct("=" + kinds.replace("?", "q")).unpack_from
    buffer_type = ctypes.c_int64 * (len(layout) + len(kinds))

    def call(*arguments: Any) -> Any:
        buffer = buffer_type()
        try:
            pack(buffer, 0, *map(operator.call, words, arguments))
        except struct.error:
            raise SxError(f"a number is too large for {name}; check the parameters") from None
        if entry(buffer):
            raise RuntimeError(f"the kernel {name} raised an exception; SX_KERNELS=jit shows which")
        if not kinds:
            return None
        values = tuple(bool(v) if kind == "?" else v for v, kind in zip(unpack(buffer), kinds, strict=True))
        return values if results.startswith("(") else values[0]

    return call

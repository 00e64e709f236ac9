"""Load a compiled kernel through llvmlite and call it through ctypes, without numba."""

import ctypes
import functools
import struct
from collections.abc import Callable
from typing import Any

from .signature import Signature

ENTRY = "sx_entry"

_PROTOTYPE = ctypes.CFUNCTYPE(ctypes.c_int32, ctypes.c_void_p)  # releases the GIL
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


def host() -> str:
    """Identify the LLVM and the processor that machine code is made for."""
    return f"{_llvm().llvm_version_info} {_llvm().get_process_triple()} {_cpu()}"


def target_machine() -> Any:
    """Return a code generator for this processor."""
    name, features = _cpu()
    target = _llvm().Target.from_triple(_llvm().get_process_triple())
    return target.create_target_machine(cpu=name, features=features, opt=3, codemodel="jitdefault", jit=True)


def in_process(symbol: str) -> bool:
    """Tell whether the interpreter or the C library supplies a symbol."""
    return hasattr(ctypes.pythonapi, symbol)


def link(name: str, code: bytes, signature: Signature) -> Callable[..., Any]:
    """Make a Python function of the output of `compiler.compile_entry`."""
    llvm = _llvm()
    line, _, machine_code = code.partition(b"\n")
    results, _, unreached = line.decode().partition(" ")
    # Placeholders for symbols that are never called; numba replaces them if it is imported later.
    for symbol in unreached.split():
        if not llvm.address_of_symbol(symbol):
            llvm.add_symbol(symbol, ctypes.cast(ctypes.pythonapi.abort, ctypes.c_void_p).value)
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), target_machine())
    engine.add_object_file(llvm.ObjectFileRef.from_data(machine_code))
    engine.finalize_object()
    _engines.append(engine)
    address = engine.get_function_address(ENTRY)
    if not address:
        raise RuntimeError(f"the machine code of {name} has no entry point")
    return _caller(name, _PROTOTYPE(address), signature, results)


def _caller(name: str, entry: Any, signature: Signature, results: str) -> Callable[..., Any]:
    kinds = results.lstrip("(")
    layout = "".join("Q" + "q" * ndim if ndim else "d" if char == "d" else "q" for char, ndim in signature)
    pack = struct.Struct("=" + layout).pack_into
    unpack = struct.Struct("=" + kinds.replace("?", "q")).unpack_from
    buffer_type = ctypes.c_int64 * (len(layout) + len(kinds))

    def call(*arguments: Any) -> Any:
        words: list[Any] = []
        for value, (char, ndim) in zip(arguments, signature, strict=True):
            if ndim:
                words += (value.ctypes.data, *value.shape)
            else:
                words.append(bool(value) if char == "?" else value)
        buffer = buffer_type()
        pack(buffer, 0, *words)
        if entry(buffer):
            raise RuntimeError(f"the kernel {name} raised an exception; SX_KERNELS=jit shows which")
        if not kinds:
            return None
        values = tuple(bool(v) if kind == "?" else v for v, kind in zip(unpack(buffer), kinds, strict=True))
        return values if results.startswith("(") else values[0]

    return call

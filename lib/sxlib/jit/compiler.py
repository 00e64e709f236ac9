"""Turn a kernel into a free-standing object file. This is the only slow import: numba.

The entry point is ``int entry(int64 *words)``. The words hold the arguments in order (an array as
its address and shape), and the results replace the first of them. It returns 1 if the kernel raised.
"""

from typing import Any

import llvmlite.binding as llvm
import numba
import numpy as np
from numba import types
from numba.extending import intrinsic

from . import native
from .signature import Signature

# numba's wrapper names these for reporting exceptions and freeing arrays; the entry does neither.
_UNREACHED = ("numba_gil_", "numba_do_raise", "numba_unpickle", "numba_runtime_build", "NRT_MemInfo_call_dtor")
_SCALARS = {"?": "ints[{}] != 0", "q": "ints[{}]", "d": "reals[{}]"}


@intrinsic
def _pointer(context: Any, address: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.inttoptr(arguments[0], context.get_value_type(types.voidptr))

    return types.voidptr(types.int64), generate


def _numba_type(char: str, ndim: int) -> Any:
    scalar = numba.from_dtype(np.dtype(char))
    return types.Array(scalar, ndim, "C") if ndim else scalar


def _result_format(result: Any) -> str:
    """Return one struct character per returned number, after "(" for a tuple."""
    if isinstance(result, types.BaseTuple):
        return "(" + "".join(_result_format(item) for item in result)
    for kind, char in ((types.NoneType, ""), (types.Boolean, "?"), (types.Integer, "q"), (types.Float, "d")):
        if isinstance(result, kind):
            return char
    raise TypeError(f"a kernel cannot return {result} to Python")


def _entry_source(signature: Signature, results: str) -> str:
    arguments, word = [], 0
    for char, ndim in signature:
        if ndim:
            shape = "".join(f"ints[{word + 1 + axis}], " for axis in range(ndim))
            arguments.append(f"carray(pointer(ints[{word}]), ({shape}), np.{np.dtype(char).type.__name__})")
        else:
            arguments.append(_SCALARS[char].format(word))
        word += 1 + ndim
    targets = [f"{'reals' if char == 'd' else 'ints'}[{i}]" for i, char in enumerate(results.lstrip("("))]
    assignment = f"{', '.join(targets)}{',' * results.startswith('(')} = " if targets else ""
    return f"""
def entry(words):
    ints = carray(words, {word + len(targets)}, np.int64)
    reals = carray(words, {word + len(targets)}, np.float64)
    try:
        {assignment}callee({", ".join(arguments)})
    except Exception:
        return 1
    return 0
"""


def compile_entry(callee: Any, signature: Signature) -> bytes:
    """Compile a dispatcher for one signature, and return what `native.link` takes."""
    argument_types = tuple(_numba_type(*argument) for argument in signature)
    callee.compile(argument_types)
    results = _result_format(callee.overloads[argument_types].signature.return_type)
    scope = {"np": np, "carray": numba.carray, "pointer": _pointer, "callee": callee, "__name__": __name__}
    exec(_entry_source(signature, results), scope)
    entry = numba.cfunc(types.int32(types.voidptr), error_model="numpy", _nrt=False)(scope["entry"])

    module = llvm.parse_assembly(entry.inspect_llvm())
    module.get_function(entry.native_name).name = native.ENTRY
    needed = [
        symbol.name
        for symbol in (*module.functions, *module.global_variables)
        if symbol.is_declaration and not symbol.name.startswith("llvm.")
    ]
    unreached = [name for name in needed if name.startswith(_UNREACHED)]
    missing = [name for name in needed if name not in unreached and not native.in_process(name)]
    if missing or any("dynamic.globals" in symbol.name for symbol in module.global_variables):
        raise RuntimeError(f"{callee.__name__} needs numba's runtime: {missing or 'a large constant'}")
    return f"{results} {' '.join(unreached)}\n".encode() + native.target_machine().emit_object(module)

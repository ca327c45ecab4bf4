"""A digest of everything that a kernel's machine code depends on.

numba compiles into a kernel the kernels that it calls and the value of each global that it reads, whichever
module they come from. The digest follows those same references, so comments and other code do not affect it.
"""

import dis
import hashlib
import inspect
from collections.abc import Iterator
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np

from crowdsim.kernels import vector_lanes

_PLAIN = (bool, int, float, complex, str, bytes, type(None), type(Ellipsis), slice, np.generic, np.dtype)


def fingerprint(kernel: Any, signature: tuple[Any, ...] = ()) -> str:
    """The digest of a numba function, when it is called with arguments of these numba types."""
    # The operators of lanes are registered with numba, so no kernel names them.
    words = [
        numba.__version__,
        np.__version__,
        str(numba.config.BOUNDSCHECK),
        inspect.getsource(vector_lanes),
    ]
    words += _describe((kernel, signature), {})
    return hashlib.sha256("\0".join(words).encode()).hexdigest()[:16]


def _describe(value: Any, seen: dict[FunctionType, int]) -> Iterator[str]:
    if isinstance(value, _PLAIN):
        yield repr(value)
    elif isinstance(value, np.ndarray):
        yield f"{value.dtype} {value.shape} {hashlib.sha256(value.tobytes()).hexdigest()}"
    elif isinstance(value, frozenset):
        yield repr(sorted(map(repr, value)))
    elif isinstance(value, tuple | list):
        yield f"{getattr(value, '_fields', '')} of {len(value)}"
        for item in value:
            yield from _describe(item, seen)
    elif isinstance(value, numba.types.BaseTuple):
        yield from _describe((getattr(value, "instance_class", None), tuple(value)), seen)
    elif isinstance(value, numba.types.Type):
        yield str(value)
    elif isinstance(value, numba.core.dispatcher.Dispatcher):
        yield repr(sorted(value.targetoptions.items()))
        yield from _describe_function(value.py_func, seen)
    elif isinstance(value, numba.core.extending._Intrinsic):
        yield inspect.getsource(inspect.getmodule(value._defn) or vector_lanes)
    elif isinstance(value, ModuleType):
        yield value.__name__
    elif isinstance(value, type) or (callable(value) and not _is_ours(value)):
        yield f"{getattr(value, '__module__', '')}.{value.__name__} {getattr(value, '_fields', '')}"
    else:
        raise TypeError(f"a kernel reads {value!r}, and a change to that would go unnoticed by its cache")


def _describe_function(function: FunctionType, seen: dict[FunctionType, int]) -> Iterator[str]:
    if function in seen:
        yield f"function {seen[function]}"
        return
    seen[function] = len(seen)
    yield f"{function.__module__}.{function.__qualname__}"
    cells = [cell.cell_contents for cell in function.__closure__ or ()]
    yield from _describe((function.__defaults__, cells), seen)
    yield from _describe_code(function.__code__, function.__globals__, seen)


def _describe_code(code: CodeType, scope: dict[str, Any], seen: dict[FunctionType, int]) -> Iterator[str]:
    yield f"{code.co_argcount} arguments"
    loaded: Any = None  # the global, or the attribute of a module, that the last instruction read
    for instruction in dis.get_instructions(code):
        name, operation = instruction.argval, instruction.opname
        if isinstance(name, CodeType):
            yield from _describe_code(name, scope, seen)
        elif instruction.opcode in dis.hasconst:
            yield from _describe((operation, code.co_consts[instruction.arg or 0]), seen)
        else:
            yield f"{operation} {instruction.arg} {name}"
        if operation == "LOAD_GLOBAL" and name in scope:
            loaded = scope[name]
        elif operation in ("LOAD_ATTR", "LOAD_METHOD") and _is_ours(loaded):
            loaded = getattr(loaded, name, None)
        elif operation != "EXTENDED_ARG":
            loaded = None
        if loaded is not None:
            yield from _describe(loaded, seen)


def _is_ours(value: Any) -> bool:
    """Whether a module, class or function can change without a new numba or numpy."""
    module = value.__name__ if isinstance(value, ModuleType) else getattr(value, "__module__", None)
    return module is not None and module.partition(".")[0] not in ("numpy", "numba", "math", "builtins")

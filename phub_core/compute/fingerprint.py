"""All that a kernel's machine code is made from, as text.

numba copies into a kernel the globals that it names, wherever they were defined: constants, helpers and the fields
of named tuples. So the text follows those names to their values, and each helper to the names that it uses in turn.
"""

import hashlib
import inspect
import sys
from collections.abc import Iterator
from enum import EnumType
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import llvmlite
import numba
import numpy as np

_LIBRARIES = {"numba", "llvmlite", "numpy", *sys.stdlib_module_names}  # their versions stand for their contents
# The compiler's options and the operators on lanes act on kernels that never name them.
_GROUNDWORK = b"".join(Path(__file__).with_name(name).read_bytes() for name in ("kernel.py", "lanes.py"))


def code_fingerprint(function: Any) -> str:
    versions = sys.version, numba.__version__, llvmlite.__version__, np.__version__
    options = numba.config.BOUNDSCHECK, int(numba.config.OPT)
    return _digest(repr((versions, options, *_describe(function, [], set()))).encode() + _GROUNDWORK)


def signature_fingerprint(argument_types: Any, processor: Any) -> str:
    return _digest(repr((*map(_describe_type, argument_types), processor)).encode())


def _describe_type(kind: Any) -> Any:
    """numba's own name for a named tuple leaves out its fields, although their order is compiled in."""
    if isinstance(kind, numba.types.BaseNamedTuple):
        return kind.instance_class, kind.fields, *map(_describe_type, kind)
    if isinstance(kind, numba.types.BaseTuple):
        return tuple(map(_describe_type, kind))
    return kind


def _describe(value: Any, names: list[str], seen: set[Any]) -> Iterator[Any]:
    """`names` are those that the code at hand uses: of a module, only these members count."""
    if isinstance(value, ModuleType):
        yield from _describe_module(value, names, seen)
    elif isinstance(value, EnumType):
        yield repr(value.__members__)
    elif isinstance(value, type):
        yield value.__qualname__, getattr(value, "_fields", ()), getattr(value, "_field_defaults", {})
    elif callable(value):
        yield from _describe_function(inspect.unwrap(value), seen)
    elif isinstance(value, tuple):
        yield getattr(value, "_fields", len(value))
        for item in value:
            yield from _describe(item, names, seen)
    elif isinstance(value, np.ndarray | np.generic):
        yield value.dtype, value.shape, _digest(value.tobytes())
    else:
        yield repr(value)


def _describe_module(module: ModuleType, names: list[str], seen: set[Any]) -> Iterator[Any]:
    yield module.__name__
    visit = module, *names
    if _is_library(module.__name__) or visit in seen:
        return
    seen.add(visit)
    for name in names:
        if name in vars(module):
            yield from _describe(vars(module)[name], names, seen)


def _describe_function(function: Any, seen: set[Any]) -> Iterator[Any]:
    """By the code in memory and not by its file, which may have been edited since it was imported."""
    yield getattr(function, "__qualname__", None) or repr(function)
    if not isinstance(function, FunctionType) or _is_library(function.__module__) or function in seen:
        return
    seen.add(function)
    names: list[str] = []
    for code in _with_inner_code(function.__code__):
        names += code.co_names
        yield code.co_code, code.co_names, code.co_varnames, [_describe_literal(item) for item in code.co_consts]
    used = [function.__globals__[name] for name in names if name in function.__globals__]
    enclosed = [cell.cell_contents for cell in function.__closure__ or ()]
    yield from _describe((*used, *enclosed, function.__defaults__), names, seen)


def _with_inner_code(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _with_inner_code(constant)


def _describe_literal(literal: Any) -> Any:
    """Without the address of inner code or the order of a set, which differ between processes."""
    if isinstance(literal, CodeType):
        return literal.co_name
    return sorted(map(repr, literal)) if isinstance(literal, frozenset) else literal


def _is_library(module_name: str) -> bool:
    return module_name.partition(".")[0] in _LIBRARIES


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]

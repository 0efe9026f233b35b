"""Compiled kernels on disk. No state of the cache can change a result or stop a solve.

numba's own store writes an index before the data that it points to, and trusts both. Here each kernel is
one file, named after all that its code depends on, renamed into place when whole, and checked when read.
Whatever goes wrong, the kernel is compiled again.
"""

import hashlib
import inspect
import pickle
import sys
import uuid
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import numba
from numba.core.dispatcher import Dispatcher

_SUFFIX = ".nbc"
_SEAL_BYTES = 32


def keep_on_disk(dispatcher: Any) -> None:
    # Fails where no folder can be written, or if numba's internals have moved: kernels then live in memory.
    with suppress(Exception):
        dispatcher._cache = _KernelCache(dispatcher.py_func)


class _KernelCache:
    """The part of numba's cache protocol that a dispatcher uses. numba still picks the folder and serialises."""

    def __init__(self, function: Callable[..., Any]) -> None:
        from numba.core.caching import CompileResultCacheImpl

        self._numba = CompileResultCacheImpl(function)
        self.cache_path = self._numba.locator.get_cache_path()
        self._family = f"{function.__module__}.{function.__name__}.{sys.implementation.cache_tag}"
        self._edition = _edition(frozenset(_sources(function)))

    def load_overload(self, signature: Any, context: Any) -> Any:
        with suppress(Exception):
            from numba.core.runtime import rtsys

            # All that compiled code needs. numba's own `context.refresh()` also loads the whole compiler.
            rtsys.initialize(context)
            path = self._path(signature, context.codegen())
            content = path.read_bytes() if path.is_file() else b""
            if content[:_SEAL_BYTES] == _seal(path, content[_SEAL_BYTES:]):
                return self._numba.rebuild(context, pickle.loads(content[_SEAL_BYTES:]))
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(Exception):
            from numba.core.serialize import dumps

            if not self._numba.check_cachable(compiled):
                return
            path, content = self._path(signature, compiled.codegen), dumps(self._numba.reduce(compiled))
            path.parent.mkdir(parents=True, exist_ok=True)
            draft = path.with_name(f"{uuid.uuid4().hex}.tmp")
            try:
                draft.write_bytes(_seal(path, content) + content)
                draft.replace(path)
            finally:
                draft.unlink(missing_ok=True)
            for outdated in path.parent.glob(f"{self._family}.*{_SUFFIX}"):
                if self._edition not in outdated.name:
                    outdated.unlink()

    def flush(self) -> None:
        """Nothing to forget: a file's name says which code it holds."""

    def _path(self, signature: Any, codegen: Any) -> Path:
        variant = _digest(repr((signature, codegen.magic_tuple())).encode())
        return Path(self.cache_path, f"{self._family}.{self._edition}.{variant}{_SUFFIX}")


def _sources(function: Callable[..., Any]) -> Iterator[str]:
    """The function's file, and those of the compiled helpers that it imports."""
    yield inspect.getfile(function)
    for value in list(function.__globals__.values()):
        if isinstance(value, Dispatcher) and value.py_func.__globals__ is not function.__globals__:
            yield from _sources(value.py_func)


@cache
def _edition(sources: frozenset[str]) -> str:
    files = [*map(Path, sorted(sources)), *(Path(__file__).with_name(name) for name in ("kernel.py", "lanes.py"))]
    compiler = (sys.version, numba.__version__, llvmlite.__version__, numba.config.BOUNDSCHECK, int(numba.config.OPT))
    return _digest(repr(compiler).encode() + b"".join(file.read_bytes() for file in files))


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]


def _seal(path: Path, content: bytes) -> bytes:
    """Covers the name too, so that whole code under another kernel's name is not run either."""
    return hashlib.sha256(path.name.encode() + content).digest()

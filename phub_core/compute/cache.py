"""Compiled kernels on disk. No state of the cache can change a result or stop a solve.

numba's own store writes an index before the data that it points to, and trusts both. Here each kernel is
one file, named after all that its code depends on, renamed into place when whole, and checked when read.
Whatever goes wrong, the kernel is compiled again. That includes a numba whose private parts, which this
cache stands on, are missing or have changed.
"""

import hashlib
import inspect
import pickle
import sys
import uuid
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any

from phub_core.compute.fingerprint import code_fingerprint, signature_fingerprint

_SUFFIX = ".nbc"
_SEAL_BYTES = 32


def keep_on_disk(dispatcher: Any) -> None:
    # Fails where no folder can be written, or if numba's internals have moved: kernels then live in memory.
    with suppress(Exception):
        if _protocol(type(dispatcher._cache)) == _protocol(_KernelCache):
            dispatcher._cache = _KernelCache(dispatcher.py_func)


def _protocol(cache_class: type) -> dict[str, list[str]]:
    """The public members of a cache, each with its parameters."""
    members = {name: getattr(cache_class, name) for name in dir(cache_class) if not name.startswith("_")}
    return {name: inspect.getargs(item.__code__).args if callable(item) else [] for name, item in members.items()}


class _KernelCache:
    """numba's cache protocol, down to the parameters' names. numba still picks the folder and serialises."""

    def __init__(self, function: Callable[..., Any]) -> None:
        from numba.core.caching import CompileResultCacheImpl

        self._function, self._numba = function, CompileResultCacheImpl(function)
        self._folder = self._numba.locator.get_cache_path()
        self._family = f"{function.__module__}.{function.__name__}.{sys.implementation.cache_tag}"

    @property
    def cache_path(self) -> str:
        return str(self._folder)

    @cached_property
    def _edition(self) -> str:
        """Taken on first use, when numba reads the globals too: a helper may be defined after its kernel."""
        return code_fingerprint(self._function)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        with suppress(Exception):
            from numba.core.runtime import rtsys

            # All that compiled code needs. numba's own `context.refresh()` also loads the whole compiler.
            rtsys.initialize(target_context)
            path = self._path(sig, target_context.codegen())
            content = path.read_bytes() if path.is_file() else b""
            if content[:_SEAL_BYTES] == _seal(path, content[_SEAL_BYTES:]):
                return self._numba.rebuild(target_context, pickle.loads(content[_SEAL_BYTES:]))
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        with suppress(Exception):
            from numba.core.serialize import dumps

            if not self._numba.check_cachable(cres):
                return
            path, content = self._path(sig, cres.codegen), dumps(self._numba.reduce(cres))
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

    def enable(self) -> None:
        """It is always on."""

    def disable(self) -> None:
        """It is always on."""

    def _path(self, signature: Any, codegen: Any) -> Path:
        variant = signature_fingerprint(signature, codegen.magic_tuple())
        return Path(self._folder, f"{self._family}.{self._edition}.{variant}{_SUFFIX}")


def _seal(path: Path, content: bytes) -> bytes:
    """Covers the name too, so that whole code under another kernel's name is not run either."""
    return hashlib.sha256(path.name.encode() + content).digest()

"""The one way in which kernels are compiled."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Result = TypeVar("Result")
Function = TypeVar("Function", bound=Callable[..., Any])

# numba's cache notices changes in a kernel's own file only. Kernels call nothing from other files but
# the lanes, so the digest of those (and of the options here) goes into the cache's file names.
_SHARED_CODE = b"".join((Path(__file__).parent / name).read_bytes() for name in ("kernel.py", "lanes.py"))
_DIGEST = hashlib.sha256(_SHARED_CODE).hexdigest()[:8]


def kernel(function: Callable[..., Result]) -> Callable[..., Result]:
    """Compile on first use and cache on disk.

    Kernels are serial and release the GIL: numba's own `parallel=True` aborts the process when two
    threads use it under the workqueue layer. `fastmath` stays off, as missing links are infinite.
    """
    function.__qualname__ += f"_{_DIGEST}"
    return cast(Callable[..., Result], numba.njit(nogil=True, cache=True, error_model="numpy")(function))


def inlined(function: Function) -> Function:
    """A helper for the kernels of its own file, merged into its caller.

    It cannot allocate, and in return counts no references: those are atomic, and threads contend for them.
    """
    return cast(Function, numba.njit(error_model="numpy", forceinline=True, _nrt=False)(function))

"""The one way in which kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from phub_core.compute.cache import keep_on_disk

Result = TypeVar("Result")
Function = TypeVar("Function", bound=Callable[..., Any])

# Wrappers for calls from Python would take most of a helper's time to compile.
_HELPER = {"error_model": "numpy", "_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}


def kernel(function: Callable[..., Result]) -> Callable[..., Result]:
    """Compile on first use and cache on disk.

    Kernels are serial and release the GIL: numba's own `parallel=True` aborts the process when two
    threads use it under the workqueue layer. `fastmath` stays off, as missing links are infinite.
    """
    dispatcher = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True)(function)
    keep_on_disk(dispatcher)
    return cast(Callable[..., Result], dispatcher)


def helper(function: Function) -> Function:
    """A function that only kernels call.

    It cannot allocate, and in return counts no references: those are atomic, and threads contend for them.
    """
    return cast(Function, numba.njit(**_HELPER)(function))


def inlined(function: Function) -> Function:
    """A helper that is merged into its caller."""
    return cast(Function, numba.njit(forceinline=True, **_HELPER)(function))

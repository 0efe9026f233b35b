"""The one way in which kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np

from phub_core.compute.cache import keep_on_disk

Result = TypeVar("Result")
Function = TypeVar("Function", bound=Callable[..., Any])

signed: Callable[[Any], int] = np.int64  # type: ignore[assignment]
"""For kernels, where `int` leaves a number unsigned, and mixing that with a signed one gives a float."""


def _if_known(**options: bool) -> dict[str, bool]:
    """Those of numba's private options that it still has. Each only saves time, so kernels work without."""
    try:
        from numba.core.cpu import CPUTargetOptions
    except ImportError:
        return {}
    return {name: value for name, value in options.items() if hasattr(CPUTargetOptions, name)}


_KERNEL = _if_known(no_cfunc_wrapper=True)
# Wrappers for calls from Python would take most of a helper's time to compile.
_HELPER = _if_known(_nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True)
_INLINED = _HELPER | _if_known(forceinline=True)


def kernel(function: Callable[..., Result]) -> Callable[..., Result]:
    """Compile on first use and cache on disk.

    Kernels are serial and release the GIL: numba's own `parallel=True` aborts the process when two
    threads use it under the workqueue layer. `fastmath` stays off, as missing links are infinite.
    """
    dispatcher = numba.njit(nogil=True, error_model="numpy", **_KERNEL)(function)
    keep_on_disk(dispatcher)
    return cast(Callable[..., Result], dispatcher)


def helper(function: Function) -> Function:
    """A function that only kernels call.

    It cannot allocate, and in return counts no references: those are atomic, and threads contend for them.
    """
    return cast(Function, numba.njit(error_model="numpy", **_HELPER)(function))


def inlined(function: Function) -> Function:
    """A helper that is merged into its caller."""
    return cast(Function, numba.njit(error_model="numpy", **_INLINED)(function))

"""The one way in which kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from phub_core.compute.cache import keep_on_disk

Result = TypeVar("Result")
Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Callable[..., Result]) -> Callable[..., Result]:
    """Compile on first use and cache on disk.

    Kernels are serial and release the GIL: numba's own `parallel=True` aborts the process when two
    threads use it under the workqueue layer. `fastmath` stays off, as missing links are infinite.
    """
    dispatcher = numba.njit(nogil=True, error_model="numpy")(function)
    keep_on_disk(dispatcher)
    return cast(Callable[..., Result], dispatcher)


def inlined(function: Function) -> Function:
    """A helper for the kernels of its own file, merged into its caller.

    It cannot allocate, and in return counts no references: those are atomic, and threads contend for them.
    """
    return cast(Function, numba.njit(error_model="numpy", forceinline=True, _nrt=False)(function))

"""Names for the array types in use."""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

Owner = TypeVar("Owner")
Derived = TypeVar("Derived")
Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Rows = slice | NDArray[np.integer[Any]]
ALL = slice(None)
Flags = NDArray[np.bool_]


def frozen(values: ArrayLike, dtype: DTypeLike) -> NDArray[Any]:
    """A read-only array that the caller's later changes cannot reach."""
    if isinstance(values, np.ndarray) and values.dtype == dtype and _cannot_change(values):
        return values
    array = np.array(values, dtype=dtype, order="C")
    array.flags.writeable = False
    return array


def _cannot_change(array: NDArray[Any]) -> bool:
    """Being read-only is not enough: pandas hands out read-only views of frames that can still be edited."""
    owner: Any = array
    while isinstance(owner, np.ndarray):
        owner = owner.base
    return isinstance(owner, bytes)  # as in a project file


def once_per_instance(derive: Callable[[Owner], Derived]) -> Callable[[Owner], Derived]:
    """Keep what is derived from an unchanging object for as long as that lives. It must not refer to the object."""
    known: WeakKeyDictionary[Owner, Derived] = WeakKeyDictionary()

    @wraps(derive)
    def remembered(owner: Owner) -> Derived:
        if owner not in known:
            known[owner] = derive(owner)
        return known[owner]

    return remembered

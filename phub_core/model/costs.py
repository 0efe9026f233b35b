"""What each leg of a route costs, with or without expected delays."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from phub_core.arrays import Floats, Ints
from phub_core.errors import InputError
from phub_core.model.instance import Instance
from phub_core.model.settings import Settings

DEFAULT_ALPHA = 0.8
_RUN_LENGTH = 256  # float32 sums stay accurate to about 1e-7 over this many flows

Hubs = frozenset[int]
"""A set of columns of `Legs`."""


def as_columns(hubs: Hubs) -> Ints:
    return np.array(sorted(hubs), np.uint32)


class Legs(NamedTuple):
    """The route i → k → m → j costs `first[i, k] + transfer[k, m] + last[j, m]` per unit."""

    first: Floats
    transfer: Floats
    last: Floats

    def among(self, columns: Ints) -> Legs:
        between = self.transfer.take(columns, axis=0).take(columns, axis=1)
        return Legs(self.first.take(columns, axis=1), between, self.last.take(columns, axis=1))


class FlowRuns(NamedTuple):
    """The flows for the kernels, in runs that share an origin. `shares` of the total volume add up to 1."""

    origins: Ints
    starts: Ints
    destinations: Ints
    shares: Floats


@dataclass(frozen=True, eq=False)
class CostModel:
    """An instance with its cost factors settled.

    With `site_delay`, times are the expected ones: t(a, b) · (1 + site_delay[a] + site_delay[b]).
    """

    instance: Instance
    collection: float
    alpha: float
    distribution: float
    site_delay: Floats | None = None
    notices: tuple[str, ...] = ()

    @classmethod
    def of(cls, instance: Instance, settings: Settings) -> CostModel:
        notices = instance.notices
        alpha = instance.alpha if settings.alpha is None else settings.alpha
        if alpha is None:
            alpha = DEFAULT_ALPHA
            notices += (f"Neither the input nor the settings give alpha, so it is {alpha}.",)
        collection = instance.collection if settings.collection is None else settings.collection
        distribution = instance.distribution if settings.distribution is None else settings.distribution
        if collection == distribution == 0:
            raise InputError(
                f"{instance.name}: the cost factors are collection 0, alpha {alpha:g} and distribution 0, "
                "so every choice of hubs would cost zero. Set the three factors "
                "(--collection, --alpha, --distribution)."
            )
        return cls(instance, collection, alpha, distribution, notices=notices)

    def legs(self, hubs: Ints) -> Legs:
        to_hub, from_hub = self.instance.travel_times(hubs)
        if self.site_delay is not None:
            slowdown = 1 + (self.site_delay[:, None] + self.site_delay[hubs])
            to_hub, from_hub = to_hub * slowdown, from_hub * slowdown
        return Legs(
            _priced(to_hub, self.collection), _priced(to_hub[hubs], self.alpha), _priced(from_hub, self.distribution)
        )

    @cached_property
    def flow_runs(self) -> FlowRuns:
        instance = self.instance
        opens_run = np.diff(instance.origins, prepend=-1) != 0
        place_in_origin = np.arange(len(opens_run)) - np.searchsorted(instance.origins, instance.origins)
        starts = np.flatnonzero(opens_run | (place_in_origin % _RUN_LENGTH == 0))
        # Unsigned positions spare the kernels numba's check for negative ones.
        return FlowRuns(
            instance.origins[starts].astype(np.uint32),
            np.append(starts, len(opens_run)).astype(np.uint32),
            instance.destinations.astype(np.uint32),
            np.maximum(instance.volumes / instance.total_volume, 1e-30).astype(np.float32),
        )


def unit_above(tables: Iterable[Floats]) -> float:
    """A power of two above all finite values. Dividing by it fits any units into float32, and rounds nothing."""
    largest = max(float(table.max(where=np.isfinite(table), initial=0)) for table in tables)
    return math.ldexp(1, math.frexp(largest)[1])


def _priced(times: Floats, factor: float) -> Floats:
    """A factor of 0 makes a link free, but does not create a missing one."""
    return times * factor if factor > 0 else np.where(np.isinf(times), np.inf, 0.0)

"""The tables that routes are chosen by: the cost and the hours of each leg."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from phub_core.arrays import Floats, Ints
from phub_core.compute.strips import by_rows
from phub_core.control import Control
from phub_core.model.clock import Clock


class Legs(NamedTuple):
    """The route i → k → m → j costs `first[i, k] + transfer[k, m] + last[j, m]` per unit."""

    first: Floats
    transfer: Floats
    last: Floats

    def among(self, columns: Ints) -> Legs:
        between = self.transfer.take(columns, axis=0).take(columns, axis=1)
        return Legs(self.first.take(columns, axis=1), between, self.last.take(columns, axis=1))


class Timing(NamedTuple):
    """The hours of travel on each leg without delays, and the floor and the rates of its `Slowdown`."""

    clock: Clock
    travel: Legs
    floor: float
    outer_rate: Floats  # sites × hubs
    inner_rate: Floats

    def hours(self, control: Control | None = None) -> Legs:
        """On average times, with the time at hubs."""
        (first, transfer, last), at_hub = self.travel, self.clock.handling_time

        def outer(rows: slice) -> tuple[Floats, Floats]:
            factor = self.floor + self.outer_rate[rows]
            return first[rows] * factor + at_hub, last[rows] * factor

        to_hub, from_hub = by_rows((len(first), len(transfer)), outer, control)
        between = transfer * (self.floor + self.inner_rate) + on_arrival(np.full(len(transfer), at_hub))
        return Legs(to_hub, between, from_hub)


class Tariff(NamedTuple):
    """All that routing through some hubs depends on."""

    legs: Legs
    timing: Timing | None = None

    def among(self, columns: Ints) -> Tariff:
        timing = self.timing
        if timing is not None:
            outer, inner = (
                timing.outer_rate.take(columns, axis=1),
                timing.inner_rate.take(columns, axis=0).take(columns, axis=1),
            )
            timing = timing._replace(travel=timing.travel.among(columns), outer_rate=outer, inner_rate=inner)
        return Tariff(self.legs.among(columns), timing)


def on_arrival(fee: Floats) -> Floats:
    """Hubs × hubs: the second one's fee, unless the two are the same."""
    return fee * ~np.eye(len(fee), dtype=bool)

"""A part of the designs, and what capacities and prices imply for it."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from phub_core.arrays import Flags, Floats
from phub_core.solvers.single.tables import Tables


@dataclass(order=True)
class Node:
    """Designs of `fewest` to `most` hubs, with the `opened` and none of the `closed`, on `allowed` links."""

    bound: float
    allowed: Flags = field(compare=False)
    opened: Flags = field(compare=False)
    closed: Flags = field(compare=False)
    fewest: int = field(compare=False)
    most: int = field(compare=False)

    def copy(self) -> Node:
        return replace(self, allowed=self.allowed.copy(), opened=self.opened.copy(), closed=self.closed.copy())

    @property
    def is_one_design(self) -> bool:
        return bool((self.opened | self.closed).all() and self.allowed.sum() == len(self.allowed))

    def settle(self, net: Tables) -> bool:
        """Draw all plain conclusions. False if no design is left."""
        homes = np.flatnonzero(net.resident >= 0)
        residents, allowed, before = net.resident[homes], self.allowed, None
        while True:
            counts = allowed.sum(), self.opened.sum(), self.closed.sum()
            if counts == before:
                break
            before = counts
            self.closed[homes] |= ~allowed[residents, homes]
            if self.opened.sum() >= self.most:
                self.closed |= ~self.opened
            if (~self.closed).sum() <= self.fewest:
                self.opened |= ~self.closed
            allowed[residents[self.opened[homes]]] &= np.arange(len(self.opened)) == homes[self.opened[homes], None]
            allowed &= ~self.closed
            is_bound = allowed.sum(axis=1) == 1
            certain = allowed & is_bound[:, None]
            self.opened |= certain.any(axis=0)
            certain[residents, homes] = True  # if that hub opens at all
            left = net.room - np.einsum("i,ik->k", net.sent, certain)
            self.closed |= left < 0
            allowed &= certain | (net.sent[:, None] <= left)
        rooms = np.sort(net.room[~self.opened & ~self.closed])[::-1]
        reached = net.room[self.opened].sum() + np.append(0, np.cumsum(rooms))
        self.fewest = max(self.fewest, int(self.opened.sum() + (reached < 1).sum()))
        fits = self.fewest <= min(self.most, (~self.closed).sum()) and not (self.opened & self.closed).any()
        return bool(fits and allowed.any(axis=1).all())


def hub_values(net: Tables, reduced: Floats, allowed: Flags) -> tuple[Floats, Floats]:
    """The least sum of reduced costs that each hub can reach, and by how much each link's use (or loss) raises it.

    A hub takes its resident, and the places that pay at a price for its room: that of the first to find none.
    """
    homes = np.flatnonzero(net.resident >= 0)
    residents, optional, room = net.resident[homes], allowed.copy(), np.minimum(net.room, 2)
    optional[residents, homes] = False
    room[homes] -= net.sent[residents]
    keen, prices = optional & (reduced < 0), np.zeros(len(room))
    crowded = np.flatnonzero((np.einsum("i,ik->k", net.sent, keen) > room) & (room >= 0))
    if len(crowded):
        per_unit = np.where(keen[:, crowded], reduced[:, crowded], 0) / np.maximum(net.sent, 1e-100)[:, None]
        order = per_unit.argsort(axis=0)
        last = (np.cumsum(net.sent[order], axis=0) > room[crowded]).argmax(axis=0)
        prices[crowded] = -np.take_along_axis(per_unit, order, 0)[last, np.arange(len(crowded))]
    margins = np.where(optional, reduced + net.sent[:, None] * prices, 0)
    values = np.minimum(margins, 0).sum(axis=0) - prices * room
    values[homes] += reduced[residents, homes]
    return values, margins

"""How much longer each link takes than the travel table says."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from phub_core.arrays import ALL, Floats, Ints, Rows


@dataclass(frozen=True, eq=False)
class Slowdown:
    """t'(a, b) = t(a, b) · (floor + rate(a, b) · X), where X has mean 1, and

        rate(a, b) = (added[a] + added[b]) · exp(effects[a] + effects[b] + link_effects[a, b])

    Delays that are set only add to a floor of 1. Fitted ones have a floor of 0, since trips may be early.
    `link_effects` is a sparse, symmetric matrix.
    """

    added: Floats
    floor: float = 1.0
    effects: Floats | None = None
    link_effects: Any = None

    def rate(self, hubs: Ints, rows: Rows = ALL) -> Floats:
        """Sites × hubs."""
        rate: Floats = self.added[rows, None] + self.added[hubs]
        if self.effects is not None:
            links = self.link_effects[:, hubs].tocsr()[rows].toarray()
            rate *= np.exp(self.effects[rows, None] + self.effects[hubs] + links)
        return rate

    def rate_along(self, starts: Ints, ends: Ints) -> Floats:
        """Of each of these links."""
        rate: Floats = self.added[starts] + self.added[ends]
        if self.effects is not None and len(starts):
            links = np.ravel(self.link_effects.tocsr()[starts, ends])
            rate *= np.exp(self.effects[starts] + self.effects[ends] + links)
        return rate

    def cost_floor(self, time_share: float) -> float:
        """A link costs t · (cost_floor + time_share · rate · X)."""
        return 1 + time_share * (self.floor - 1)

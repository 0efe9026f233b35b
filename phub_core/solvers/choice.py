"""The choice that a solver has to make."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from phub_core.arrays import Floats, Ints
from phub_core.control import Control
from phub_core.model.costs import CostModel, Hubs, as_columns
from phub_core.model.design import Design
from phub_core.model.routing import total_cost
from phub_core.model.tariff import Legs, Tariff


@dataclass(frozen=True, eq=False)
class HubChoice:
    """Open `fewest` to `most` hubs among `sites`, `kept` among them.

    Within the solvers, `Hubs` are columns of `sites`; what leaves them is a `Design`.
    """

    model: CostModel
    sites: Ints
    kept: Hubs
    fewest: int
    most: int

    def prepare(self, control: Control) -> None:
        """Build the tariff now, where it can be cut short."""
        if "tariff" not in vars(self):
            vars(self)["tariff"] = self.model.tariff(self.sites, control)

    @cached_property
    def tariff(self) -> Tariff:
        return self.model.tariff(self.sites)

    @property
    def legs(self) -> Legs:
        return self.tariff.legs

    @cached_property
    def opening(self) -> Floats:
        return self.model.opening[self.sites]

    @property
    def is_count_free(self) -> bool:
        return self.fewest < self.most

    @property
    def are_hubs_settled(self) -> bool:
        return self.fewest == len(self.sites) or self.most == len(self.kept)

    @property
    def has_no_choice(self) -> bool:
        return self.are_hubs_settled and not self.model.is_single

    @property
    def only_choice(self) -> Hubs:
        return self.kept if len(self.kept) == self.most else frozenset(range(len(self.sites)))

    def with_count(self, count: int) -> Self:
        return replace(self, fewest=count, most=count) if (count, count) != (self.fewest, self.most) else self

    def allows(self, design: Design) -> bool:
        is_among_sites = bool(np.isin(design.sites, self.sites).all())
        return is_among_sites and self.fewest <= len(design.hubs) <= self.most and self.kept <= self.hubs(design)

    def design(self, hubs: Hubs) -> Design:
        return Design(tuple(map(self.sites.item, sorted(hubs))))

    def hubs(self, design: Design) -> Hubs:
        return frozenset(np.searchsorted(self.sites, design.sites).tolist())

    def cost(self, hubs: Hubs) -> float:
        """The true cost under multiple allocation, in float64."""
        columns = as_columns(hubs)
        return total_cost(self.model, self.sites[columns], self.tariff.among(columns))

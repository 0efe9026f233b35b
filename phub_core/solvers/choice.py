"""The choice that a solver has to make."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from phub_core.arrays import Flags, Floats, Ints
from phub_core.control import Control
from phub_core.model.costs import CostModel, Hubs, as_columns
from phub_core.model.design import Design
from phub_core.model.routing import total_cost
from phub_core.model.tariff import Legs, Tariff


class FixedCosts(NamedTuple):
    """Some hubs cost `base` + the sum of their `opening`. That is negative where keeping a hub spares its closing."""

    opening: Floats
    base: float


@dataclass(frozen=True, eq=False)
class HubChoice:
    """Open `fewest` to `most` hubs among `sites`: `kept` among them, and at most `most_new` that are not today's.

    Within the solvers, `Hubs` are columns of `sites`; what leaves them is a `Design`.
    """

    model: CostModel
    sites: Ints
    kept: Hubs
    fewest: int
    most: int
    most_new: int | None = field(default=None, kw_only=True)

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

    def fixed_costs(self, scale: float = 1.0, ceiling: float = math.inf) -> FixedCosts:
        """Times `scale`, with each cost cut to the `ceiling`. No set of hubs gets dearer by that, so bounds hold."""
        model, moving = self.model, self.model.moving
        if_open = np.minimum((model.opening + moving.share * moving.startup) * scale, ceiling)
        if_closed = np.minimum(moving.share * moving.closing * scale, ceiling)
        return FixedCosts((if_open - if_closed)[self.sites], float(if_closed.sum()))

    @property
    def most_fixed_cost(self) -> float:
        opening, base = self.fixed_costs()
        return base + float(np.maximum(opening, 0).sum())

    @cached_property
    def is_new(self) -> Flags:
        return ~self.model.moving.is_today[self.sites]

    @property
    def largest_count(self) -> int:
        """Of any set of hubs among the sites."""
        if self.most_new is None:
            return len(self.sites)
        return min(len(self.sites), int((~self.is_new).sum()) + self.most_new)

    def room_for_new(self, hubs: Iterable[int]) -> float:
        """How many new hubs may join these; negative if they hold too many."""
        if self.most_new is None:
            return math.inf
        return self.most_new - sum(self.is_new.item(hub) for hub in hubs)

    def bar_newcomers(self, hubs: Iterable[int], prices: Floats) -> None:
        """Give an infinite price to the sites that the limit on new hubs keeps from joining these."""
        if self.room_for_new(hubs) <= 0:
            prices[self.is_new] = np.inf

    def newcomers(self, hubs: Iterable[int], ranking: Iterable[int], count: int) -> list[int]:
        """The first `count` of the ranked sites that may join these hubs together. They may be fewer."""
        taken = set(hubs)
        room, chosen = self.room_for_new(taken), list[int]()
        for site in ranking:
            if len(chosen) >= count:
                break
            if site not in taken and (room > 0 or not self.is_new[site]):
                chosen.append(site)
                room -= self.is_new.item(site)
        return chosen

    def rounded(self, shares: Floats, columns: Ints) -> Hubs:
        """The kept hubs, and those of the `columns` that a relaxation opens by the largest `shares`."""
        ranking = columns[np.argsort(-shares, kind="stable")].tolist()
        count = min(max(round(shares.sum()), self.fewest), self.most)
        return self.kept.union(self.newcomers(self.kept, ranking, count - len(self.kept)))

    def can_reach(self, count: int, opened: Ints, undecided: Ints) -> bool:
        """Whether the limit on new hubs allows the `opened`, and so many hubs in all."""
        room, new = self.room_for_new(opened), int(self.is_new[undecided].sum())
        return room >= 0 and len(opened) + len(undecided) - new + min(new, room) >= count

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
    def is_allocating_dear(self) -> bool:
        """Under a cost of lateness, each flow's hours count in the choice of its places' hubs."""
        return self.model.is_single and bool(self.model.late_cost)

    @property
    def only_choice(self) -> Hubs:
        return self.kept if len(self.kept) == self.most else frozenset(range(len(self.sites)))

    def with_count(self, count: int) -> Self:
        return replace(self, fewest=count, most=count) if (count, count) != (self.fewest, self.most) else self

    def allows(self, design: Design) -> bool:
        if not np.isin(design.sites, self.sites).all():
            return False
        hubs = self.hubs(design)
        return self.fewest <= len(hubs) <= self.most and self.kept <= hubs and self.room_for_new(hubs) >= 0

    def design(self, hubs: Hubs) -> Design:
        return Design(tuple(map(self.sites.item, sorted(hubs))))

    def hubs(self, design: Design) -> Hubs:
        return frozenset(np.searchsorted(self.sites, design.sites).tolist())

    def cost(self, hubs: Hubs) -> float:
        """The true cost under multiple allocation, in float64."""
        columns = as_columns(hubs)
        return total_cost(self.model, self.sites[columns], self.tariff.among(columns))

"""A request for hubs, checked against the instance."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from phub_core.arrays import Ints
from phub_core.errors import InputError
from phub_core.model.costs import CostModel, Hubs, Legs, as_columns
from phub_core.model.design import Design, candidate_sites, default_hubs
from phub_core.model.instance import Instance
from phub_core.model.routing import total_cost
from phub_core.model.settings import Settings


@dataclass(frozen=True, eq=False)
class Problem:
    """Open `count` hubs among `sites` (the candidates less the excluded), `kept` among them.

    Within the solvers, `Hubs` are columns of `sites`; what leaves them is a `Design`.
    """

    model: CostModel
    sites: Ints
    kept: Hubs
    count: int
    notices: tuple[str, ...]

    @classmethod
    def of(cls, instance: Instance, settings: Settings) -> Problem:
        model = CostModel.of(instance, settings)
        kept = candidate_sites(instance, settings.keep)
        excluded = [instance.position(site) for site in settings.exclude]
        for site in np.intersect1d(kept, excluded)[:1]:
            raise InputError(f"'{instance.ids[int(site)]}' is both kept and excluded.")
        sites = np.setdiff1d(instance.candidates, excluded)
        count, notices = settings.hubs or instance.hubs, model.notices
        if count is None:
            count = default_hubs(len(sites), len(kept))
            notices += (f"Neither the input nor the settings give the number of hubs, so it is {count}.",)
        if count > len(sites):
            left_out = len(instance.candidates) - len(sites)
            detail = f" ({len(instance.candidates)} less {left_out} excluded)" if left_out else ""
            raise InputError(f"{instance.name}: cannot open {count} hubs among {len(sites)} candidates{detail}.")
        if len(kept) > count:
            raise InputError(f"Cannot keep {len(kept)} hubs when only {count} are to be opened.")
        return cls(model, sites, frozenset(np.searchsorted(sites, kept).tolist()), count, notices)

    @cached_property
    def legs(self) -> Legs:
        return self.model.legs(self.sites)

    @property
    def has_no_choice(self) -> bool:
        return self.count in (len(self.sites), len(self.kept))

    def design(self, hubs: Hubs) -> Design:
        return Design.at(self.sites[as_columns(hubs)])

    def hubs(self, design: Design) -> Hubs:
        return frozenset(np.searchsorted(self.sites, design.sites).tolist())

    def cost(self, hubs: Hubs) -> float:
        """The true cost, in float64."""
        return total_cost(self.model.instance, self.legs.among(as_columns(hubs)))

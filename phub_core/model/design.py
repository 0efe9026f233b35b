"""What gets built."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from phub_core.arrays import Ints
from phub_core.errors import InputError
from phub_core.formatting import first_few
from phub_core.model.instance import Instance
from phub_core.model.settings import Settings
from phub_core.model.tariff import Tariff


@dataclass(frozen=True)
class Design:
    """The open hubs, as ascending positions in the instance's `ids`. Equal designs compare equal.

    Under single allocation, `allocation` has the hub of each of the instance's `places`.
    """

    hubs: tuple[int, ...]
    allocation: tuple[int, ...] | None = None

    @classmethod
    def at(cls, sites: Iterable[int]) -> Design:
        return cls(tuple(sorted(map(int, sites))))

    @classmethod
    def of(cls, instance: Instance, hubs: Iterable[str], settings: Settings) -> Design:
        """From the ids or names that a user gives: candidates, or today's hubs."""
        if isinstance(hubs, str):
            raise InputError(f"hubs must be a list of site ids; got {hubs!r}.")
        listed = list(hubs)
        today = cls.today(instance, settings)
        sites = candidate_sites(instance, listed, today.hubs if today else ())
        if not listed:
            raise InputError("Name at least one hub to open.")
        if len(sites) < len(listed):
            raise InputError(f"A hub is named twice in: {', '.join(map(str, listed))}.")
        return cls.at(sites)

    @classmethod
    def today(cls, instance: Instance, settings: Settings) -> Design | None:
        """Today's hubs, if any are named. They need not be candidates."""
        named = instance.current if settings.current is None else settings.current
        try:
            sites = {instance.position(site) for site in named}
        except InputError as error:
            raise InputError(f"Today's hubs (--current): {error}") from None
        for site in sites - set(instance.times.sites.tolist()) if instance.times else ():
            raise InputError(f"{instance.name}: today's hub '{instance.ids[site]}' has no travel times.")
        return cls.at(sites) if sites else None

    def as_run(self, instance: Instance) -> Design:
        """Today's hubs with each place at the one that the input names. Refuses where it names none of them."""
        assigned, hubs = instance.assigned or [""] * len(instance.ids), self.ids(instance)
        named = {place: instance.ids[place] if place in self.hubs else assigned[place] for place in instance.places}
        lacking = [f"'{instance.ids[place]}'" for place, hub in named.items() if hub not in hubs]
        if lacking:
            raise InputError(f"None of today's hubs is named for {first_few(lacking, 5)}.")
        return Design(self.hubs, tuple(map(instance.position, named.values())))

    @property
    def sites(self) -> Ints:
        return np.array(self.hubs, np.int64)

    def ids(self, instance: Instance) -> tuple[str, ...]:
        return tuple(instance.ids[site] for site in self.hubs)

    def tied(self, instance: Instance, tariff: Tariff) -> Tariff:
        """The tariff of these hubs, without the links that the allocation rules out."""
        if self.allocation is None:
            return tariff
        used = np.zeros(tariff.legs.first.shape, bool)
        used[instance.places, np.searchsorted(self.hubs, self.allocation)] = True
        first, last = (np.where(used, leg, np.inf) for leg in (tariff.legs.first, tariff.legs.last))
        return tariff._replace(legs=tariff.legs._replace(first=first, last=last))

    def hubs_of_flows(self, instance: Instance) -> tuple[Ints, Ints]:
        """Each flow's first and last hub, as positions among the hubs. An allocation leaves no other route."""
        assert self.allocation is not None
        hub_of = np.zeros(len(instance.ids), np.uint32)
        hub_of[instance.places] = np.searchsorted(self.hubs, self.allocation)
        return hub_of[instance.origins], hub_of[instance.destinations]

    def places_moved(self, other: Design) -> int:
        """How many places have another hub in the other design."""
        return sum(mine != theirs for mine, theirs in zip(self.allocation or (), other.allocation or (), strict=False))

    def without(self, site: int) -> Design:
        """The other hubs, not yet allocated."""
        return Design(tuple(hub for hub in self.hubs if hub != site))


def sites_of(designs: Iterable[Design]) -> Ints:
    """Every site that is a hub in any of them."""
    return np.array(sorted({hub for design in designs for hub in design.hubs}), np.int64)


def candidate_sites(instance: Instance, ids: Iterable[str], also: Sequence[int] = ()) -> Ints:
    """The positions of these sites, each of which must be a candidate or among `also`."""
    sites = np.unique(np.array([instance.position(str(site)) for site in ids], np.int64))
    for site in np.setdiff1d(sites, [*instance.candidates, *also])[:1]:
        raise InputError(f"{instance.name}: '{instance.ids[site]}' is not a candidate, so it cannot be a hub.")
    return sites


def kept_sites(instance: Instance, settings: Settings) -> Ints:
    """The positions that must be hubs: those that the settings keep, and the input's unless they are excluded."""
    excluded = [instance.position(site) for site in settings.exclude]
    required = [site for site in instance.keep if instance.position(site) not in excluded]
    kept = candidate_sites(instance, [*settings.keep, *required])
    for site in np.intersect1d(kept, excluded)[:1]:
        raise InputError(f"'{instance.ids[int(site)]}' is both kept and excluded.")
    return kept


def hub_sites(instance: Instance, settings: Settings) -> Ints:
    """The positions that may be hubs, ascending; perhaps none.

    They are the candidates less the excluded; under `priced_only`, those of them that are kept or have an opening
    cost of their own.
    """
    sites = instance.candidates[~np.isin(instance.candidates, [instance.position(site) for site in settings.exclude])]
    if not settings.priced_only:
        return sites
    is_priced = ~np.isnan(instance.opening_cost[sites])
    return sites[is_priced | np.isin(sites, kept_sites(instance, settings))]


def bars_unpriced_sites(instance: Instance, settings: Settings) -> bool:
    """Whether `priced_only` rules out any site."""
    if not settings.priced_only:
        return False
    return len(hub_sites(instance, settings)) < len(hub_sites(instance, replace(settings, priced_only=False)))


def default_hubs(candidates: int, kept: int) -> int:
    """Five, or half of a few candidates, so that there is something to choose."""
    return max(min(5, candidates // 2), kept, 1)

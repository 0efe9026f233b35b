"""A request for hubs, checked against the instance."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from phub_core.arrays import Ints
from phub_core.compute.strips import LARGE_TABLE
from phub_core.errors import Doubt, InputError
from phub_core.formatting import counted
from phub_core.model.costs import CostModel, as_columns
from phub_core.model.design import Design, bars_unpriced_sites, default_hubs, hub_sites, kept_sites
from phub_core.model.instance import Instance
from phub_core.model.settings import AUTO, PAPER_METHODS, Settings
from phub_core.solvers.capacities import check_capacities
from phub_core.solvers.choice import HubChoice

_CELLS_PER_SECOND = 1_200_000  # of a time limit: building tables of sites × candidates then takes about a fifth of it


@dataclass(frozen=True, eq=False)
class Problem(HubChoice):
    """The choice that some settings ask for, perhaps thinned out for lack of time, and what to say about it."""

    notices: tuple[str, ...]
    is_partial: bool = False  # some candidates are left out for lack of time, so nothing can be proven

    @classmethod
    def of(cls, instance: Instance, settings: Settings) -> Problem:
        model = CostModel.of(instance, settings)
        if model.is_single and settings.method in PAPER_METHODS:
            raise InputError(
                f"The method '{settings.method}' knows only multiple allocation, and allocation is 'single'. "
                "Use the method 'search' or 'exact'."
            )
        kept, sites = kept_sites(instance, settings), hub_sites(instance, settings)
        fewest, most, notices = _hub_counts(model, settings, sites, len(kept))
        if max(fewest, 1) > len(sites):
            raise _too_few_sites(instance, settings, max(fewest, 1), len(sites))
        if bars_unpriced_sites(instance, settings):
            notices.append(_priced_only_notice(instance, sites))
        if len(kept) > most:
            raise InputError(f"Cannot keep {len(kept)} hubs when only {most} are to be opened.")
        kept_columns = frozenset(np.searchsorted(sites, kept).tolist())
        problem = cls(model, sites, kept_columns, fewest, most, (*model.notices, *notices))
        if settings.max_new is not None:
            problem = problem._limited(settings.max_new, is_count_given=(settings.hubs or instance.hubs) != AUTO)
            fewest, sites = problem.fewest, problem.sites
        if model.is_single:
            check_capacities(problem)
        if settings.time_limit is None:
            return problem
        cells = max(settings.time_limit * _CELLS_PER_SECOND / (3 if model.late_cost else 1), LARGE_TABLE)
        count = max(int(cells / len(instance.ids)), 3 * fewest)
        return (
            problem.thinned(count).including(Design.today(instance, settings), sites) if count < len(sites) else problem
        )

    @classmethod
    def with_hubs(cls, model: CostModel, design: Design) -> Problem:
        count = len(design.hubs)
        return cls(model, design.sites, frozenset(range(count)), count, count, model.notices)

    def _limited(self, most_new: int, is_count_given: bool) -> Problem:
        problem = replace(self, most_new=most_new)
        room, largest = problem.room_for_new(self.kept), problem.largest_count
        name, limit = self.model.instance.name, f"at most {counted(most_new, 'new hub')} (--max-new)"
        if room < 0:
            raise InputError(f"{name}: {most_new - room} of the kept hubs are new, but {limit} may open.")
        if largest < (self.fewest if is_count_given else 1):
            raise InputError(
                f"{name}: with {limit} and the {int((~self.is_new).sum())} of today's that may stay, "
                f"{counted(self.fewest, 'hub')} cannot be opened. Allow more new hubs, or open fewer hubs (--hubs)."
            )
        problem = replace(problem, fewest=min(self.fewest, largest), most=min(self.most, largest))
        if room == 0:  # no other site can open
            return problem._among(np.union1d(self.sites[~self.is_new], self.sites[as_columns(self.kept)]))
        return problem

    def thinned(self, count: int) -> Problem:
        """With this many sites: the kept ones, the busiest or roomiest, and an even sample of the rest."""
        model, kept = self.model, as_columns(self.kept)
        weight = (model.room if model.is_single and model.instance.has_capacities else model.sent)[self.sites]
        by_weight = count // 2 if (weight != weight[0]).any() else 0
        heaviest = np.argsort(-weight, kind="stable")[:by_weight]
        needed = [] if self.most_new is None else np.flatnonzero(~self.is_new).tolist()
        first = np.array(list(dict.fromkeys([*kept.tolist(), *needed, *heaviest.tolist()]))[:count], np.int64)
        rest = np.setdiff1d(np.arange(len(self.sites)), first)
        chosen = np.union1d(first, rest[np.arange(count - len(first)) * len(rest) // max(count - len(first), 1)])
        doubt = Doubt(
            f"The time limit leaves room for only about {count:,} of the {len(self.sites):,} candidates. "
            "With more time, all are considered."
        )
        return replace(self._among(self.sites[chosen]), notices=(*self.notices, doubt), is_partial=True)

    def including(self, design: Design | None, allowed: Ints) -> Problem:
        """A thinned problem gets back those of these hubs that are `allowed`."""
        if design is None or not self.is_partial:
            return self
        return self._among(np.union1d(self.sites, np.intersect1d(design.sites, allowed)))

    def _among(self, sites: Ints) -> Problem:
        kept = frozenset(np.searchsorted(sites, self.sites[as_columns(self.kept)]).tolist())
        return replace(self, sites=sites, kept=kept, most=min(self.most, len(sites)))


def _too_few_sites(instance: Instance, settings: Settings, wanted: int, allowed: int) -> InputError:
    if not settings.priced_only:
        left_out = len(instance.candidates) - allowed
        detail = f" ({len(instance.candidates)} less {left_out} excluded)" if left_out else ""
        return InputError(f"{instance.name}: cannot open {wanted} hubs among {allowed} candidates{detail}.")
    rule = f"{instance.name}: only priced sites can be hubs (--priced-only)"
    candidate = "candidate that is not excluded" if settings.exclude else "candidate"
    if not allowed:
        return InputError(f"{rule}, but no {candidate} has an opening cost of its own. Add some, or allow all sites.")
    return InputError(
        f"{rule}, which leaves {counted(allowed, 'site')} for {wanted} hubs. "
        "Open fewer hubs (--hubs), give more sites an opening cost, or allow all sites."
    )


def _priced_only_notice(instance: Instance, sites: Ints) -> str:
    kept = " or are kept" if np.isnan(instance.opening_cost[sites]).any() else ""
    return (
        f"Only sites that have an opening cost of their own{kept} can be hubs (--priced-only): "
        f"{len(sites):,} of the {counted(len(instance.candidates), 'candidate')}."
    )


def _hub_counts(model: CostModel, settings: Settings, sites: Ints, kept: int) -> tuple[int, int, list[str]]:
    """The fewest and the most hubs, and what to say about them."""
    count = settings.hubs or model.instance.hubs
    if count is None:
        count = default_hubs(len(sites), kept)
        return count, count, [f"Neither the input nor the settings give the number of hubs, so it is {count}."]
    if not isinstance(count, str):
        return count, count, []
    if settings.method in PAPER_METHODS:
        raise InputError(
            f"The method '{settings.method}' needs a number of hubs, and hubs is 'auto'. "
            "Give a number, or use the method 'search' or 'exact'."
        )
    if len(sites) and not (model.opening + model.moving.startup)[sites].any():
        if model.is_single:  # a hub must serve itself, which need not pay
            text = "No opening cost is counted, and hubs is 'auto', so nearly every candidate pays."
            return (
                max(kept, 1),
                len(sites),
                [Doubt(f"{text} Set an opening cost (--opening-cost) or a number of hubs.")],
            )
        which = f"all {len(sites):,} candidates" if settings.max_new is None else "as many as are allowed"
        doubt = Doubt(
            "No opening cost is counted, and hubs is 'auto'. More hubs are then never worse, so "
            f"{which} are opened. Set an opening cost (--opening-cost) or a number of hubs."
        )
        return len(sites), len(sites), [doubt]
    return max(kept, 1), len(sites), []

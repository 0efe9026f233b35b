"""Questions asked of a finished comparison."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from phub_core.analysis.comparing import compare_in_stages
from phub_core.analysis.comparison import Comparison
from phub_core.analysis.overloads import overload_notices
from phub_core.analysis.stages import Stages
from phub_core.analysis.warm_up import comparing, simulating, warm_up
from phub_core.arrays import Floats
from phub_core.control import Control
from phub_core.model.design import Design
from phub_core.model.money_notices import given_hub_notices
from phub_core.model.settings import PAPER_METHODS
from phub_core.model.solution import Solution, cost_of, solution_for, unserved
from phub_core.model.tariff import Legs
from phub_core.simulation.delays import Delays, Stream
from phub_core.simulation.monte_carlo import Simulator, link_draws
from phub_core.simulation.result import Simulation, report
from phub_core.simulation.risk import margins, objective_value
from phub_core.solvers.methods import allocated
from phub_core.solvers.problem import Problem
from phub_core.solvers.single.allocator import Allocator
from phub_core.solvers.single.search import polished
from phub_core.solvers.stochastic import trial_designs

TRIAL_SCENARIOS = 256
_EFFORT = 0.2
_ROUTE_COMPARISONS = 4_000_000  # bounds the scenarios in which one flow is followed


def delays_of(comparison: Comparison, **changes: Any) -> Delays:
    return Delays(comparison.det.model, replace(comparison.settings_as_run, **changes))


def on_same_scenarios(comparison: Comparison, hubs: Sequence[str], control: Control, **changes: Any) -> Simulation:
    """Other hubs, or the other routing policy, under the very delays of the comparison."""
    delays, design = delays_of(comparison, **changes), Design.of(comparison.instance, hubs, comparison.settings)
    if design.hubs == comparison.stoch.design.hubs:
        design = comparison.stoch.design
    else:
        design = allocated(delays.expected, design, delays.settings, control)
    [run] = report(delays, [design], control)
    remarks = (*given_hub_notices(comparison.instance, delays.settings, design), *overload_notices(run.plan))
    return replace(run, plan=replace(run.plan, notices=(*run.plan.notices, *remarks)))


def hub_losses(comparison: Comparison, run: Simulation, control: Control) -> pd.DataFrame:
    """Per hub, the rise in mean cost when it fails and flows re-route through the rest. Its fixed costs are still paid.

    `low` and `high` end its 95% interval. `takeover` gives each other hub's share of its volume, largest first.
    Where flows are left without a route or, under single allocation, without room, the rise is NaN and `stranded`
    is their share of the volume. `on_time` is the share on time without that hub; NaN where there is no deadline.
    """
    warm_up(control, *simulating(comparison.instance, comparison.settings))
    delays, sites = delays_of(comparison), run.design.sites
    simulator, rows = Simulator(delays, sites, Stream.REPORT, timed=True), []
    for lost, site in enumerate(run.design.hubs):
        control.report("Closing each hub in turn", lost / len(sites))
        rest, stranded = _remains(delays, run.design.without(site), control)
        rise, below, above, takeover, on_time = np.nan, np.nan, np.nan, {}, np.nan
        if not stranded:
            outcomes = simulator.outcomes([rest], np.arange(run.scenarios), control)
            extra = outcomes.costs[0] - run.costs
            rise = extra.mean() + delays.model.fixed_cost(sites) - delays.model.fixed_cost(rest.sites)
            on_time = np.nan if outcomes.on_time is None else outcomes.on_time.mean()
            below, above = margins(extra)
            takeover = _takeover(run.plan, solution_for(delays.expected, rest), site)
        figures = rise, rise - below, rise + above, rise / (run.mean or 1)
        rows.append((run.hubs[lost], *figures, stranded, takeover, on_time))
    return pd.DataFrame(rows, columns=["hub", "rise", "low", "high", "share", "stranded", "takeover", "on_time"])


def _remains(delays: Delays, rest: Design, control: Control) -> tuple[Design, float]:
    """The remaining hubs as a whole design, and the share of the volume that they cannot serve."""
    model, overload = delays.expected, 0.0
    if not rest.hubs:
        return rest, 1.0
    if model.is_single:
        quiet = replace(control, progress=None)
        allocator = Allocator(Problem.with_hubs(model, rest), quiet)
        [found] = polished(allocator, [allocator.first(allocator.problem.kept)], delays.settings.seed, quiet, _EFFORT)
        rest, overload = allocator.design(found), found.overload
    return rest, max(model.volumes[unserved(model, rest)].sum() / model.total_volume, overload)


def _takeover(before: Solution, after: Solution, lost: int) -> dict[str, float]:
    """A flow's new first hub takes over the collecting, and its new last hub the delivering."""
    instance = before.instance
    roles = [ends == lost for ends in before.trips["transfer"][:2]]
    per_role = instance.volumes / np.maximum(np.sum(roles, axis=0), 1)
    heirs = zip(after.trips["transfer"][:2], roles, strict=True)
    taken = np.sum([np.bincount(new[role], per_role[role], len(instance.ids)) for new, role in heirs], axis=0)
    return {instance.ids[site]: taken[site] / taken.sum() for site in np.argsort(-taken, kind="stable") if taken[site]}


def trials(comparison: Comparison, control: Control) -> pd.DataFrame:
    """The trial designs of the comparison's settings, and Det_Stoch and Stoch, on its first scenarios.

    Columns: name (empty for a mere trial), is_trial, hubs, without_delays, simulated (by the objective).
    """
    settings = replace(comparison.settings, scenarios=min(comparison.settings.scenarios, TRIAL_SCENARIOS))
    warm_up(control, *comparing(comparison.instance, settings))
    problem = Problem.of(comparison.instance, settings)
    delays = Delays(problem.model, settings)
    names = {comparison.det.design: "Det_Stoch", comparison.stoch.design: "Stoch"}
    built = trial_designs(problem, delays, control.part(0, 0.5).within(settings.time_limit))
    designs = [design for design in dict.fromkeys([*built, *names]) if cost_of(problem.model, design) < np.inf]
    simulator = Simulator(delays, problem.sites, Stream.REPORT)
    costs = simulator.costs(
        designs, np.arange(settings.scenarios), control.part(0.5, 1), "Simulating the trial designs"
    )
    return pd.DataFrame(
        {
            "name": [names.get(design, "") for design in designs],
            "is_trial": [design in built for design in designs],
            "hubs": [design.ids(comparison.instance) for design in designs],
            "without_delays": [cost_of(problem.model, design) for design in designs],
            "simulated": [objective_value(row, comparison.objective, settings.risk_level) for row in costs],
        }
    )


def route_choices(comparison: Comparison, plan: Solution, origin: str, destination: str) -> pd.DataFrame:
    """How often each pair of hubs is the cheapest for one flow, over the reported scenarios.

    Columns: first_hub, last_hub, share, planned (whether it is the route on expected times).
    """
    delays, hubs, instance = delays_of(comparison), plan.design.sites, comparison.instance
    start, end, count = instance.position(origin), instance.position(destination), len(hubs)
    scenarios = np.arange(max(1, min(comparison.settings.scenarios, _ROUTE_COMPARISONS // count**2)))
    froms = np.concatenate([np.full(count, start), np.repeat(hubs, count), hubs])
    tos = np.concatenate([hubs, np.tile(hubs, count), np.full(count, end)])
    model, luck = delays.model, link_draws(delays, Stream.REPORT, froms, tos, scenarios)

    rate = delays.slowdown.rate(hubs)
    rates = np.concatenate([rate[start], rate[hubs].ravel(), rate[end]])

    def by_route(legs: Legs, fee: Floats, share: float) -> Floats:
        """Scenarios × pairs of hubs."""
        base = np.concatenate([legs.first[start], legs.transfer.ravel(), legs.last[end]])
        first, transfer, last = np.split(
            base * (delays.slowdown.cost_floor(share) + share * rates * luck), [count, count + count**2], axis=1
        )
        fees = fee[:, None] + fee * ~np.eye(count, dtype=bool)
        return (first[:, :, None] + transfer.reshape(-1, count, count) + last[:, None, :] + fees).reshape(len(luck), -1)

    totals = by_route(model.transport(hubs), model.handling[hubs], model.time_share)
    timing = model.tariff(hubs).timing
    if timing:
        hours = by_route(timing.travel, np.full(count, timing.clock.handling_time), 1)
        totals += model.late_cost * (hours > timing.clock.limit)

    flow = np.flatnonzero((instance.origins == start) & (instance.destinations == end))[0]
    planned_first, planned_last = (np.searchsorted(hubs, side[flow]) for side in plan.trips["transfer"][:2])
    planned = planned_first * count + planned_last
    # A tie is no reason to leave the planned route.
    chosen = np.where(totals[:, planned] <= totals.min(axis=1) * (1 + 1e-12), planned, totals.argmin(axis=1))
    pairs, times = np.unique(chosen, return_counts=True)
    ids = np.array(plan.hubs, object)
    choices = {"first_hub": ids[pairs // count], "last_hub": ids[pairs % count], "share": times / len(chosen)}
    return pd.DataFrame(choices | {"planned": pairs == planned}).sort_values("share", ascending=False)


def both_allocations(comparison: Comparison, control: Control) -> tuple[Comparison, Comparison]:
    """Under single and under multiple allocation, on the same scenarios. The paper's methods give way to the search."""
    settings, results = comparison.settings, []
    if settings.method in PAPER_METHODS:
        settings = replace(settings, method="search", objective=comparison.objective)
    for number, variant in enumerate(settings.grid(allocation=("single", "multiple"))):
        part = control.part(number / 2, (number + 1) / 2)
        is_known = variant == comparison.settings
        results.append(
            comparison if is_known else compare_in_stages(comparison.instance, variant, part, Stages(), False)
        )
    return results[0], results[1]

"""Questions asked of a finished comparison."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from phub_core.analysis.comparing import compare_in_stages
from phub_core.analysis.comparison import Comparison
from phub_core.analysis.stages import Stages
from phub_core.control import Control
from phub_core.model.design import Design
from phub_core.model.instance import Instance
from phub_core.model.routing import route
from phub_core.model.settings import Settings
from phub_core.model.solution import Solution
from phub_core.simulation.delays import Delays, Stream
from phub_core.simulation.monte_carlo import Simulator, link_draws
from phub_core.simulation.result import Simulation, report
from phub_core.simulation.risk import half_width

_ROUTE_COMPARISONS = 4_000_000  # bounds the scenarios in which one flow is followed


def delays_of(comparison: Comparison, **changes: Any) -> Delays:
    return Delays(comparison.det.model, replace(comparison.settings, **changes))


def on_same_scenarios(comparison: Comparison, hubs: Sequence[str], control: Control, **changes: Any) -> Simulation:
    """Other hubs, or the other routing policy, under the very delays of the comparison."""
    return report(delays_of(comparison, **changes), [Design.of(comparison.instance, hubs)], control)[0]


def hub_losses(comparison: Comparison, run: Simulation, control: Control) -> pd.DataFrame:
    """Per hub, the rise in mean cost when it closes and flows re-route through the rest.

    Where flows are left without a route, the rise is NaN and `stranded` is their share of the volume.
    """
    delays, sites, instance = delays_of(comparison), run.design.sites, comparison.instance
    remainders = [frozenset(range(len(sites))) - {lost} for lost in range(len(sites))]
    simulator, legs = Simulator(delays, sites, Stream.REPORT), delays.model.legs(sites)
    rows = []
    for lost, rest in enumerate(remainders):
        control.report("Closing each hub in turn", lost / len(sites))
        stranded, rise, margin = 1.0, np.nan, np.nan
        if rest:
            unit_cost = route(instance, legs.among(np.array(sorted(rest)))).unit_cost
            stranded = instance.volumes[np.isinf(unit_cost)].sum() / instance.total_volume
        if not stranded:
            extra = simulator.costs([rest], np.arange(run.scenarios), control)[0] - run.costs
            rise, margin = extra.mean(), half_width(extra)
        rows.append((run.hubs[lost], rise, margin, rise / (run.mean or 1), stranded))
    return pd.DataFrame(rows, columns=["hub", "rise", "margin", "share", "stranded"])


def route_choices(comparison: Comparison, plan: Solution, origin: str, destination: str) -> pd.DataFrame:
    """How often each pair of hubs is the cheapest for one flow, over the reported scenarios.

    Columns: first_hub, last_hub, share, planned (whether it is the route on expected times).
    """
    delays, hubs, instance = delays_of(comparison), plan.design.sites, comparison.instance
    start, end, count = instance.position(origin), instance.position(destination), len(hubs)
    scenarios = np.arange(max(1, min(comparison.settings.scenarios, _ROUTE_COMPARISONS // count**2)))
    froms = np.concatenate([np.full(count, start), np.repeat(hubs, count), hubs])
    tos = np.concatenate([hubs, np.tile(hubs, count), np.full(count, end)])
    legs = delays.model.legs(hubs)
    base = np.concatenate([legs.first[start], legs.transfer.ravel(), legs.last[end]])
    rates = delays.site_delay[froms] + delays.site_delay[tos]
    costs = base * (1 + rates * link_draws(delays, Stream.REPORT, froms, tos, scenarios))
    first, transfer, last = np.split(costs, [count, count + count**2], axis=1)
    totals = (first[:, :, None] + transfer.reshape(-1, count, count) + last[:, None, :]).reshape(len(costs), -1)

    flow = np.flatnonzero((instance.origins == start) & (instance.destinations == end))[0]
    planned_first, planned_last = (np.searchsorted(hubs, side[flow]) for side in plan.trips["transfer"][:2])
    planned = planned_first * count + planned_last
    # A tie is no reason to leave the planned route.
    chosen = np.where(totals[:, planned] <= totals.min(axis=1) * (1 + 1e-12), planned, totals.argmin(axis=1))
    pairs, times = np.unique(chosen, return_counts=True)
    ids = np.array(plan.hubs, object)
    choices = {"first_hub": ids[pairs // count], "last_hub": ids[pairs % count], "share": times / len(chosen)}
    return pd.DataFrame(choices | {"planned": pairs == planned}).sort_values("share", ascending=False)


def sweep(instance: Instance, variants: Sequence[Settings], stages: Stages, control: Control) -> pd.DataFrame:
    """One comparison per variant, as rows with its settings and the objective of each result."""
    rows = []
    for number, settings in enumerate(variants):
        part = control.part(number / len(variants), (number + 1) / len(variants))
        result = compare_in_stages(instance, settings, part, stages, with_alternatives=False)
        rows.append(
            {name: getattr(settings, name) for name in ("method", "hubs", "delay_mean", "geometric")}
            | {
                "Det": result.det.total_cost,
                "Det_Stoch": result.unprepared.cost,
                "Stoch": result.recommended.cost,
                "saving": result.saving.value,
                "low": result.saving.low,
                "high": result.saving.high,
                "det_hubs": result.det.hubs,
                "stoch_hubs": result.stoch.hubs,
            }
        )
    return pd.DataFrame(rows)

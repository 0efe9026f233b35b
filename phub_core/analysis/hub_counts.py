"""How many hubs? The cost of the best design for each number."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import replace

import pandas as pd

from phub_core.analysis.comparison import Comparison
from phub_core.analysis.overloads import overload_notices
from phub_core.analysis.sentences import restriction
from phub_core.analysis.warm_up import simulating, solving, warm_up
from phub_core.control import Control, OutOfTime
from phub_core.formatting import listed
from phub_core.model.design import Design
from phub_core.model.solution import cost_of
from phub_core.simulation.delays import Delays
from phub_core.simulation.result import report
from phub_core.solvers.methods import designer_for
from phub_core.solvers.problem import Problem

_BELOW, _ABOVE, _FEWEST_SHOWN = 5, 3, 8
_EFFORT = 0.25
_STAGE = "Trying other numbers of hubs"


def hub_counts(result: Comparison, control: Control) -> pd.DataFrame:
    """A row per number of hubs around the recommended and the cheapest one, on the comparison's scenarios.

    The recommended number has Stoch's hubs, and the others the best found on average times. `total` is the
    mean: `opening`, `one_off` and `handling` as planned, `late` as simulated, and `transport` the rest. `earns` is
    its fall from one hub fewer. Numbers that cannot serve every flow, or hold all volume, have no row.
    Where there are capacities that do not bind, `overloaded` says whether one is exceeded.
    """
    warm_up(
        control,
        *solving(result.instance, replace(result.settings, method="search")),
        *simulating(result.instance, result.settings),
    )
    delays = Delays(result.det.model, result.settings_as_run)
    designs = _best_of_each_size(result, delays, control.part(0, 0.8).within(result.settings.time_limit))
    runs = [result.stoch, *(report(delays, designs, control.part(0.8, 1)) if designs else ())]
    named = sorted((result.named("Stoch", run) for run in runs), key=lambda design: len(design.hubs))
    cheapest = min(named, key=lambda design: design.mean)
    if not cheapest.saving_over(result.recommended, "mean").significant:
        cheapest = result.recommended
    means, rows = {len(design.hubs): design.mean for design in named}, []
    for design in named:
        count, split = len(design.hubs), design.cost_lines()
        fixed = {kind: split.get(kind, 0.0) for kind in ("handling", "late", "opening")}
        if "one_off" in split:
            fixed["one_off"] = split["one_off"]
        rows.append(
            {"hubs": count, "total": design.mean, "transport": design.mean - sum(fixed.values()), **fixed}
            | {"earns": means.get(count - 1, math.nan) - design.mean, "sites": design.hubs}
            | {"cheapest": design.run is cheapest.run, "recommended": design.run is result.stoch}
        )
    table = pd.DataFrame(rows)
    if result.instance.has_capacities and not result.det.model.is_single:
        table["overloaded"] = [bool(overload_notices(design.plan)) for design in named]
    return table


def hub_counts_sentence(table: pd.DataFrame, result: Comparison) -> str:
    text = _cheapest_count(table, result)
    if "overloaded" in table and table["overloaded"].any():
        counts = listed([str(count) for count in table.loc[table["overloaded"], "hubs"]])
        text += f" A hub is overloaded in the design with {counts}."
    return text


def _cheapest_count(table: pd.DataFrame, result: Comparison) -> str:
    if not result.det.model.has_fixed_costs:
        return (
            "No opening costs are counted, so the cost only falls. A further hub pays if it costs less than it earns."
        )
    cheapest, chosen = table[table["cheapest"]].iloc[0], table[table["recommended"]].iloc[0]
    text = f"The cheapest number of hubs is {cheapest['hubs']}{restriction(result)}"
    if cheapest["hubs"] != chosen["hubs"]:
        less = result.unit(chosen["total"] - cheapest["total"], 3)
        return f"{text}: on average it costs {less} less than {chosen['hubs']}."
    extra = dict(zip(table["hubs"] - chosen["hubs"], table["total"] - chosen["total"], strict=True))
    steps = {"one fewer": extra.get(-1), "one more": extra.get(1)}
    # A number that is significantly cheaper would be the cheapest, so what looks like a saving is a tie.
    costs, money = [], result.unit
    for step, rise in steps.items():
        if rise is not None and rise > 0:
            costs.append(f"{step} adds {money(rise, 3)}")
            money = replace(money, period=None)  # once is enough
        elif rise is not None:
            costs.append(f"{step} costs about the same")
    return f"{text}: {', '.join(costs)}." if costs else f"{text}."


def _best_of_each_size(result: Comparison, delays: Delays, control: Control) -> list[Design]:
    settings, own = result.settings, len(result.stoch.hubs)
    problem = replace(Problem.of(result.instance, replace(settings, hubs=own)), model=delays.expected)
    fewest, most = max(len(problem.kept), 1), problem.largest_count

    def best(sized: Problem) -> Design | None:
        quiet = replace(control, progress=None)
        found = []
        with suppress(OutOfTime):
            found = designer_for(sized, quiet).best(settings, quiet, _EFFORT)
        control.raise_if_cancelled()
        return found[0] if found and cost_of(sized.model, found[0]) < math.inf else None

    control.report(_STAGE, 0)
    free = best(replace(problem, fewest=fewest, most=most)) if problem.model.has_fixed_costs else None
    found = {len(free.hubs): free} if free else {}
    wanted = {count for center in (own, *found) for count in range(center - _BELOW, center + _ABOVE + 1)}
    wanted |= set(range(fewest, fewest + _FEWEST_SHOWN)) if min(wanted) <= fewest else set()
    counts = sorted((n for n in wanted - {own, *found} if fewest <= n <= most), key=lambda n: (abs(n - own), n))
    for number, count in enumerate(counts):
        control.report(_STAGE, number / len(counts))
        design = None if control.should_stop else best(problem.with_count(count))
        if design:
            found[count] = design
    return [design for count, design in found.items() if count != own]

"""Results as readable text."""

from collections.abc import Sequence

from phub_core.analysis import sentences
from phub_core.analysis.comparison import Comparison
from phub_core.analysis.frontier import Frontier
from phub_core.analysis.headline import first_move, headline
from phub_core.analysis.named import NamedDesign, SimulatedDesign, simulated
from phub_core.analysis.overloads import overload_notices
from phub_core.cli.terminal import say, show_notices, show_table
from phub_core.formatting import amount, on_time_text, per_period, percent
from phub_core.model.solution import Solution
from phub_core.writing.overviews import cost_table, frontier_table, places_by_hub, risk_table, service_table

_PLACES_LISTED = 100


def show_solution(solution: Solution, restriction: str = "") -> None:
    split, unit = solution.cost_split(), solution.model.unit
    show_hubs(solution)
    say(f"Total cost: {amount(solution.total_cost, 8)} ({unit.of_totals})")
    say(f"Cost per unit: {amount(solution.cost_per_unit, 6)}")
    say("By kind: " + ", ".join(f"{kind} {amount(cost)}" for kind, cost in split.items()))
    if solution.on_time is not None:
        say(f"On time without delays: {on_time_text(solution.on_time)} of the volume.")
    if solution.optimal:
        say(f"Proven optimal under these assumptions{restriction}.")
    elif solution.lower_bound is not None:
        say(f"Not proven optimal: lower bound {amount(solution.lower_bound, 8)}, gap {percent(solution.gap or 0)}.")


def show_hubs(plan: Solution) -> None:
    loads, labels = plan.hub_loads(), plan.instance.labels
    columns = {
        "Hub": loads["hub"].map(labels),
        per_period("Throughput", plan.model.period): loads["throughput"].map(amount),
        "Share of volume": loads["share"].map(percent),
    }
    if "places" in loads:
        columns["Places"] = loads["places"].map(str)
    if "capacity" in loads:
        columns[per_period("Collects", plan.model.period)] = loads["collected"].map(amount)
        columns["Capacity"] = loads["capacity"].map(amount, "ignore").fillna("no limit")
        columns["Used"] = loads["utilisation"].map(percent, "ignore").fillna("")
    show_table(list(columns), list(zip(*columns.values(), strict=True)))
    if plan.allocation and len(plan.allocation) <= _PLACES_LISTED:
        for hub, places in places_by_hub(plan).items():
            say(f"{labels[hub]} serves {', '.join(labels[place] for place in places) or 'no place'}.")
    elif plan.allocation:
        say("Each place's hub is in --json and --export.")


def show_against_today(solution: Solution, today: Solution) -> None:
    unit, saving = solution.model.unit, today.total_cost - solution.total_cost
    share = percent(abs(saving) / (today.total_cost or 1))
    change = (
        f"these {'save' if saving > 0 else 'add'} {unit.bare(abs(saving), 3)}, or {share}" if saving else "as do these"
    )
    say(f"Today's hubs cost {unit(today.total_cost)} without delays; {change}.")
    if today.design != solution.design:
        show_notices(overload_notices(today, "Today's hubs"))


def show_simulations(designs: Sequence[SimulatedDesign]) -> None:
    figures = risk_table(designs).set_index("Figure")
    rows = [(name, *map(amount, values)) for name, values in figures.iterrows()]
    show_table((f"In {designs[0].run.scenarios:,} scenarios", *(design.name for design in designs)), rows)


def show_service(designs: Sequence[NamedDesign]) -> None:
    table = service_table(designs)
    if len(table):
        show_table(list(table), table.to_numpy().tolist())


def show_frontier(found: Frontier, target: float) -> None:
    say(found.verdict(target))
    chosen, table = found.choice(target), frontier_table(found)
    model = chosen.simulation.plan.model
    hubs = ", ".join(model.instance.labels[hub] for hub in chosen.hubs)
    say(f"Its hubs are {hubs}, routed with --late-cost {chosen.late_cost:g}.")
    rows = [(hubs, share, amount(cost, 6), *rest) for share, cost, *rest, hubs in table.to_numpy()]
    show_table([table.columns[-1], *table.columns[:-1]], rows)
    if found.current:
        say(f"Today's hubs deliver {on_time_text(found.current.on_time)} for {model.unit(found.current.cost)}.")
    if found.foresight:
        say(found.foresight)
    say(f"Solved in {found.seconds:.2f} s.")


def show_comparison(result: Comparison) -> None:
    for text in filter(None, (*headline(result), first_move(result), *sentences.details(result))):
        say(text)
    if result.det.model.rate and not result.sensitivity:
        say("For the saving if an assumption is off, run: phub sensitivity")
    labels, base, rows = result.instance.labels, result.det.total_cost, []
    for design in (*result.designs, *filter(None, [result.averaged])):
        median = design.run.median if isinstance(design, SimulatedDesign) else design.mean
        hubs, gap = (
            ", ".join(labels[hub] for hub in design.hubs),
            percent(median / base - 1 if base else 0, signed=True),
        )
        rows.append((design.legend, hubs, amount(design.mean, 6), amount(median, 6), gap))
    mean = per_period("Mean total cost", result.unit.period)
    show_table(("Solution", "Hubs", mean, "Median", "Median's gap to Det"), rows, text_columns=2)
    if result.det.model.is_single or result.instance.has_capacities:
        say("The recommended hubs:")
        show_hubs(result.stoch.plan)
    if result.today:
        costs = cost_table([result.today, result.recommended])
        show_table(list(costs), [(kind, *map(amount, values)) for kind, *values in costs.itertuples(index=False)])
    show_simulations(simulated(result.designs))
    show_service(result.designs)
    say(f"Costs in {result.unit.of_totals}. Solved in {result.seconds:.2f} s.")

"""Results as readable text."""

from collections.abc import Sequence

from phub_core.analysis.comparison import Comparison
from phub_core.analysis.named import SimulatedDesign, simulated
from phub_core.cli.terminal import say, show_table
from phub_core.formatting import amount, cost_unit, legend_name, percent
from phub_core.model.solution import Solution
from phub_core.writing.tables import risk_table


def show_solution(solution: Solution) -> None:
    instance, split = solution.instance, solution.cost_split()
    loads = solution.hub_loads().itertuples()
    rows = [(instance.labels[load.hub], amount(load.throughput), percent(load.share)) for load in loads]
    show_table(("Hub", "Throughput", "Share of volume"), rows)
    say(f"Total cost: {amount(solution.total_cost, 8)} ({cost_unit(instance.unit)})")
    say(f"Cost per unit: {amount(solution.cost_per_unit, 6)}")
    say("By leg: " + ", ".join(f"{leg} {amount(cost)}" for leg, cost in split.items()))
    if solution.optimal:
        say("Proven optimal.")
    elif solution.lower_bound is not None:
        say(f"Not proven optimal: lower bound {amount(solution.lower_bound, 8)}, gap {percent(solution.gap or 0)}.")


def show_simulations(designs: Sequence[SimulatedDesign]) -> None:
    figures = risk_table(designs).set_index("Solution").T
    rows = [(name, *map(amount, values)) for name, values in figures.iterrows()]
    show_table((f"In {designs[0].run.scenarios:,} scenarios", *(design.name for design in designs)), rows)


def show_comparison(result: Comparison) -> None:
    say(result.verdict)
    labels, gaps = result.instance.labels, result.gap_table()
    hubs = [", ".join(labels[hub] for hub in run.hubs) for run in (result.det, result.det_stoch, result.stoch)]
    rows = [
        (legend_name(name), listed, amount(mean, 6), amount(median, 6), percent(gap, signed=True))
        for listed, (name, _, mean, median, gap) in zip(hubs, gaps.to_numpy(), strict=True)
    ]
    show_table(("Solution", "Hubs", "Mean total cost", "Median", "Median's gap to Det"), rows, text_columns=2)
    show_simulations(simulated(result.designs))
    say(f"Costs in {cost_unit(result.instance.unit)}. Solved in {result.seconds:.2f} s.")

"""Results as readable text."""

from phub_core.cli.terminal import say, show_table
from phub_core.comparison import Comparison
from phub_core.formatting import RESULT_SUBTITLES, amount, cost_unit, percent
from phub_core.simulation.result import Simulation
from phub_core.solution import Solution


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
        say(
            f"Not proven optimal: lower bound {amount(solution.lower_bound, 8)}, gap {percent(solution.gap or 0)}."
        )


def show_simulations(simulations: dict[str, Simulation]) -> None:
    first = next(iter(simulations.values()))
    level = f"{100 * first.risk_level:g}%"
    headers = f"Mean (95% interval)|Median|Std. deviation|Value at risk ({level})|CVaR ({level})".split("|")
    columns = [
        [f"{amount(run.mean, 6)} ± {amount(run.mean_interval[1] - run.mean, 2)}"]
        + [amount(value, 6) for value in (run.median, run.std, run.value_at_risk, run.cvar)]
        for run in simulations.values()
    ]
    show_table(
        (f"Total cost in {first.scenarios:,} scenarios", *simulations), zip(headers, *columns, strict=True)
    )


def show_comparison(result: Comparison) -> None:
    say(result.verdict)
    labels, gaps = result.instance.labels, result.gap_table()
    hubs = [
        ", ".join(labels[hub] for hub in run.hubs) for run in (result.det, result.det_stoch, result.stoch)
    ]
    rows = [
        (f"{name}: {RESULT_SUBTITLES[name].lower()}", listed, amount(median, 6), percent(gap, signed=True))
        for name, listed, median, gap in zip(gaps["solution"], hubs, gaps["median"], gaps["gap"], strict=True)
    ]
    show_table(("Solution", "Hubs", "Median total cost", "Gap to Det"), rows, text_columns=2)
    show_simulations({"Det_Stoch": result.det_stoch, "Stoch": result.stoch})
    say(f"Costs in {cost_unit(result.instance.unit)}. Solved in {result.seconds:.2f} s.")

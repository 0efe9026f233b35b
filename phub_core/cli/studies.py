"""The commands on many instances."""

import json
import math
import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import phub_core
from phub_core.cli import flags as shared
from phub_core.cli.flags import Json, with_flags
from phub_core.cli.terminal import say, show_json, show_notices, show_table, watched
from phub_core.errors import Cancelled, Doubt, InputError, notices_entry
from phub_core.formatting import METHOD_NAMES, amount, counted, per_period, with_interval
from phub_core.model.settings import PAPER_SIZE, SPECS, Settings

if TYPE_CHECKING:
    import pandas as pd

    from phub_core import Study
    from phub_core.studies.plan import Instances

Out = Annotated[Path | None, typer.Option(metavar="FOLDER", help="Save rows here as they finish; resume from them.")]
Workers = Annotated[int | None, typer.Option(metavar="N", help="Local processes. [default: all cores]")]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")]
_FAILURES_SHOWN = 10


@with_flags(*SPECS, as_lists=True)
def study(  # noqa: PLR0913 (the command's flags)
    inputs: Annotated[
        list[Path] | None, typer.Argument(metavar="INPUT", help="A folder of instances, or the instances.")
    ] = None,
    generate: Annotated[int | None, typer.Option(metavar="N", help="Use N generated instances.")] = None,
    places: shared.Places = PAPER_SIZE["places"],
    candidates: shared.Candidates = PAPER_SIZE["candidates"],
    flows: shared.Flows = PAPER_SIZE["flows"],
    out: Out = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    as_json: Json = False,
    **flags: Any,
) -> None:
    """Run compare for many instances and lists of settings."""
    from phub_core.studies.results import summary_text

    if bool(inputs) == (generate is not None):
        raise InputError("Give either instances or --generate N.")
    if flags["router"]:
        raise InputError(
            "A study takes no --router, as every run would ask the server again. Write each instance's table once "
            "with phub distances --router, and put it beside the instance."
        )
    if generate is not None and flags["roads"]:
        raise InputError("--roads needs places on the map, and generated instances lie on a plane.")
    instances = inputs or phub_core.Generated(generate or 0, places, candidates, flows)
    variants = Settings().grid(**shared.given_grid(flags))
    result, seconds = _run(instances, variants, out, workers, scheduler, shared.read_options(flags))
    if not as_json:
        table = summary_text(result)
        show_table(list(table.columns), table.astype(str).to_numpy().tolist())
        periods = result.runs.loc[result.runs["status"] == "ok", "period"].unique()
        means = per_period("Means", periods[0]) if len(periods) == 1 else "Means"
        advice = "" if out else " Add --out FOLDER to keep every run's row."
        say(f"{means}; ± is the 95% interval, where runs differ.{advice}")
    _finish(result, {"summary": result.summary()}, out, seconds, as_json)


@with_flags("seed", reading=False)
def paper(
    instances: Annotated[int, typer.Option(metavar="N", help="How many instances to generate.")] = 200,
    out: Out = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    as_json: Json = False,
    **flags: Any,
) -> None:
    """Rebuild the paper's two tables and its gap chart."""
    from phub_core.studies.charts import paper_gaps
    from phub_core.studies.paper import paper_settings, table_1, table_2
    from phub_core.writing.atomic import write_atomically
    from phub_core.writing.html import chart, page

    result, seconds = _run(phub_core.Generated(instances), paper_settings(flags["seed"] or 0), out, workers, scheduler)
    tables = {"table_1": table_1(result), "table_2": table_2(result)}
    if out:
        figure = chart(paper_gaps(tables["table_2"]))
        write_atomically(out / "gaps.html", page(f"Gaps on {instances} generated instances", [figure]))
    if not as_json:
        _show_paper_tables(*tables.values())
        say("Medians over instances, with 95% intervals." + ("" if out else " Add --out FOLDER for the gap chart."))
    _finish(result, tables, out, seconds, as_json)


def _run(
    instances: "Instances",
    variants: list[Settings],
    out: Path | None,
    workers: int | None,
    scheduler: str | None,
    options: phub_core.ReadOptions | None = None,
) -> tuple["Study", float]:
    started = time.perf_counter()
    try:
        with watched() as watching:
            result = phub_core.run_study(
                instances, variants, out=out, workers=workers, scheduler=scheduler, options=options, **watching
            )
    except Cancelled:
        raise Cancelled("Stopped." + (" The same command resumes the study." if out else "")) from None
    return result, time.perf_counter() - started


def _finish(
    result: "Study", tables: dict[str, "pd.DataFrame"], out: Path | None, seconds: float, as_json: bool
) -> None:
    from phub_core.writing.atomic import write_atomically
    from phub_core.writing.native import csv_bytes

    if out:
        for name, table in tables.items():
            write_atomically(out / f"{name}.csv", csv_bytes(table))
    failed = result.failed
    reasons = list(dict.fromkeys(f"{row.instance} failed: {row.error}" for row in failed.itertuples()))
    notices = [*reasons[:_FAILURES_SHOWN], f"{len(failed)} of {len(result.runs)} runs failed."] if reasons else []
    notices[:0] = map(Doubt, list(dict.fromkeys(filter(None, result.runs["warnings"])))[:_FAILURES_SHOWN])
    noted = result.runs.query("notices != '' and notices != warnings")
    if noted["instance"].nunique() == 1:
        notices.insert(0, noted["notices"].iloc[0])
    elif len(noted):
        notices.insert(0, f"{len(noted)} runs have notices, such as: {noted['notices'].iloc[0]}")
    if as_json:
        records = {
            name: json.loads(table.to_json(orient="records", double_precision=15)) for name, table in tables.items()
        }
        show_json(
            {"runs": len(result.runs), "failed": len(failed), **records, **notices_entry(notices), "seconds": seconds}
        )
    elif out:
        say(f"{out / 'runs.csv'} has {counted(len(result.runs), 'row')}.")
    show_notices(notices)
    if reasons:
        raise typer.Exit(1)


def _show_paper_tables(first: "pd.DataFrame", second: "pd.DataFrame") -> None:
    def cost(value: float) -> str:
        return "" if math.isnan(value) else amount(value, 6)

    def gap(value: float) -> str:
        return "" if math.isnan(value) else f"{value:+.2%}"

    show_table(
        ("Table 1: Stoch", "Geometric", "Paper", "Median"),
        [
            (
                METHOD_NAMES[row.method],
                str(row.geometric),
                cost(row.paper),
                with_interval(row.median, row.low, row.high),
            )
            for row in first.itertuples()
        ],
    )
    show_table(
        ("Table 2", "Method", "Paper", "Median", "Paper's gap", "Mean gap to Jost Det"),
        [
            (
                row.solution,
                METHOD_NAMES[row.method],
                cost(row.paper),
                with_interval(row.median, row.low, row.high),
                gap(row.paper_gap),
                with_interval(row.gap, row.gap_low, row.gap_high, gap),
            )
            for row in second.itertuples()
        ],
        text_columns=2,
    )

"""The command that fits delays to trip records."""

import time
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import phub_core
from phub_core.cli.flags import Json, is_project, read_options, with_flags
from phub_core.cli.terminal import say, show_json, show_notices, show_table, watched
from phub_core.errors import InputError, notices_entry
from phub_core.reading.options import CLOCKS, ReadOptions

if TYPE_CHECKING:
    from phub_core import Instance


@with_flags("speed")
def fit(
    records: Annotated[list[Path], typer.Argument(metavar="RECORDS", help="Tables of trips, in any input format.")],
    out: Annotated[Path, typer.Option(metavar="FILE", help="Where to write the model, for --delays.")],
    network: Annotated[
        list[Path] | None, typer.Option(metavar="INPUT", help="For trips without a planned duration. Repeatable.")
    ] = None,
    clocks: Annotated[
        str | None,
        typer.Option(metavar="|".join(CLOCKS), help="Whether times without an offset are local to each end."),
    ] = None,
    as_json: Json = False,
    **flags: Any,
) -> None:
    """Fit delays to trip records, and test them on the later days."""
    from phub_core.analysis.fitting import fit_trips
    from phub_core.analysis.recorded import backtest_table, fit_summary, network_notices, unmatched_notices
    from phub_core.cli.reading import check_not_among, reading_with_bad_rows
    from phub_core.control import Control
    from phub_core.reading.pipeline import load_paths
    from phub_core.reading.trips.records import read_trips

    inputs, started = [*records, *(network or ())], time.perf_counter()
    check_not_among(out, inputs)
    options = replace(read_options(flags), clocks=clocks)
    if options.roads and not network:
        raise InputError("--roads takes the planned durations from a network's places. Name them with --network.")
    instance = _network(network, records, options, flags) if network else None
    own = options.without([path.name for path in network or () if path not in records])
    trips = reading_with_bad_rows(
        lambda: read_trips(load_paths(records), own, instance, flags["speed"]), inputs, flags["bad_rows"]
    )
    with watched() as watching:
        model = fit_trips(trips, Control(**watching))
    phub_core.save_delays(model, out)
    notices = model.notices
    if instance:
        notices += (*network_notices(model, instance), *unmatched_notices(model, instance))
    if as_json:
        figures = ("records", "days", "mean_ratio", "site_correlation", "network_correlation")
        backtest = {name: value for name, value in vars(model.backtest).items() if name != "histogram"}
        answer = {name: getattr(model, name) for name in figures} | {"sites": len(model.sites), "backtest": backtest}
        show_json(answer | notices_entry(notices) | {"files": [str(out)], "seconds": time.perf_counter() - started})
        return
    show_notices(notices)
    for sentence in fit_summary(model):
        say(sentence)
    table = backtest_table(model)
    show_table(list(table), table.to_numpy().tolist())
    say(f"Wrote {out}. Use it with --delays {out}.")


def _network(paths: list[Path], records: list[Path], options: ReadOptions, flags: dict[str, Any]) -> "Instance":
    """Places without flows make a network with the trips as its flows."""
    from phub_core.cli.reading import opened_project, with_asked_roads
    from phub_core.reading.pipeline import load_paths, read_before_roads

    if is_project(paths):
        return opened_project(paths[0], flags)[0]
    try:
        reading = read_before_roads(load_paths(paths), options.without([path.name for path in records]))
    except InputError as error:
        try:
            with_records = load_paths(list(dict.fromkeys([*paths, *records])))
            reading = read_before_roads(with_records, replace(options, skip_bad_rows=True))
        except InputError:
            raise error from None
    return with_asked_roads(reading, flags).instance

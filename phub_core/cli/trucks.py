"""The command for whole trucks."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import phub_core
from phub_core.cli import flags as shared
from phub_core.cli.flags import Inputs, Json, with_flags
from phub_core.cli.single import check_open_hubs, load, working_on, write
from phub_core.cli.terminal import say, show_json, show_notices, show_table
from phub_core.errors import InputError
from phub_core.model.settings import HUB_MODEL_SETTINGS, TRUCK_SETTINGS

if TYPE_CHECKING:
    from phub_core import TruckComparison

_LANES_LISTED = 5


@with_flags(*TRUCK_SETTINGS, *(name for name in HUB_MODEL_SETTINGS if name not in ("iterations", "risk_level")))
def trucks(
    inputs: Inputs,
    open_hubs: Annotated[
        str | None, typer.Option("--open", metavar="ID,...", help="Plan only routes and schedule, for these hubs.")
    ] = None,
    as_json: Json = False,
    exports: Annotated[
        list[Path] | None,
        typer.Option("--export", metavar="FILE", help="Also write .xlsx, .html, .csv, .zip or .phub. Repeatable."),
    ] = None,
    **flags: Any,
) -> None:
    """Plan the line haul in whole trucks, with direct lanes."""
    if flags["routing"] == "adaptive":
        raise InputError("Trucks cannot be planned with routing 'adaptive' (--routing): routes are fixed in advance.")
    hubs = None if open_hubs is None else shared.id_list(open_hubs)
    instance, settings = load(inputs, flags, exports, as_json, "trucks")
    if hubs is not None:
        check_open_hubs(instance, hubs, shared.given_settings(flags))
    elif shared.is_project(inputs) and not shared.given_settings(flags).keys() & {"hubs", "keep", "exclude"}:
        hubs = _hubs_given_before(inputs[0])
    with working_on(instance) as watching:
        result = phub_core.plan_trucks(instance, settings, hubs, **watching)
    if as_json:
        show_json(result.to_dict())
    else:
        show_notices(result.notices)
        _show(result)
    write(result, exports)


def _hubs_given_before(project: Path) -> list[str] | None:
    saved = phub_core.load_project(project).trucks
    if saved is None or saved.given_hubs is None:
        return None
    show_notices(["The project's trucks were planned for given hubs, which stay. Set --hubs to have them chosen."])
    return list(saved.given_hubs)


def _show(result: "TruckComparison") -> None:
    from phub_core.analysis import truck_findings
    from phub_core.analysis.headline import headline
    from phub_core.writing.truck_tables import emptiest_lanes, plans_table

    for text in dict.fromkeys([*headline(result), result.against_det]):
        say(text)
    plans = plans_table(result)
    show_table(list(plans), plans.to_numpy().tolist())
    for name in result.plans:
        say(f"{name}: {truck_findings.MEANINGS[name]}.")
    say("\nThe lanes whose empty room costs most:")
    lanes = emptiest_lanes(result.stoch, _LANES_LISTED)
    cells = [[*row[:3], *map(truck_findings.number, row[3:])] for row in lanes.itertuples(index=False)]
    show_table(list(lanes), cells, text_columns=3)
    for text in (truck_findings.scope(result), truck_findings.implied_alpha(result), truck_findings.bound(result)):
        if text:
            say(text)
    say(f"Planned in {result.seconds:.1f} s. The whole schedule is in --export FILE.xlsx.")

"""The commands for the way from today's hubs, and for how sure the saving is."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import phub_core
from phub_core.cli.flags import Exports, Inputs, Json, with_flags
from phub_core.cli.single import load, working_on, write
from phub_core.cli.terminal import say, show_json, show_notices, show_table
from phub_core.control import Control
from phub_core.model.settings import HUB_MODEL_SETTINGS

if TYPE_CHECKING:
    from phub_core import Roadmap, Sensitivity


@with_flags(*HUB_MODEL_SETTINGS)
def roadmap(inputs: Inputs, as_json: Json = False, exports: Exports = None, **flags: Any) -> None:
    """The best first move from today's hubs, and the steps after it."""
    from phub_core.analysis.roadmap_search import roadmap_for

    instance, settings = load(inputs, flags, exports, as_json, "comparison")
    with working_on(instance) as watching:
        result = phub_core.compare(instance, settings, **watching) if exports else None
        found = roadmap_for(instance, settings, Control(**watching), result)
    if as_json:
        show_json(found.to_dict())
    else:
        _show_roadmap(found)
    if result:
        write(replace(result, roadmap=found), exports)


@with_flags(*HUB_MODEL_SETTINGS)
def sensitivity(inputs: Inputs, as_json: Json = False, exports: Exports = None, **flags: Any) -> None:
    """The saving, and the best hubs, if one assumption is off."""
    from phub_core.analysis.sensitivity_search import sensitivity_for

    instance, settings = load(inputs, flags, exports, as_json, "comparison")
    with working_on(instance) as watching:
        result = phub_core.compare(instance, settings, **watching) if exports else None
        found = sensitivity_for(instance, settings, Control(**watching), result)
    if as_json:
        show_json(found.to_dict())
    else:
        _show_sensitivity(found)
    if result:
        write(replace(result, sensitivity=found), exports)


def _show_roadmap(found: "Roadmap") -> None:
    from phub_core.writing.outlook_tables import steps_for_readers

    show_notices(found.notices)
    for text in filter(None, (found.verdict, found.about_reassigning)):
        say(text)
    table = steps_for_readers(found)
    show_table(list(table), table.to_numpy().tolist(), text_columns=2)
    for step in found.distinct_steps:
        if step.detour:
            say(f"Step {step.max_new}: {step.detour}")
    say(f"{found.scope} Proven means the best under these assumptions. Solved in {found.seconds:.2f} s.")


def _show_sensitivity(found: "Sensitivity") -> None:
    from phub_core.writing.outlook_tables import cases_for_readers

    show_notices(found.notices)
    say(f"The best hubs are {', '.join(found.instance.labels[hub] for hub in found.hubs)}.")
    say(found.verdict)
    table = cases_for_readers(found)
    show_table(list(table), table.to_numpy().tolist())
    say(f"Solved in {found.seconds:.2f} s.")

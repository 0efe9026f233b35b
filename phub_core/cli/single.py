"""The commands on one instance."""

import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

import phub_core
from phub_core.cli import flags as shared
from phub_core.cli.flags import Exports, Inputs, Json, with_flags
from phub_core.cli.terminal import printable, say, show_json, show_notices, watched
from phub_core.errors import InputError, notices_entry
from phub_core.model.settings import (
    AUTO,
    DELAY_SETTINGS,
    HUB_MODEL_SETTINGS,
    MODEL_SETTINGS,
    PAPER_SIZE,
    SOLVER_SETTINGS,
    Settings,
    routes_adapt,
)

if TYPE_CHECKING:
    from phub_core import Comparison, Instance, Solution, TruckComparison

Written = Literal["solution", "comparison", "trucks"]


@with_flags(*MODEL_SETTINGS, "current", *SOLVER_SETTINGS)
def solve(inputs: Inputs, as_json: Json = False, exports: Exports = None, **flags: Any) -> None:
    """Find the best hubs without delays."""
    from phub_core.analysis.verdict import restriction
    from phub_core.cli.results import show_against_today, show_solution

    instance, settings = load(inputs, flags, exports, as_json)
    with working_on(instance) as watching:
        solution = phub_core.solve(instance, settings, **watching)
    if as_json:
        show_json(solution.to_dict())
    else:
        show_notices(solution.notices)
        show_solution(solution, restriction(instance, settings, solution.hubs))
        today = instance.current if settings.current is None else settings.current
        if today:
            with suppress(InputError):  # they may leave a flow without a route
                show_against_today(solution, phub_core.evaluate(instance, today, settings))
        say(f"Solved in {solution.seconds:.2f} s.")
    write(solution, exports)


@with_flags(*HUB_MODEL_SETTINGS)
def compare(inputs: Inputs, as_json: Json = False, exports: Exports = None, **flags: Any) -> None:
    """Compare Det, Det_Stoch and Stoch under delays."""
    from phub_core.analysis.outlook import with_outlook
    from phub_core.cli.results import show_comparison
    from phub_core.control import Control

    instance, settings = load(inputs, flags, exports, as_json, "comparison")
    with working_on(instance) as watching:
        result = phub_core.compare(instance, settings, **watching)
        if not as_json and settings.time_limit is None:
            result = with_outlook(result, Control(**watching))
    if as_json:
        show_json(result.to_dict())
    else:
        show_notices(result.notices)
        show_comparison(result)
    write(result, exports)


@with_flags(*MODEL_SETTINGS, "current", *DELAY_SETTINGS, "seed")
def evaluate(
    inputs: Inputs,
    open_hubs: Annotated[str, typer.Option("--open", metavar="ID,...", help="The hubs to open.")],
    as_json: Json = False,
    exports: Exports = None,
    **flags: Any,
) -> None:
    """Cost the given hubs; with a delay flag, also simulate them."""
    from phub_core.analysis.named import SimulatedDesign
    from phub_core.analysis.sentences import foresight_worth
    from phub_core.analysis.warm_up import simulating, solving, warm_up
    from phub_core.cli.results import show_service, show_simulations, show_solution
    from phub_core.control import Control

    instance, settings = load(inputs, flags, exports, as_json)
    hubs, given, simulation = shared.id_list(open_hubs), shared.given_settings(flags), None
    with working_on(instance) as watching:
        wants_delays = bool(given.keys() & set(DELAY_SETTINGS))
        parts = solving(instance, replace(settings, method="search"))
        if wants_delays:
            parts += simulating(instance, settings)
        warm_up(Control(**watching), *parts)
        started = time.perf_counter()
        solution = phub_core.evaluate(instance, hubs, settings)
        check_open_hubs(instance, hubs, given)
        if wants_delays:
            simulation = phub_core.simulate(instance, hubs, settings, **watching)
            solution = replace(solution, notices=tuple(dict.fromkeys([*solution.notices, *simulation.plan.notices])))
    if as_json:
        simulated = {"simulated": simulation.to_dict()} if simulation else {}
        show_json(solution.to_dict() | simulated | {"seconds": time.perf_counter() - started})
    else:
        show_notices(solution.notices)
        show_solution(solution)
        if simulation:
            designs = [SimulatedDesign("With delays", "Your hubs", simulation.plan, simulation, settings)]
            show_simulations(designs)
            show_service(designs)
        if simulation and routes_adapt(settings):
            fixed = phub_core.simulate(instance, hubs, replace(settings, routing="planned"))
            say(foresight_worth(fixed.mean - simulation.mean, simulation.mean, solution.model.unit))
    write(solution, exports)


@with_flags(*(name for name in HUB_MODEL_SETTINGS if name not in ("method", "objective", "iterations")))
def frontier(
    inputs: Inputs,
    target: Annotated[float, typer.Option(metavar="SHARE", help="The share of the volume to deliver on time.")] = 0.95,
    as_json: Json = False,
    **flags: Any,
) -> None:
    """Cost against service: the cheapest design that meets a target."""
    from phub_core.analysis.frontier import checked_target
    from phub_core.cli.results import show_frontier

    checked_target(target)
    instance, settings = load(inputs, flags, None, as_json)
    with working_on(instance) as watching:
        found = phub_core.frontier(instance, replace(settings, method="search"), **watching)
    if as_json:
        show_json(found.to_dict(target))
    else:
        show_notices(found.notices)
        show_frontier(found, target)


@with_flags("seed", reading=False)
def generate(
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="Where to write the instance.")],
    places: shared.Places = PAPER_SIZE["places"],
    candidates: shared.Candidates = PAPER_SIZE["candidates"],
    flows: shared.Flows = PAPER_SIZE["flows"],
    force: Annotated[bool, typer.Option("--force", help="Overwrite files that differ.")] = False,
    as_json: Json = False,
    **flags: Any,
) -> None:
    """Write a random instance like the paper's."""
    from phub_core.writing.atomic import write_atomically
    from phub_core.writing.native import native_files

    make, started = phub_core.generate, time.perf_counter()
    instance = make(places, candidates, flows, flags["seed"] or 0)
    seconds = time.perf_counter() - started
    files = {folder / name: content for name, content in native_files(instance).items()}
    for path, content in files.items():
        if path.is_file() and not force and path.read_bytes() != content:
            raise InputError(f"{path} already exists. Choose another folder, or overwrite it with --force.")
    for path, content in files.items():
        write_atomically(path, content)
    if as_json:
        sizes = {"places": places, "candidates": candidates, "flows": flows}
        show_json({"files": list(map(str, files)), **sizes, **notices_entry(()), "seconds": seconds})
    else:
        say(f"Wrote {places:,} places, {candidates:,} candidates and {flows:,} flows to {folder}.")


def export(
    project: Annotated[Path, typer.Argument(metavar="PROJECT", help="A saved .phub project.")],
    files: Annotated[list[Path], typer.Argument(metavar="FILE", help="As for compare's --export.")],
    as_json: Json = False,
) -> None:
    """Write a saved project's report, workbook or tables."""
    saved = phub_core.load_project(project)
    result = saved.result or saved.trucks
    if result is None:
        raise InputError(f"{project}: it holds no result yet. Use: phub compare {project} --export FILE")
    _check_exports(files, [project], "comparison" if saved.result else "trucks")
    write(result, files, saved.pinned, saved.trucks_for(saved.result) if saved.result else None)
    if as_json:
        show_json({"files": list(map(str, files)), **notices_entry(result.notices), "seconds": 0.0})


def load(
    inputs: list[Path], flags: dict[str, Any], exports: list[Path] | None, quiet: bool, writes: Written = "solution"
) -> tuple["Instance", Settings]:
    _check_exports(exports or [], inputs, writes)
    given = shared.given_settings(flags)
    if not shared.is_project(inputs):
        Settings(**given)  # a wrong flag is told before the slow imports and the reading
    from phub_core.cli.reading import read_and_report

    instance, settings = read_and_report(inputs, flags, quiet)
    return instance, replace(settings, **given)


@contextmanager
def working_on(instance: "Instance") -> Iterator[dict[str, Any]]:
    """As `watched`. A refusal may come from a guess of the reader, so its warnings are shown first."""
    try:
        with watched() as watching:
            yield watching
    except InputError:
        show_notices(instance.warnings)
        raise


def _check_exports(exports: list[Path], inputs: list[Path], writes: Written) -> None:
    """Before any long work."""
    for path in exports:
        from phub_core.writing.exports import checked_ending

        if checked_ending(path, for_trucks=writes == "trucks") == ".phub" and writes == "solution":
            raise InputError(f"{path}: a project holds a comparison. Use phub compare.")
        if path.exists() and any(path.resolve().is_relative_to(source.resolve()) for source in inputs):
            raise InputError(f"{path} is part of the input and would be overwritten. Choose another name.")


def check_open_hubs(instance: "Instance", hubs: list[str], given: dict[str, Any]) -> None:
    sites = set(map(instance.position, hubs))
    if given.get("hubs", AUTO) not in (AUTO, len(sites)):
        raise InputError(f"--hubs is {given['hubs']}, but --open names {len(sites)}.")
    today = set(map(instance.position, given.get("current", instance.current)))
    if len(sites - today) > given.get("max_new", len(sites)):
        raise InputError(f"--max-new is {given['max_new']}, but --open names {len(sites - today)} new hubs.")
    for flag, must_be_open in (("keep", True), ("exclude", False)):
        for site in given.get(flag, ()):
            if (instance.position(site) in sites) != must_be_open:
                raise InputError(f"--{flag} and --open disagree on '{site}'.")


def write(
    result: "Comparison | Solution | TruckComparison",
    exports: list[Path] | None,
    pinned: "dict[str, Comparison] | None" = None,
    trucks: "TruckComparison | None" = None,
) -> None:
    for path in exports or ():
        phub_core.export(result, path, pinned=pinned, trucks=trucks)
        typer.echo(printable(f"Wrote {path}"), err=True)

"""Results as entries of `project.json`, and back. An entry names its instance by its place in the project's list."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from phub_core.analysis.comparison import Comparison
from phub_core.analysis.frontier import Frontier, Option
from phub_core.analysis.sweeps import Sweep
from phub_core.errors import Doubt, Kind, Notice, kind_of
from phub_core.model.costs import CostModel
from phub_core.model.design import Design
from phub_core.model.instance import Instance
from phub_core.model.settings import Settings, settings_from_dict, settings_to_dict
from phub_core.model.solution import Solution
from phub_core.simulation.delays import Delays
from phub_core.simulation.result import Simulation
from phub_core.trucks.comparison import TruckComparison

Entry = dict[str, Any]
FURTHER_RUNS = ("on_averages", "current", "fixed_routes")


def comparison_entry(result: Comparison, instances: list[Instance]) -> Entry:
    det, further = result.det, {name: getattr(result, name) for name in FURTHER_RUNS}
    return {
        **request_entry(result, instances),
        "factors": _factors(det.model),
        "det": design_entry(det.design, result.instance)
        | {key: getattr(det, key) for key in ("total_cost", "lower_bound", "seconds")}
        | notices_entry(det.notices),
        "simulations": [_run_entry(run) for run in (result.det_stoch, result.stoch, *result.alternatives)],
        **{name: run and _run_entry(run) for name, run in further.items()},
        "seconds": result.seconds,
        **notices_entry(result.notices),
    }


def comparison_from(entry: Entry, instances: list[Instance]) -> Comparison:
    (instance, settings), det = request_from(entry, instances), entry["det"]
    delays = _delays(instance, settings, entry["factors"])
    scenarios = min(entry["simulations"][0]["costs"].size, settings.scenarios)  # fewer under a time limit
    det_stoch, stoch, *alternatives = (_run(run, delays, scenarios) for run in entry["simulations"])
    figures = (det["total_cost"], det["lower_bound"], det["seconds"])
    solution = Solution(delays.model, design_from(det, instance, settings), *figures, notices_from(det))
    further: Entry = {name: entry[name] and _run(entry[name], delays, scenarios) for name in FURTHER_RUNS}
    return Comparison(
        settings, solution, det_stoch, stoch, tuple(alternatives), entry["seconds"], notices_from(entry), **further
    )


def frontier_entry(found: Frontier, instances: list[Instance]) -> Entry:
    def option_entry(option: Option) -> Entry:
        return _run_entry(option.simulation) | {"late_cost": option.late_cost}

    return {
        **request_entry(found, instances),
        "factors": _factors(found.options[0].simulation.plan.model),
        "options": [option_entry(option) for option in found.options],
        "current": found.current and option_entry(found.current),
        **{name: getattr(found, name) for name in ("ceiling", "seconds", "foresight")},
        **notices_entry(found.notices),
    }


def frontier_from(entry: Entry, instances: list[Instance]) -> Frontier:
    instance, settings = request_from(entry, instances)

    def option(run: Entry) -> Option:
        delays = _delays(instance, replace(settings, late_cost=run["late_cost"]), entry["factors"])
        return Option(_run(run, delays, run["costs"].size))

    options, current = tuple(map(option, entry["options"])), entry["current"] and option(entry["current"])
    if not options:
        raise ValueError("its frontier is empty")
    return Frontier(
        options, current, entry["ceiling"], entry["seconds"], notices_from(entry), entry["foresight"], settings
    )


def sweep_entry(found: Sweep, instances: list[Instance]) -> Entry:
    return request_entry(found, instances) | {
        "setting": found.setting,
        "left_out": found.left_out,
        "rows": found.table.to_dict("records"),
    }


def sweep_from(entry: Entry, instances: list[Instance]) -> Sweep:
    rows = [row | {name: tuple(row[name]) for name in ("det_hubs", "stoch_hubs")} for row in entry["rows"]]
    return Sweep(*request_from(entry, instances), entry["setting"], pd.DataFrame(rows), entry["left_out"])


def notices_entry(notices: Iterable[str]) -> Entry:
    return {"notices": [_notice_entry(notice) for notice in notices]}


def notices_from(entry: Entry) -> tuple[str, ...]:
    return tuple(_notice(notice) for notice in entry["notices"])


def _notice_entry(notice: str) -> Entry:
    entry = {"text": notice, "kind": kind_of(notice), "warning": isinstance(notice, Doubt), "choices": {}, "flags": ""}
    # A project holds no input files, so only the answers that are settings can still be given.
    if isinstance(notice, Doubt) and notice.choices and all(isinstance(one, dict) for one in notice.choices.values()):
        entry |= {"text": notice.question, "choices": notice.choices, "flags": notice.flags}
    return entry


def _notice(entry: Entry) -> str:
    kind = Kind(entry["kind"]) if entry["kind"] in list(Kind) else Kind.OTHER  # a later release may know more kinds
    if entry["warning"]:
        return Doubt(entry["text"], entry["choices"], entry["flags"], kind=kind)
    return Notice(entry["text"], kind=kind)


def request_entry(result: Comparison | Frontier | Sweep | TruckComparison, instances: list[Instance]) -> Entry:
    return {"instance": instances.index(result.instance), "settings": settings_to_dict(result.settings)}


def request_from(entry: Entry, instances: list[Instance]) -> tuple[Instance, Settings]:
    return instances[entry["instance"]], settings_from_dict(entry["settings"])


def _factors(model: CostModel) -> list[float]:
    return [model.collection, model.alpha, model.distribution]


def _delays(instance: Instance, settings: Settings, factors: list[float]) -> Delays:
    collection, alpha, distribution = factors
    model = CostModel.of(instance, replace(settings, collection=collection, alpha=alpha, distribution=distribution))
    return Delays(model, settings)


def _run_entry(run: Simulation) -> Entry:
    return {
        **design_entry(run.design, run.plan.instance),
        "planned_cost": run.plan.total_cost,
        "costs": run.costs,
        "lower_bound": run.lower_bound,
        "on_time": run.on_time_shares,
    }


def _run(entry: Entry, delays: Delays, scenarios: int) -> Simulation:
    design = design_from(entry, delays.model.instance, delays.settings)
    plan, costs = Solution(delays.expected, design, float(entry["planned_cost"])), entry["costs"].reshape(scenarios)
    return Simulation(plan, costs, delays.settings.risk_level, entry["lower_bound"], entry["on_time"])


def design_entry(design: Design, instance: Instance) -> Entry:
    return {"hubs": design.ids(instance), "allocation": design.allocation and np.array(design.allocation)}


def design_from(entry: Entry, instance: Instance, settings: Settings) -> Design:
    design, allocation = Design.of(instance, entry["hubs"], settings), entry["allocation"]
    if settings.allocation != "single":
        return design
    if allocation is None or allocation.shape != instance.places.shape or not np.isin(allocation, design.hubs).all():
        raise ValueError("an allocation does not fit its hubs")
    return replace(design, allocation=tuple(allocation.tolist()))

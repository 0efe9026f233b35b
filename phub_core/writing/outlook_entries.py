"""A comparison's sensitivity and roadmap as entries of `project.json`, and back."""

from __future__ import annotations

from dataclasses import fields, replace

from phub_core.analysis.comparison import Comparison
from phub_core.analysis.roadmap import Roadmap, Step
from phub_core.analysis.sensitivity import Case, Sensitivity
from phub_core.model.settings import settings_from_dict, settings_to_dict
from phub_core.model.solution import Solution
from phub_core.writing.result_entries import Entry, design_entry, design_from, notices_entry, notices_from

_ROADMAP_FIGURES = ("current_cost", "as_run", "reassigning", "seconds")
_SENSITIVITY_FIGURES = ("saving", "is_against_today", "seconds")


def outlook_entry(result: Comparison) -> Entry:
    return {
        "sensitivity": result.sensitivity and _sensitivity_entry(result.sensitivity),
        "roadmap": result.roadmap and _roadmap_entry(result.roadmap),
    }


def with_saved_outlook(result: Comparison, entry: Entry) -> Comparison:
    return replace(
        result,
        sensitivity=entry["sensitivity"] and _sensitivity(entry["sensitivity"], result),
        roadmap=entry["roadmap"] and _roadmap(entry["roadmap"], result),
    )


def _sensitivity_entry(found: Sensitivity) -> Entry:
    figures = {name: getattr(found, name) for name in _SENSITIVITY_FIGURES}
    return figures | {"cases": [case.to_dict() for case in found.cases]} | notices_entry(found.notices)


def _sensitivity(entry: Entry, result: Comparison) -> Sensitivity:
    cases = tuple(Case(**_with_tuples(case)) for case in entry["cases"])
    figures = {name: entry[name] for name in _SENSITIVITY_FIGURES}
    return Sensitivity(
        result.instance, result.unit, result.stoch.hubs, cases=cases, notices=notices_from(entry), **figures
    )


def _roadmap_entry(found: Roadmap) -> Entry:
    return {
        "settings": settings_to_dict(found.settings),
        "steps": [_step_entry(step) for step in found.steps],
        "declined": found.declined and _step_entry(found.declined),
        **{name: getattr(found, name) for name in _ROADMAP_FIGURES},
        **notices_entry(found.notices),
    }


def _roadmap(entry: Entry, result: Comparison) -> Roadmap:
    if not entry["steps"]:
        raise ValueError("its roadmap is empty")
    return Roadmap(
        settings=settings_from_dict(entry["settings"]),
        steps=tuple(_step(step, result) for step in entry["steps"]),
        declined=entry["declined"] and _step(entry["declined"], result),
        notices=notices_from(entry),
        **{name: entry[name] for name in _ROADMAP_FIGURES},
    )


def _step_entry(step: Step) -> Entry:
    plan = design_entry(step.plan.design, step.plan.instance) | {"planned_cost": step.plan.total_cost}
    return {part.name: getattr(step, part.name) for part in fields(step)} | {"plan": plan}


def _step(entry: Entry, result: Comparison) -> Step:
    design = design_from(entry["plan"], result.instance, result.settings)
    plan: Entry = {"plan": Solution(result.stoch.plan.model, design, entry["plan"]["planned_cost"])}
    return Step(**_with_tuples(entry) | plan)


def _with_tuples(entry: Entry) -> Entry:
    return {name: tuple(value) if isinstance(value, list) else value for name, value in entry.items()}

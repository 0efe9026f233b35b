"""Finding the roadmap: one comparison for each limit on new hubs."""

from __future__ import annotations

import threading
import time
from contextlib import suppress
from dataclasses import replace

from phub_core.analysis.comparison import Comparison
from phub_core.analysis.roadmap import Roadmap, Step
from phub_core.analysis.series import Series
from phub_core.analysis.warm_up import comparing, warm_up
from phub_core.analysis.what_if import delays_of
from phub_core.control import Control, ProgressCallback
from phub_core.errors import Doubt, InputError
from phub_core.formatting import counted
from phub_core.model.design import Design
from phub_core.model.instance import Instance
from phub_core.model.moving import HOW_TO_NAME_TODAY
from phub_core.model.settings import SPECS, Settings
from phub_core.simulation.result import report

_STAGE = "Finding the steps from today"
_USUAL_STEPS = 4
_ROUNDING = 1e-9


def roadmap(
    instance: Instance,
    settings: Settings | None = None,
    *,
    progress: ProgressCallback | None = None,
    cancel: threading.Event | None = None,
) -> Roadmap:
    """Stoch's hubs for 0, 1, 2, … new hubs, until nothing more is gained or `max_new` is reached.

    The time limit covers the whole call. Raises `Cancelled` once `cancel` is set.
    """
    return roadmap_for(instance, settings or Settings(), Control(progress, cancel))


def roadmap_for(instance: Instance, settings: Settings, control: Control, known: Comparison | None = None) -> Roadmap:
    """A `known` comparison serves as the last step, if it has these settings."""
    if Design.today(instance, settings) is None:
        raise InputError(f"{instance.name}: a roadmap starts from today's hubs. {HOW_TO_NAME_TODAY}")
    warm_up(control, *comparing(instance, settings))
    started, series = time.perf_counter(), Series(_STAGE, settings.time_limit, control)
    last = known if known and known.settings == settings else series.compare(instance, settings, _USUAL_STEPS)
    if last.today is None:
        raise InputError(f"{instance.name}: a roadmap starts from today's hubs. {' '.join(last.warnings)}")
    steps, about_steps = _steps(last, settings, series)
    steps = _with_paths(steps, instance, settings, series)
    as_run, reassigning, about_today = _as_run(last, series.quiet)
    declined = None if any(step.pays for step in steps) else _declined(last, settings, series)
    notices = tuple(dict.fromkeys([*last.notices, *about_steps, *about_today, *series.notices]))
    control.report("Done", 1)
    seconds = time.perf_counter() - started
    return Roadmap(settings, tuple(steps), last.today.cost, as_run, reassigning, declined, seconds, notices)


def step_of(result: Comparison) -> Step:
    """Stoch's hubs as a move from today's."""
    best, today, saving = result.recommended, result.today, result.saving_over_current
    assert today is not None and saving is not None
    one_off = best.plan.model.one_off(best.design.sites)
    opened = tuple(hub for hub in best.hubs if hub not in today.hubs)
    closed = tuple(hub for hub in today.hubs if hub not in best.hubs)
    figures = best.cost - one_off, saving.value + one_off, best.run.optimal, best.on_time
    return Step(len(opened), best.plan, *figures, opened, closed)


def _steps(last: Comparison, settings: Settings, series: Series) -> tuple[list[Step], list[str]]:
    most, notices = step_of(last).max_new, []
    steps: list[Step] = []
    for max_new in range(most + 1):
        try:
            request = replace(settings, max_new=max_new)
            result = last if max_new == most else series.compare(last.instance, request, most - max_new)
        except InputError as error:
            notices = [f"There is no step with {counted(max_new, 'new hub')} or fewer. {error}"]
            continue
        if result.today is None:  # a hurried search found no allocation for them
            continue
        step = step_of(result)
        if steps and not _gains(step, steps[-1], last):
            step = replace(steps[-1], optimal=step.optimal)
        steps.append(replace(step, max_new=max_new))
    while len(steps) > 1 and steps[-1].hubs == steps[-2].hubs:
        steps.pop()
    return steps, notices


def _gains(step: Step, before: Step, last: Comparison) -> bool:
    if delays_of(last).averages_decide:  # then without sampling noise
        return step.plan.total_cost < before.plan.total_cost * (1 - _ROUNDING)
    return step.net_saving > before.net_saving + _ROUNDING * before.cost


def _with_paths(steps: list[Step], instance: Instance, settings: Settings, series: Series) -> list[Step]:
    """The one path starts at the first step, and never closes what it has opened or opens what it has closed."""
    marked, path = [steps[0]], steps[0]
    for number, step in enumerate(steps[1:], start=1):
        undone = dict.fromkeys(hub for earlier in steps[:number] for hub in _undone(earlier, step))
        step = replace(step, undoes=tuple(undone))
        if not _undone(path, step):
            path = step
        else:
            kept, excluded = (*settings.keep, *path.open), (*settings.exclude, *path.close)
            request = replace(settings, max_new=step.max_new, keep=kept, exclude=excluded)
            with suppress(InputError):  # a search may fail, and the path then stays where it is
                path = step_of(series.compare(instance, request, len(steps) - number))
            step = replace(step, path_hubs=path.hubs, path_regret=max(step.net_saving - path.net_saving, 0.0))
        marked.append(step)
    return marked


def _undone(earlier: Step, later: Step) -> list[str]:
    closed_again = [hub for hub in earlier.open if hub not in later.hubs]
    return closed_again + [hub for hub in earlier.close if hub in later.hubs]


def _declined(last: Comparison, settings: Settings, series: Series) -> Step | None:
    """The best single move if one-off costs had nearly for ever to pay back."""
    moving = last.det.model.moving
    if not moving.is_counted or settings.max_new == 0:
        return None
    patient = replace(settings, max_new=1, horizon=SPECS["horizon"].high, discount_rate=0)
    try:
        step = step_of(series.compare(last.instance, patient, 0))
    except InputError:
        return None
    step = replace(step, plan=replace(step.plan, model=replace(step.plan.model, moving=moving)), optimal=False)
    return step if step.saving > 0 and not step.pays else None


def _as_run(last: Comparison, control: Control) -> tuple[float | None, float | None, list[str]]:
    """Today's cost with each place at the hub that the input names, what re-assigning saves, and why not."""
    instance, today = last.instance, last.current
    assert today is not None
    if not instance.assigned:
        return None, None, []
    try:  # on fixed routes, lest foresight count as re-assigning
        runs = report(delays_of(last, routing="planned"), [today.design.as_run(instance), today.design], control)
    except InputError as error:
        return None, None, [Doubt(f"What re-assigning alone saves is not known. {error}")]
    cost, least = (last.named("Today", run).cost for run in runs)
    return cost, cost - least, []

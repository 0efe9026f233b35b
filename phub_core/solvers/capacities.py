"""Why no design under single allocation exists, with the numbers that clash."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from phub_core.errors import InputError
from phub_core.formatting import counted
from phub_core.model.costs import as_columns

if TYPE_CHECKING:
    from phub_core.solvers.problem import Problem


def check_capacities(problem: Problem) -> None:
    """Refuse what plain sums show to be impossible."""
    model, instance, sites = problem.model, problem.model.instance, problem.sites
    room, own, kept = model.room[sites], model.sent[sites], np.isin(np.arange(len(sites)), as_columns(problem.kept))
    usable, sender = own <= room, int(model.sent.argmax())
    cause = ""
    if (kept & ~usable).any() or usable.sum() < problem.fewest:
        site = sites[np.argmax(kept & ~usable if (kept & ~usable).any() else ~usable)]
        cause = (
            f"a hub serves itself, and '{instance.labels[instance.ids[site]]}' sends {_volume(model.sent[site])}, "
            f"but has a capacity of {_volume(instance.capacity[site])}."
        )
        if not (kept & ~usable).any():
            cause += f" Only {counted(int(usable.sum()), 'candidate')} can be opened, not {problem.fewest}."
    elif (most := _most_room(problem)) < model.total_volume:
        hubs = _which_hubs(problem)
        cause = f"the places send {_volume(model.total_volume)}, but {hubs} can take {_volume(most)} at most."
    elif model.sent[sender] > (largest := room[usable & (kept | (problem.most > kept.sum()))].max()):
        cause = (
            f"'{instance.labels[instance.ids[sender]]}' sends {_volume(model.sent[sender])} through one hub, "
            f"but the largest capacity is {_volume(largest)}."
        )
    if cause:
        scale = f" Volumes are multiplied by {model.volume_scale:g} (--volume-scale), and capacities are not."
        raise InputError(f"{instance.name}: too little capacity: {cause}{scale * (model.volume_scale != 1)}")


def no_design_error(problem: Problem, is_proven: bool) -> InputError:
    model, needs, most = problem.model, [], _most_room(problem)
    if (model.room[problem.sites] < model.total_volume).any():
        room = f", and the hubs take {_volume(most)} at most" * (most < np.inf)
        needs.append(f"fits the capacities (the places send {_volume(model.total_volume)}{room})")
    if not needs or any(np.isinf(table).any() for table in problem.legs):
        needs.append("gives every flow a route")
    what = f"single allocation to {_which_hubs(problem)}"
    if is_proven:
        return InputError(
            f"{model.instance.name}: no {what} {' and '.join(needs)}; this is proven. "
            "Open more hubs, or use multiple allocation."
        )
    advice = "" if problem.are_hubs_settled else " The method 'exact', with enough time, finds one or proves that."
    return InputError(
        f"{model.instance.name}: no {what} was found that {' and '.join(needs)}. "
        f"It is not proven that there is none.{advice}"
    )


def _most_room(problem: Problem) -> float:
    room, kept = problem.model.room[problem.sites], as_columns(problem.kept)
    others = np.delete(np.where(problem.model.sent[problem.sites] <= room, room, 0), kept)
    return float(room[kept].sum() + np.sort(others)[::-1][: problem.most - len(kept)].sum())


def _which_hubs(problem: Problem) -> str:
    if len(problem.kept) == problem.most <= 8:
        instance = problem.model.instance
        ids = [instance.labels[hub] for hub in problem.design(problem.kept).ids(instance)]
        return f"the hub{'s' * (len(ids) > 1)} {', '.join(ids)}"
    if problem.most == len(problem.sites):
        return f"the {counted(problem.most, 'candidate')}"
    return counted(problem.most, "hub") + f", {len(problem.kept)} of them kept," * bool(problem.kept)


def _volume(value: float) -> str:
    return f"{value:,.9g}" if value < 1e9 else f"{value:,.0f}"

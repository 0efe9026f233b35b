"""Why no design under single allocation exists, with the numbers that clash."""

from __future__ import annotations

import numpy as np

from phub_core.errors import InputError
from phub_core.formatting import counted
from phub_core.model.costs import as_columns
from phub_core.solvers.choice import HubChoice


def check_capacities(problem: HubChoice) -> None:
    """Refuse what plain sums show to be impossible."""
    model = problem.model
    cause = _hub_cannot_serve_itself(problem) or _too_much_in_all(problem) or _too_much_from_one_place(problem)
    if not cause:
        return
    if model.volume_scale != 1:
        cause += f" Volumes are multiplied by {model.volume_scale:g} (--volume-scale), and capacities are not."
    raise InputError(f"{model.instance.name}: too little capacity: {cause}")


def _hub_cannot_serve_itself(problem: HubChoice) -> str:
    model, instance, sites = problem.model, problem.model.instance, problem.sites
    too_small = sites[model.sent[sites] > model.room[sites]]
    kept_too_small = np.intersect1d(too_small, sites[as_columns(problem.kept)])
    usable = len(sites) - len(too_small)
    if len(kept_too_small):
        site, consequence = kept_too_small[0], ""
    elif usable < problem.fewest:
        site, consequence = too_small[0], f" Only {counted(usable, 'candidate')} can be opened, not {problem.fewest}."
    else:
        return ""
    return (
        f"a hub serves itself, and '{instance.labels[instance.ids[site]]}' sends {_volume(model.sent[site])}, "
        f"but has a capacity of {_volume(instance.capacity[site])}.{consequence}"
    )


def _too_much_in_all(problem: HubChoice) -> str:
    total, most = problem.model.total_volume, _most_room(problem)
    if most >= total:
        return ""
    return f"the places send {_volume(total)}, but {_which_hubs(problem)} can take {_volume(most)} at most."


def _too_much_from_one_place(problem: HubChoice) -> str:
    model, instance = problem.model, problem.model.instance
    sites = problem.sites[as_columns(problem.kept)] if problem.most == len(problem.kept) else problem.sites
    usable = sites[model.sent[sites] <= model.room[sites]]
    sender, largest = int(model.sent.argmax()), model.room[usable].max()
    if model.sent[sender] <= largest:
        return ""
    return (
        f"'{instance.labels[instance.ids[sender]]}' sends {_volume(model.sent[sender])} through one hub, "
        f"but the largest capacity is {_volume(largest)}."
    )


def no_design_error(problem: HubChoice, is_proven: bool) -> InputError:
    model, needs, most = problem.model, [], _most_room(problem)
    if (model.room[problem.sites] < model.total_volume).any():
        room = f", and the hubs take {_volume(most)} at most" if most < np.inf else ""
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


def _most_room(problem: HubChoice) -> float:
    room, kept = problem.model.room[problem.sites], as_columns(problem.kept)
    others = np.delete(np.where(problem.model.sent[problem.sites] <= room, room, 0), kept)
    return float(room[kept].sum() + np.sort(others)[::-1][: problem.most - len(kept)].sum())


def _which_hubs(problem: HubChoice) -> str:
    if len(problem.kept) == problem.most <= 8:
        instance = problem.model.instance
        ids = [instance.labels[hub] for hub in problem.design(problem.kept).ids(instance)]
        return f"the hubs {', '.join(ids)}" if len(ids) > 1 else f"the hub {ids[0]}"
    if problem.most_new is not None:
        return f"{counted(problem.most, 'hub')}, at most {problem.most_new} of them new,"
    if problem.most == len(problem.sites):
        return f"the {counted(problem.most, 'candidate')}"
    hubs = counted(problem.most, "hub")
    return f"{hubs}, {len(problem.kept)} of them kept," if problem.kept else hubs


def _volume(value: float) -> str:
    return f"{value:,.9g}" if value < 1e9 else f"{value:,.0f}"

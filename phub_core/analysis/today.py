"""Today's hubs, as a design to set the others against."""

from collections.abc import Iterator

import numpy as np

from phub_core.control import Control
from phub_core.errors import Doubt, InputError
from phub_core.model.design import Design, hub_sites
from phub_core.model.instance import Instance
from phub_core.model.settings import Settings
from phub_core.model.solution import solution_for, unserved
from phub_core.simulation.delays import Delays
from phub_core.solvers.methods import allocated


def servable_today(today: Design | None, delays: Delays, control: Control) -> tuple[Design | None, tuple[str, ...]]:
    """Today's hubs as a whole design if they can be costed, and what to say about them."""
    instance = delays.model.instance
    if today is None:
        return None, ()
    try:
        today = allocated(delays.expected, today, delays.settings, control)
        if unserved(delays.model, today).any():
            solution_for(delays.model, today)  # refuses, and names a flow
    except InputError as error:
        return None, (Doubt(f"Today's hubs are left out of the comparison. {error}"),)
    return today, tuple(_must_close(instance, delays.settings, today))


def _must_close(instance: Instance, settings: Settings, today: Design) -> Iterator[str]:
    """Which of today's hubs no plan can keep, unless the user has excluded them by name."""
    excluded = [instance.position(site) for site in settings.exclude]
    allowed = [*hub_sites(instance, settings), *excluded]
    barred = {
        "is no candidate": np.setdiff1d(today.sites, instance.candidates),
        "has no opening cost of its own": np.setdiff1d(np.intersect1d(today.sites, instance.candidates), allowed),
    }
    for reason, sites in barred.items():
        if len(sites):
            names = ", ".join(f"'{instance.ids[site]}'" for site in sites)
            yield f"Among today's hubs, no plan can keep what {reason}: {names}."

"""The transport rate that a freight bill implies."""

from contextlib import suppress
from dataclasses import replace

from phub_core.control import Control, OutOfTime
from phub_core.errors import InputError
from phub_core.formatting import LEGS, Unit
from phub_core.model.costs import CostModel
from phub_core.model.design import Design
from phub_core.model.instance import Instance
from phub_core.model.settings import LARGEST_AMOUNT, Settings
from phub_core.model.solution import solution_for
from phub_core.simulation.delays import Delays
from phub_core.solvers.methods import allocated

_MOST_STEPS = 20
_FEWEST_SECONDS = 0.3


def rate_from_bill(
    instance: Instance, settings: Settings, with_delays: bool, control: Control | None = None
) -> float | None:
    """The rate at which today's hubs' transport costs what the input's bill says, perhaps on average times.

    The bill is for the input's own volumes. They are routed at the user's scale, at which capacities may bind.
    Where the input names each place's hub, they go through those, as the bill is for what is run today.
    None without a bill, or without hubs of today that serve every flow.
    """
    today, bill = Design.today(instance, settings), instance.freight_bill
    if bill is None or today is None:
        return None
    as_run = None
    with suppress(InputError):
        as_run = today.as_run(instance) if instance.assigned else None
    rate, control = 1.0, control or Control()
    for _ in range(_MOST_STEPS):  # beside handling costs, the rate also moves the routes
        control.check()
        trial = replace(settings, rate=rate)
        model = CostModel.of(instance, trial)
        try:
            model = Delays(model, trial).expected if with_delays else model
            split = solution_for(model, as_run or allocated(model, today, trial, control)).cost_split()
        except InputError:
            return None
        transport = sum(split[leg] for leg in LEGS) / settings.volume_scale
        if not 0 < rate * bill < transport * LARGEST_AMOUNT:
            return None
        if abs(transport / bill - 1) < 1e-9:
            break
        rate *= bill / transport
    return float(f"{rate:.6g}")


def bill_notices(
    instance: Instance, settings: Settings, control: Control, with_delays: bool = False
) -> tuple[str, ...]:
    """The offer of that rate, for as long as none is set."""
    if instance.freight_bill is None or settings.rate or instance.rate:
        return ()
    currency = settings.currency or instance.currency
    bill = f"The input has a freight bill of {Unit(currency)(instance.freight_bill).strip()}."
    control = replace(control.within(control.seconds_left / 10).extended(_FEWEST_SECONDS), progress=None)
    try:
        plain = rate_from_bill(instance, settings, False, control)
        delayed = rate_from_bill(instance, settings, True, control) if with_delays and plain else plain
    except OutOfTime:
        return (bill,)
    if Design.today(instance, settings) is None:
        return (f"{bill} Name today's hubs (--current) to get the rate that reproduces it.",)
    if plain is None:
        return (f"{bill} No rate reproduces it on today's hubs: they cannot serve all volume, or do so for nothing.",)
    if delayed in (plain, None):
        return (f"{bill} On today's hubs, without delays, --rate {plain:g} reproduces it.",)
    return (f"{bill} On today's hubs, with average delays, --rate {delayed:g} reproduces it ({plain:g} without them).",)

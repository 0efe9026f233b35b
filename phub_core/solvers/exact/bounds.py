"""What the trees of both kinds of allocation share."""

from __future__ import annotations

import math

import highspy
import numpy as np

from phub_core.arrays import Flags, Floats
from phub_core.control import Control
from phub_core.model.costs import as_columns
from phub_core.solvers.choice import FixedCosts, HubChoice

SCALED_COST = 1000.0  # the first incumbent's cost inside the LP, which suits its tolerances
TOLERANCE = 2e-7  # nodes this close to the incumbent are closed; well within the 1e-6 of a proof


def least_cost(costs: Floats, opened: Flags, closed: Flags, fewest: int, most: int) -> tuple[float, Floats, Floats]:
    """The least sum of `costs` over `fewest` to `most` hubs, and for each hub its rise if that is opened, or closed."""
    free = np.flatnonzero(~opened & ~closed)
    free = free[np.argsort(costs[free], kind="stable")]
    fewest, most = fewest - int(opened.sum()), most - int(opened.sum())
    count = min(max(int((costs[free] < 0).sum()), fewest), most)
    taken, left = free[:count], free[count:]
    # Opening one more hub may push the weakest out, and closing one may let the next in; at a limit they must.
    weakest, runner_up = costs[taken[-1]] if len(taken) else -math.inf, costs[left[0]] if len(left) else math.inf
    if_opened, if_closed = np.zeros((2, len(costs)))
    if_opened[left] = costs[left] - (weakest if count == most else max(weakest, 0))
    if_closed[taken] = (runner_up if count == fewest else min(runner_up, 0)) - costs[taken]
    return float(costs[opened].sum() + costs[taken].sum()), if_opened, if_closed


def least_fixed_cost(choice: HubChoice) -> float:
    opening, base = choice.fixed_costs()
    kept = np.isin(np.arange(len(opening)), as_columns(choice.kept))
    return max(base + least_cost(opening, kept, np.zeros_like(kept), choice.fewest, choice.most)[0], 0.0)


def limit_new_hubs(lp: highspy.Highs, first_hub_column: int, choice: HubChoice) -> None:
    """Add the row for that, if there is a limit."""
    if choice.most_new is not None:
        columns = (first_hub_column + np.flatnonzero(choice.is_new)).astype(np.int32)
        lp.addRow(-np.inf, choice.most_new, len(columns), columns, np.ones(len(columns)))


def with_price_of_new(fixed: FixedCosts, is_new: Flags, most_new: int, dual: float) -> FixedCosts:
    """Each new hub pays the dual of their row, and the limit is refunded: no allowed set of hubs gets dearer."""
    price = max(-dual, 0.0)
    return FixedCosts(fixed.opening + price * is_new, fixed.base - price * most_new)


class ProofProgress:
    def __init__(self, control: Control) -> None:
        self._control, self._first_gap = control, 0.0

    def report(self, cost: float, bound: float) -> None:
        gap = 1 - bound / cost
        self._first_gap = self._first_gap or gap
        # Each further digit of the gap takes about as long as the one before.
        digits, all_digits = (math.log(max(value, 2 * TOLERANCE) / TOLERANCE) for value in (gap, self._first_gap))
        self._control.report("Proving optimality", 1 - digits / all_digits, cost if cost < math.inf else None, bound)

"""The price of a set of hubs, which takes an allocation to know."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from phub_core.arrays import Floats, Ints
from phub_core.control import Control
from phub_core.model.costs import Hubs, as_columns
from phub_core.model.design import Design
from phub_core.solvers.pricing import Quote
from phub_core.solvers.problem import Problem
from phub_core.solvers.single.kernels import Effort, allocate
from phub_core.solvers.single.place_costs import Seating, estimate_moves
from phub_core.solvers.single.tables import cost_unit, lateness_of, tables_of

_OVERLOADED = 1000.0  # the price of a broken capacity, and again of each share of the volume too much
_WORK_OF_LATENESS = 12
_WORK_PER_CALL = 50_000_000  # how often a stop is noticed
_WORK_FOR_FIRST_ROUNDS = 12_000
_MOST_FIRST_ROUNDS = 30
_MEMO_NUMBERS = 20_000_000


class Allocation(NamedTuple):
    """`slots` are positions in the sorted hubs. The price is below 1 only if all is served within the capacities."""

    hubs: Hubs
    slots: Ints
    cost: float
    overload: float  # as a share of the volume

    @property
    def price(self) -> float:
        return self.cost + _OVERLOADED * (1 + self.overload) if self.overload else self.cost

    @property
    def is_feasible(self) -> bool:
        return self.price < 1


class _FirstTry(NamedTuple):
    """`hurdle` is the least cutoff that lets it through; it `is_whole` unless a lower one cut it short."""

    found: Allocation
    hurdle: float
    is_whole: bool


class Allocator:
    """What it returns depends on its arguments alone, so threads may share its memory."""

    def __init__(self, problem: Problem, control: Control) -> None:
        building = Control() if problem.are_hubs_settled else control  # without those tables there is no answer at all
        problem.prepare(building)
        self.problem, self._control, self.unit = problem, control, cost_unit(problem)
        self.net = tables_of(problem, self.unit, building)
        # The chance of being late would make estimates several times as dear, and they are rough anyway.
        self._late = self._late_on_averages = lateness_of(problem, self.unit, building, on_averages=True)
        if problem.model.clock and problem.model.clock.cv:
            self._late = lateness_of(problem, self.unit, building, on_averages=False)
        self.places, self.is_tight = len(self.net.sent), bool((self.net.room < 1).any())
        self._first: dict[Hubs, _FirstTry] = {}
        self._quotes: dict[Hubs, Quote] = {}

    def work(self, hubs: int) -> int:
        """Roughly the steps in one first allocation."""
        pairs = len(self.net.partners) * (1 + _WORK_OF_LATENESS * hubs * bool(self._late.cost))
        return (pairs + self.places * hubs * (hubs + 4)) * (3 if self.is_tight else 1)

    def round_work(self, hubs: int) -> int:
        """The same for one further round."""
        move = len(self.net.partners) / self.places * (1 + _WORK_OF_LATENESS * bool(self._late.cost))
        return int((10 * move + 4 * self.places) * hubs)

    def first(self, hubs: Hubs) -> Allocation:
        found = self.if_below(hubs, math.inf)
        assert found is not None
        return found

    def if_below(self, hubs: Hubs, cutoff: float) -> Allocation | None:
        """A quick allocation; None as soon as it looks dearer than `cutoff`."""
        known = self._first.get(hubs)
        if known is None or not (known.is_whole or known.hurdle > cutoff):
            rounds = min(_WORK_FOR_FIRST_ROUNDS // self.round_work(len(hubs)), _MOST_FIRST_ROUNDS)
            # On tiny instances all rounds cost less than the call, so no estimate need cut them off.
            is_tiny = rounds == _MOST_FIRST_ROUNDS
            found, estimate, _ = self._allocate(hubs, None, rounds, 0, math.inf if is_tiny else cutoff)
            if len(self._first) * self.places > _MEMO_NUMBERS:
                self._first.clear()
            known = self._first[hubs] = _FirstTry(found, 0 if is_tiny else estimate, is_tiny or estimate <= cutoff)
        return known.found if known.hurdle <= cutoff else None

    def given(self, hubs: Hubs, slots: Ints, rounds: int = 0) -> Allocation:
        """These slots, except that a hub serves itself; or what is better after some rounds."""
        return self._allocate(hubs, slots, rounds, 0)[0]

    def improved(self, best: Allocation, rounds: int, seed: int) -> Allocation:
        step = max(_WORK_PER_CALL // self.round_work(len(best.hubs)), 1)
        for done in range(0, rounds, step):
            if self._control.should_stop:
                break
            best = min(
                best, self._allocate(best.hubs, best.slots, min(step, rounds - done), seed + done)[0], key=price_of
            )
        return best

    def estimates(self, current: Allocation, spare_hubs: int = 0) -> Floats:
        """Rough changes in price: [s, c] if slot s's hub gives way to candidate c.

        The last row only opens c, and the last column only closes s. `spare_hubs` more may still bring room.
        """
        net, columns = self.net, as_columns(current.hubs)
        changes, drawn = np.zeros((len(columns) + 1, len(net.opening) + 1)), np.zeros(len(net.opening))
        step = max(_WORK_PER_CALL * len(columns) * self.places // (self.work(len(columns)) * len(drawn)), 1)
        for start in range(0, self.places, step):
            if start and self._control.should_stop:
                break
            stop = min(start + step, self.places)
            estimate_moves(net, self._late_on_averages, Seating(columns, current.slots), start, stop, changes, drawn)
        changes[:-1] += changes[-1]
        opening = np.append(net.opening, 0)
        changes += opening - opening[np.append(columns, -1), None]
        if self.is_tight:
            room = np.append(np.minimum(net.room, 1), 0)
            # A hub that cannot take all that it draws brings only a part of the gain.
            changes[:, :-1] -= (changes[-1, :-1] - net.opening) * (
                1 - room[:-1] / np.maximum(drawn, room[:-1] + 1e-300)
            )
            short = 1 - room[columns].sum() - spare_hubs * room.max() - room + room[np.append(columns, -1), None]
            changes += _OVERLOADED * (short > 0) * (1 + short)
        changes[:, columns] = changes[-1, -1] = np.inf
        if self.problem.most_new is not None:
            for row, leaving in enumerate([*columns.tolist(), None]):
                self.problem.bar_newcomers(current.hubs - {leaving}, changes[row, :-1])
        return changes

    def quote(self, hubs: Hubs) -> Quote:
        """For constructions; the prices with a further hub are estimates."""
        if not hubs:
            alone = self.net.own_cost.sum(axis=0) + self.net.opening + self.net.base
            short = 1 - self.net.room - (self.problem.most - 1) * min(self.net.room.max(), 1)
            return Quote(alone + _OVERLOADED * np.maximum(np.sign(short) + short, 0), math.inf, False)
        if hubs not in self._quotes:
            current = self.first(hubs)
            changes = self.estimates(current, self.problem.most - len(hubs) - 1)[-1, :-1]
            self._quotes[hubs] = Quote(current.price + changes, current.price, current.is_feasible)
        return self._quotes[hubs]

    def design(self, found: Allocation) -> Design:
        sites = self.problem.sites[as_columns(found.hubs)]
        return Design(tuple(sites.tolist()), tuple(sites[found.slots].tolist()))

    def allocation(self, design: Design) -> tuple[Allocation, Floats]:
        """With what each place would cost in each slot, while the others stay."""
        assert design.allocation is not None
        slots = np.searchsorted(design.hubs, design.allocation)
        found, _, costs = self._allocate(self.problem.hubs(design), slots, 0, 0)
        return found, costs

    def _allocate(
        self, hubs: Hubs, start: Ints | None, rounds: int, seed: int, cutoff: float = math.inf
    ) -> tuple[Allocation, float, Floats]:
        slots = np.empty(self.places, np.uint32) if start is None else start.astype(np.uint32)
        costs = np.empty((self.places, len(hubs)))
        effort = Effort(start is not None, rounds, seed, float(cutoff))
        cost, overload, estimate = allocate(self.net, self._late, Seating(as_columns(hubs), slots), costs, effort)
        return Allocation(hubs, slots, cost, overload), estimate, costs


def price_of(allocation: Allocation) -> float:
    return allocation.price

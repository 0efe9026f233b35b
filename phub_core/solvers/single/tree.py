"""Branch, cut and price over hubs and allocations."""

from __future__ import annotations

import heapq
import math
from contextlib import suppress

import numpy as np

from phub_core.arrays import Flags, Floats
from phub_core.control import Control, OutOfTime
from phub_core.model.costs import as_columns
from phub_core.model.solution import cost_of
from phub_core.solvers.exact.bounds import SCALED_COST, TOLERANCE, ProofProgress, least_cost, least_fixed_cost
from phub_core.solvers.single.allocator import Allocation, Allocator
from phub_core.solvers.single.cuts import Separator
from phub_core.solvers.single.master import Master, Relaxation
from phub_core.solvers.single.nodes import Node, hub_values
from phub_core.solvers.single.tables import UNSERVED

_STALL = 0.3  # branch once cuts and further columns can close no more than this share of a node's gap
_ROOT_STALL = 0.05
_MIX = 0.4  # the LP point's share in the point that the root separates
_HUBS_PRICED = 10  # in one round, beyond the usual number of open ones
_FRACTION = 1e-5
_POLISHING_ROUNDS = 20
_WORK_PER_ROUND = 150_000  # a larger LP counts as several


def branch_and_cut(
    allocator: Allocator, start: Allocation, control: Control, rounds: float = math.inf
) -> tuple[Allocation, float]:
    """The best found in at most `rounds` LPs, and a bound on all costs: infinite if no design is feasible."""
    tree = _Tree(allocator, start, control, rounds)
    with suppress(OutOfTime):
        tree.explore()
    return tree.best, tree.lower_bound * allocator.unit if tree.lower_bound < 1 else math.inf


class _Tree:
    """Bounds are in the allocator's unit, in which a bound of 1 proves that nothing is feasible."""

    def __init__(self, allocator: Allocator, start: Allocation, control: Control, rounds: float) -> None:
        self._allocator, self._control, self._rounds_left = allocator, control, rounds
        self._net, problem = allocator.net, allocator.problem
        self.best, self._best_cost = start, math.inf
        self._offer(start)
        kept, own_cost = np.isin(np.arange(len(problem.sites)), as_columns(problem.kept)), self._net.own_cost
        bound = float(own_cost.min(axis=1).sum()) + least_fixed_cost(problem) / allocator.unit
        self._root = Node(bound, own_cost < UNSERVED, kept, np.zeros_like(kept), problem.fewest, problem.most)
        self._open_nodes = [self._root]
        self._current: Node | None = None
        self._progress = ProofProgress(control)

    @property
    def lower_bound(self) -> float:
        pending = [node.bound for node in (*self._open_nodes[:1], self._current) if node is not None]
        return min([self._cutoff, *pending])

    @property
    def _cutoff(self) -> float:
        return min(self._best_cost * (1 - TOLERANCE), 1)

    def explore(self) -> None:
        while self._open_nodes:
            node = self._current = heapq.heappop(self._open_nodes)
            self._control.check()
            if point := self._tighten(node):
                for child in self._branches(node, point):
                    heapq.heappush(self._open_nodes, child)
            self._current = None

    def _set_up(self) -> None:
        net, allowed = self._net, self._root.allowed
        self._scale = SCALED_COST / self._cutoff
        self._separator = Separator(net, self.best.slots, self._scale, 2 * SCALED_COST, self._control)
        problem = self._allocator.problem
        fixed = problem.fixed_costs(self._scale / self._allocator.unit, 2 * SCALED_COST)
        self._master = Master(net, problem, fixed, self._separator.groups, self._scale, 2 * SCALED_COST)
        at_home = np.arange(len(allowed))[:, None] == net.resident
        self._master.hold(allowed & (at_home | self._incumbent().any(axis=0)))
        self._master.add(self._separator.cuts(self._incumbent(), allowed), None)

    def _incumbent(self) -> Floats:
        return (as_columns(self.best.hubs)[self.best.slots, None] == np.arange(len(self._net.opening))).astype(float)

    def _is_open(self, node: Node) -> bool:
        if node.bound >= self._cutoff or not node.settle(self._net):
            return False
        undecided = np.flatnonzero(~node.opened & ~node.closed)
        if not self._allocator.problem.can_reach(node.fewest, np.flatnonzero(node.opened), undecided):
            return False
        if node.is_one_design:
            self._try(node.opened.astype(float), node.allowed.astype(float))
        return not node.is_one_design

    def _tighten(self, node: Node) -> Relaxation | None:
        """Add cuts and columns until the node closes (None) or they stop paying; then returns the LP's point."""
        if not self._is_open(node):
            return None
        is_root = node is self._root
        if is_root:
            self._set_up()
        towards_incumbent = is_root
        while True:
            self._progress.report(self._best_cost * self._allocator.unit, self.lower_bound * self._allocator.unit)
            if self._rounds_left <= 0:
                raise OutOfTime
            counts, budget = (node.fewest, node.most), self._rounds_left * _WORK_PER_ROUND
            point = self._master.solve(node.allowed, node.opened, node.closed, counts, self._control, budget)
            self._rounds_left -= max(1, self._master.last_work / _WORK_PER_ROUND)
            self._try(point.y, point.z)
            wanted = self._bound_and_fix(node, point)
            if not self._is_open(node):
                return None
            if is_root:
                self._master.release(~node.allowed & (point.z == 0))
            unpriced = point.value - node.bound * self._scale if wanted.any() else 0
            self._master.hold(wanted & node.allowed)
            target = _MIX * point.z + (1 - _MIX) * self._incumbent() if towards_incumbent else point.z
            violation = self._master.add(self._separator.cuts(target, self._root.allowed), point)
            gap = (self._cutoff - node.bound) * self._scale
            if violation + max(unpriced, 0) <= (_ROOT_STALL if is_root else _STALL) * gap:
                if not towards_incumbent:
                    return point
                towards_incumbent = False

    def _bound_and_fix(self, node: Node, point: Relaxation) -> Flags:
        """Raise the node's bound and rule out what cannot pay. Returns the z that the LP lacks most."""
        values, margins = hub_values(self._net, point.reduced, node.allowed)
        values += point.opening
        least, if_opened, if_closed = least_cost(values, node.opened, node.closed, node.fewest, node.most)
        node.bound = max(node.bound, (point.constant + least) / self._scale)
        gap = self._cutoff * self._scale - point.constant - least
        node.closed |= if_opened >= gap
        node.opened |= if_closed >= gap
        node.allowed &= if_opened + np.maximum(margins, 0) < gap
        # A place must use a hub if the hub can neither close nor do without it.
        needed = (margins <= -gap) & node.opened & (if_opened == 0)
        node.allowed &= needed.sum(axis=1, keepdims=True) == needed

        lacking = node.allowed & ~self._master.held & (margins <= 1e-9)
        appeal = np.where(node.opened, np.inf, point.hub_price - values)
        hubs = np.flatnonzero(lacking.any(axis=0) & (appeal > 1e-9))
        chosen = hubs[np.argsort(-appeal[hubs], kind="stable")[: _HUBS_PRICED + len(self.best.hubs)]]
        return lacking & np.isin(np.arange(len(values)), chosen)

    def _branches(self, node: Node, point: Relaxation) -> tuple[Node, Node]:
        """On the number of hubs, else on a hub, else on the largest place that is split."""
        one, other, count = node.copy(), node.copy(), float(point.y.sum())
        doubt = np.where(node.opened | node.closed, -1, np.minimum(point.y, 1 - point.y))
        shares = np.where(node.allowed, point.z, -1)
        split = np.where(node.allowed.sum(axis=1) > 1, 1 - shares.max(axis=1).clip(0, 1), -1)
        if abs(count - round(count)) > 0.05 and node.fewest < count < node.most:
            one.most, other.fewest = math.floor(count), math.ceil(count)
        elif doubt.max() > _FRACTION or (doubt.max() >= 0 and split.max() <= _FRACTION):
            hub = int(doubt.argmax())
            one.opened[hub] = other.closed[hub] = True
        else:
            place = int(np.where(split < 0, -1, np.sqrt(split.clip(0)) * (self._net.sent + 1e-9)).argmax())
            is_chosen = np.arange(len(doubt)) == shares[place].argmax()
            one.allowed[place] &= is_chosen
            other.allowed[place] &= ~is_chosen
        return one, other

    def _try(self, y: Floats, z: Floats) -> None:
        """Round a point to a design, and keep it if it is the best so far."""
        hubs = self._allocator.problem.rounded(y, np.arange(len(y)))
        self._offer(self._allocator.given(hubs, z[:, as_columns(hubs)].argmax(axis=1), _POLISHING_ROUNDS))

    def _offer(self, found: Allocation) -> None:
        if found.price < min(self._best_cost * (1 - 1e-12), 1):
            cost = cost_of(self._allocator.problem.model, self._allocator.design(found)) / self._allocator.unit
            if cost < self._best_cost:
                self.best, self._best_cost = found, cost

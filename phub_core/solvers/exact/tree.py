"""The branch-and-cut tree."""

from __future__ import annotations

import heapq
import math
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from phub_core.arrays import Flags, Floats
from phub_core.control import Control, OutOfTime
from phub_core.errors import InputError
from phub_core.model.costs import Hubs, as_columns, unit_above
from phub_core.solvers.exact.bounds import SCALED_COST, TOLERANCE, ProofProgress, least_cost, least_fixed_cost
from phub_core.solvers.exact.cuts import Separator
from phub_core.solvers.exact.master import Master, Relaxation
from phub_core.solvers.problem import Problem

_STALL = 0.8  # branch once the cuts can close no more than this share of a node's gap
_ROOT_STALL = 0.02
_MIX = 0.4  # the LP point's share in the point that the root separates


@dataclass(order=True)
class _Node:
    bound: float
    opened: Flags = field(compare=False)
    closed: Flags = field(compare=False)


def branch_and_cut(problem: Problem, start: Hubs, control: Control, rounds: float = math.inf) -> tuple[Hubs, float]:
    """The best hubs found and a lower bound on the cost of all others, improving on `start` in at most `rounds` LPs."""
    tree = _Tree(problem, start, control, rounds)
    with suppress(OutOfTime):
        tree.explore()
    if tree.finished and math.isinf(tree.best_cost):
        limit = "" if problem.most_new is None else f", at most {problem.most_new} of them new,"
        raise InputError(
            f"{problem.model.instance.name}: no choice of {problem.most} hubs{limit} gives every flow a route. "
            "Open more hubs, exclude fewer sites or add links."
        )
    return tree.best, tree.lower_bound


class _Tree:
    def __init__(self, problem: Problem, start: Hubs, control: Control, rounds: float) -> None:
        self._problem, self._control, self._rounds_left = problem, control, rounds
        self.best, self.best_cost = start, problem.cost(start)
        self._tried = {start}
        model, instance, legs = problem.model, problem.model.instance, problem.legs
        # Hubs that serve every flow cost less than this, so a higher bound proves that there are none.
        self._worst_cost = 4 * unit_above(legs) * model.total_volume + 2 * problem.most_fixed_cost
        self._alive = np.arange(len(problem.sites))
        outer_legs = legs.first.min(axis=1)[instance.origins] + legs.last.min(axis=1)[instance.destinations]
        opened = np.isin(self._alive, as_columns(problem.kept))
        self._least_fixed = least_fixed_cost(problem)
        self._open_nodes = [
            _Node(float((model.volumes * outer_legs).sum() + self._least_fixed), opened, np.zeros_like(opened))
        ]
        self._current: _Node | None = None
        self._lowest_closed = math.inf
        self._progress = ProofProgress(control)

    @property
    def finished(self) -> bool:
        return not self._open_nodes and self._current is None

    @property
    def lower_bound(self) -> float:
        pending = [node.bound for node in (*self._open_nodes[:1], self._current) if node is not None]
        return float(min(self.best_cost, self._lowest_closed, *pending))

    @property
    def _cutoff(self) -> float:
        return min(self.best_cost * (1 - TOLERANCE), self._worst_cost)

    def explore(self) -> None:
        is_root = True
        while self._open_nodes:
            node = self._current = heapq.heappop(self._open_nodes)
            if is_root and node.bound < self._cutoff:
                self._set_up(node)
            y = self._tighten(node, is_root)
            if y is None:
                self._lowest_closed = min(self._lowest_closed, node.bound)
            else:
                self._branch(node, y)
            self._current, is_root = None, False

    def _set_up(self, root: _Node) -> None:
        problem = self._problem
        self._scale = SCALED_COST / min(self.best_cost, self._worst_cost)
        instance, ceiling = problem.model.instance, 2 * SCALED_COST
        self._separator = Separator(
            instance, problem.legs, self._scale * problem.model.volume_scale, ceiling, self._control
        )
        floors = self._separator.floors
        root.bound = max(root.bound, float(floors.sum() / self._scale + self._least_fixed))
        self._master = Master(floors, problem.fixed_costs(self._scale, ceiling), problem)
        self._master.add(self._separator.cuts(self._incumbent()), None)

    def _incumbent(self) -> Floats:
        return np.isin(self._alive, as_columns(self.best)).astype(float)

    def _tighten(self, node: _Node, is_root: bool) -> Floats | None:
        """Add cuts until the node closes (None) or they stop paying; then returns the LP's point."""
        towards_incumbent = is_root
        while node.bound < self._cutoff:
            undecided = self._alive[~node.opened & ~node.closed]
            if not self._problem.can_reach(self._problem.fewest, self._alive[node.opened], undecided):
                node.bound = math.inf
                break
            self._progress.report(self.best_cost, self.lower_bound)
            if self._rounds_left <= 0:
                raise OutOfTime
            self._rounds_left -= 1
            point = self._master.solve(node.opened, node.closed, self._control)
            self._try(point.y)
            if not self._bound_and_fix(node, point):
                return None
            gap = (self._cutoff - node.bound) * self._scale
            if is_root and node.closed.sum() > 0.1 * len(node.closed):
                point = self._drop_closed(node, point)
            # Early LP points are wild; cuts made on the way to a good solution last much longer.
            target = _MIX * point.y + (1 - _MIX) * self._incumbent() if towards_incumbent else point.y
            violation = self._master.add(self._separator.cuts(target), point)
            if violation <= (_ROOT_STALL if is_root else _STALL) * gap:
                if not towards_incumbent:
                    return point.y
                towards_incumbent = False
        return None

    def _bound_and_fix(self, node: _Node, point: Relaxation) -> bool:
        """Raise the node's bound, and settle the hubs whose other state cannot pay. False closes it."""
        counts = self._problem.fewest, self._problem.most
        least, *rises = least_cost(-point.gains / self._scale, node.opened, node.closed, *counts)
        bound = point.constant / self._scale + least
        node.bound = max(node.bound, bound)
        if node.bound >= self._cutoff:
            return False
        if_opened, if_closed = ruled_out = bound + np.array(rises)
        node.closed |= if_opened >= self._cutoff
        node.opened |= if_closed >= self._cutoff
        lowest = ruled_out.min(where=ruled_out >= self._cutoff, initial=math.inf)
        self._lowest_closed = min(self._lowest_closed, float(lowest))
        (fewest, most), undecided = self._room(node), ~node.opened & ~node.closed
        if most == 0 or undecided.sum() == max(fewest, 0):
            self._try((node.opened | (undecided & (most > 0))).astype(float))
            node.bound = math.inf  # its one hub set is now the incumbent, or no better
            return False
        return True

    def _room(self, node: _Node) -> tuple[int, int]:
        """How many more hubs the node must, and may, open."""
        opened = int(node.opened.sum())
        return self._problem.fewest - opened, self._problem.most - opened

    def _drop_closed(self, root: _Node, point: Relaxation) -> Relaxation:
        """Shrink the whole problem by the hubs that the root has ruled out."""
        alive = ~root.closed | (point.y > 0) | (self._incumbent() > 0)
        self._master.restrict(alive)
        self._separator.restrict(np.flatnonzero(alive))
        self._alive, root.opened, root.closed = self._alive[alive], root.opened[alive], root.closed[alive]
        return point._replace(y=point.y[alive], gains=point.gains[alive])

    def _branch(self, node: _Node, y: Floats) -> None:
        hub = int(np.where(node.opened | node.closed, np.inf, np.abs(y - 0.5)).argmin())
        chosen = np.arange(len(y)) == hub
        heapq.heappush(self._open_nodes, _Node(node.bound, node.opened | chosen, node.closed.copy()))
        heapq.heappush(self._open_nodes, _Node(node.bound, node.opened.copy(), node.closed | chosen))

    def _try(self, y: Floats) -> None:
        """Round a point to hubs, and keep them if they are the best so far."""
        hubs = self._problem.rounded(y, self._alive)
        if hubs not in self._tried:
            self._tried.add(hubs)
            cost = self._problem.cost(hubs)
            if cost < self.best_cost:
                self.best, self.best_cost = hubs, cost

"""What a user would write without this package: the textbook MILP and a NumPy simulation."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from phub_core import Instance, Settings
from phub_core.arrays import Floats, Ints
from phub_core.model.costs import CostModel


def flow_milp(instance: Instance, hubs: int) -> float:
    """The optimum by Ernst and Krishnamoorthy's flow formulation, on HiGHS with its default options.

    Per origin i: collect[i, k], transfer[i, k, m] and deliver[i, m, j] are volumes; y[k] opens a hub.
    Every site must be a candidate.
    """
    n = len(instance.ids)
    first, transfer, last = CostModel.of(instance, Settings()).legs(instance.candidates)
    flows = np.zeros((n, n))
    flows[instance.origins, instance.destinations] = instance.volumes
    sent = flows.sum(axis=1)
    kron, one, row = sparse.kron, sparse.eye_array(n), sparse.csr_array(np.ones((1, n)))
    leaving, arriving = kron(one, kron(one, row)), kron(one, kron(row, one))
    delivery_caps = sparse.vstack([kron(one, flows[i][:, None]) for i in range(n)])
    blocks = [  # columns: y, collect, transfer, deliver; then each block's lower and upper bound
        ([row, None, None, None], [hubs], [hubs]),
        ([None, kron(one, row), None, None], sent, sent),
        ([None, None, None, arriving], flows.ravel(), flows.ravel()),
        ([None, -sparse.eye_array(n * n), leaving - arriving, leaving], np.zeros(n * n), np.zeros(n * n)),
        ([-kron(sent[:, None], one), sparse.eye_array(n * n), None, None], [-np.inf] * n**2, np.zeros(n**2)),
        ([-delivery_caps, None, None, sparse.eye_array(n**3)], [-np.inf] * n**3, np.zeros(n**3)),
    ]
    costs = np.concatenate([np.zeros(n), first.ravel(), np.tile(transfer.ravel(), n), np.tile(last.T.ravel(), n)])
    return _optimum(costs, blocks, binaries=n)


def single_flow_milp(instance: Instance, hubs: int) -> float:
    """The same for single allocation: z[i, k] gives place i the hub k, and z[k, k] opens it. Times must be metric."""
    n = len(instance.ids)
    first, transfer, last = CostModel.of(instance, Settings()).legs(instance.candidates)
    flows = np.zeros((n, n))
    flows[instance.origins, instance.destinations] = instance.volumes
    sent, received = flows.sum(axis=1), flows.sum(axis=0)
    kron, one, row = sparse.kron, sparse.eye_array(n), sparse.csr_array(np.ones((1, n)))
    opened = sparse.eye_array(n * n, format="csr")[:: n + 1]
    balance = kron(one, kron(one, row)) - kron(one, kron(row, one))
    blocks = [  # columns: z, transfer
        ([row @ opened, None], [hubs], [hubs]),
        ([kron(one, row), None], np.ones(n), np.ones(n)),
        ([sparse.eye_array(n * n) - kron(row.T, opened), None], [-np.inf] * n**2, np.zeros(n**2)),
        ([kron(flows - np.diag(sent), one), balance], np.zeros(n**2), np.zeros(n**2)),
    ]
    costs = np.append(sent[:, None] * first + received[:, None] * last, np.tile(transfer.ravel(), n))
    return _optimum(costs, blocks, binaries=n * n)


def _optimum(costs: Floats, blocks: Sequence[Any], binaries: int) -> float:
    matrix = sparse.block_array([block[0] for block in blocks], format="csr")
    matrix.eliminate_zeros()
    lower, upper = (np.concatenate([block[side] for block in blocks]) for side in (1, 2))
    lp = highspy.Highs()
    lp.setOptionValue("output_flag", False)
    columns = np.arange(len(costs), dtype=np.int32)
    lp.addVars(len(costs), np.zeros(len(costs)), np.where(columns < binaries, 1, np.inf))
    lp.changeColsCost(len(costs), columns, costs)
    lp.changeColsIntegrality(binaries, columns[:binaries], np.full(binaries, highspy.HighsVarType.kInteger))
    lp.addRows(len(lower), lower, upper, matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data)
    lp.run()
    return float(lp.getInfo().objective_function_value)


def numpy_simulation(instance: Instance, hubs: Ints, settings: Settings, batch: int) -> Floats:
    """Adaptive routing under independent lognormal delays, drawing only the links to and between hubs."""
    legs = CostModel.of(instance, settings).legs(hubs)
    first, last = legs.first[instance.places], legs.last[instance.places]
    origins, destinations = np.searchsorted(instance.places, [instance.origins, instance.destinations])
    upper = np.triu_indices(len(hubs), 1)
    rng, variance = np.random.default_rng(settings.seed), math.log1p(settings.delay_cv**2)

    def slowdowns(*shape: int) -> Floats:
        return 1 + settings.delay_mean * rng.lognormal(-variance / 2, math.sqrt(variance), (batch, *shape))

    costs = []
    for _ in range(settings.scenarios // batch):
        spokes, trunks = slowdowns(*first.shape), np.ones((batch, len(hubs), len(hubs)))
        trunks[:, upper[0], upper[1]] = trunks[:, upper[1], upper[0]] = slowdowns(len(upper[0]))
        way_in = ((first * spokes)[..., None] + (legs.transfer * trunks)[:, None]).min(axis=2)
        routes = way_in[:, origins] + (last * spokes)[:, destinations]
        costs.append(routes.min(axis=2) @ instance.volumes)
    return np.concatenate(costs)

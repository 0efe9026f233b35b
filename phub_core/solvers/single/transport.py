"""Lower bounds on the transfer between two places, linear in their allocations z.

With c(k, m) the cost of both directions when i uses hub k and j hub m, any u and v with u[k] + v[m] ≤ c(k, m)
give transfer ≥ u · z_i + v · z_j. The best for given z are the duals of a transport problem from z_i to z_j.
They are then extended to all other hubs, in a way that holds for any travel table.
"""

from __future__ import annotations

import numpy as np

from phub_core.arrays import Flags, Floats, Ints
from phub_core.compute.kernel import helper, inlined, kernel

_EMPTY = 1e-9  # less mass than this is none


@helper
def _transport(
    cost: Floats, rows: int, columns: int, mass: Floats, flow: Floats, dual: Floats, far: Floats, via: Ints
) -> None:
    """Successive shortest paths. `mass`, `dual`, `far` and `via` have a line for the rows and one for the columns."""
    for b in range(columns):
        dual[1, b] = np.inf
        for a in range(rows):
            flow[a, b], dual[0, a], dual[1, b] = 0.0, 0.0, min(dual[1, b], cost[a, b])
    for source in range(rows):
        while mass[0, source] > _EMPTY:
            for a in range(rows):
                far[0, a] = np.inf
            for b in range(columns):  # via[2] marks the columns that are settled
                far[1, b], via[1, b], via[2, b] = cost[source, b] - dual[0, source] - dual[1, b], source, 0
            far[0, source], end = 0.0, -1
            for _ in range(columns):
                end = -1
                for b in range(columns):
                    end = b if not via[2, b] and (end < 0 or far[1, b] < far[1, end]) else end
                via[2, end] = 1
                if mass[1, end] > _EMPTY:
                    break
                for a in range(rows):
                    if flow[a, end] > 0 and far[0, a] == np.inf:
                        far[0, a], via[0, a] = far[1, end], end
                        for b in range(columns):
                            way = far[0, a] + cost[a, b] - dual[0, a] - dual[1, b]
                            if way < far[1, b] and not via[2, b]:
                                far[1, b], via[1, b] = way, a
            if mass[1, end] <= _EMPTY:  # only rounding is left
                break
            length, amount, a = far[1, end], min(mass[0, source], mass[1, end]), via[1, end]
            while a != source:
                amount, a = min(amount, flow[a, via[0, a]]), via[1, via[0, a]]
            a = via[1, end]
            flow[a, end] += amount
            while a != source:
                b = via[0, a]
                flow[a, b] -= amount
                a = via[1, b]
                flow[a, b] += amount
            mass[0, source], mass[1, end] = mass[0, source] - amount, mass[1, end] - amount
            for a in range(rows):
                dual[0, a] += max(length - far[0, a], 0.0)
            for b in range(columns):
                dual[1, b] -= max(length - far[1, b], 0.0)


@inlined
def _lower(
    bounds: Floats, there: Floats, back: Floats, k: int, outward: float, inward: float, ceiling: float, taken: float
) -> None:
    """bounds = min(bounds, c(k, ·) − taken)."""
    for m in range(len(bounds)):
        left = outward * there[k, m] + inward * back[k, m]
        left = (left if left < ceiling else ceiling) - taken
        bounds[m] = left if left < bounds[m] else bounds[m]


@kernel
def add_slopes(
    starts: Ints,
    partners: Ints,
    outward: Floats,
    inward: Floats,
    there: Floats,
    back: Floats,
    ceiling: float,
    allowed: Flags,
    used_starts: Ints,
    used: Ints,
    shares: Floats,
    block_of: Ints,
    places: Ints,
    slopes: Floats,
) -> None:
    """For the pairs of each of `places` with a later block or place, add u to `slopes[i, block_of[j]]`, and v likewise.

    Place i has `shares` of the hubs `used`, from `used_starts[i]` on. `back` is `there` transposed.
    """
    hubs, most = len(there), 1
    for i in range(len(block_of)):
        most = max(most, used_starts[i + 1] - used_starts[i])
    cost, flow, via = np.empty((most, most)), np.empty((most, most)), np.empty((3, most), np.int64)
    mass, dual, far = np.empty((2, most)), np.empty((2, most)), np.empty((2, most))
    u, v = np.empty(hubs), np.empty(hubs)
    for i in places:
        for pair in range(starts[i], starts[i + 1]):
            j, out, into = partners[pair], outward[pair], inward[pair]
            if block_of[j] < block_of[i] or (block_of[j] == block_of[i] and j < i):
                continue
            mine, theirs = used_starts[i], used_starts[j]
            rows, columns = used_starts[i + 1] - mine, used_starts[j + 1] - theirs
            for a in range(rows):
                for b in range(columns):
                    k, m = used[mine + a], used[theirs + b]
                    cost[a, b] = min(out * there[k, m] + into * back[k, m], ceiling)
                    mass[0, a], mass[1, b] = shares[mine + a], shares[theirs + b]
            _transport(cost, rows, columns, mass, flow, dual, far, via)

            # The most that each side could claim alone; u starts halfway between its most and its least.
            for k in range(hubs):
                u[k], v[k] = np.inf, np.inf
            for b in range(columns):
                _lower(u, there, back, used[theirs + b], into, out, ceiling, dual[1, b])
            for a in range(rows):
                _lower(v, there, back, used[mine + a], out, into, ceiling, dual[0, a])
            for k in range(hubs):
                u[k], v[k] = min(u[k], (u[k] - v[k]) / 2), np.inf
            for a in range(rows):
                u[used[mine + a]] = dual[0, a]
            for k in range(hubs):
                if allowed[i, k]:
                    _lower(v, there, back, k, out, into, ceiling, u[k])
                u[k] = np.inf
            for m in range(hubs):
                if allowed[j, m]:
                    _lower(u, there, back, m, into, out, ceiling, v[m])
            for k in range(hubs):
                slopes[i, block_of[j], k] += u[k]
                slopes[j, block_of[i], k] += v[k]

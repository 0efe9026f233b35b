"""Candidates in groups of neighbours, so that a search can look around one hub and skip the rest."""

import numpy as np

from phub_core.arrays import Floats, Ints


def regions(times: Floats, size: int, nearby: int) -> tuple[Ints, Ints]:
    """An order of the candidates in which each `size` lie together, and for each candidate its nearest groups."""
    apart = np.minimum(times, times.T)
    apart = np.minimum(apart, 2 * apart.max(where=np.isfinite(apart), initial=1))
    np.fill_diagonal(apart, -1)

    order = _halved(np.arange(len(times)), apart, size)
    to_group = np.minimum.reduceat(apart[:, order], np.arange(0, len(order), size), axis=1)
    return order, to_group.argsort(axis=1, kind="stable")[:, :nearby].copy()


def _halved(members: Ints, apart: Floats, size: int) -> Ints:
    """Parted between two members that lie far from each other, and so on in each half."""
    if len(members) <= size:
        return members
    one = members[apart[members[0], members].argmax()]
    other = members[apart[one, members].argmax()]
    members = members[np.argsort(apart[one, members] - apart[other, members], kind="stable")]
    middle = -(-len(members) // size) // 2 * size
    return np.concatenate([_halved(half, apart, size) for half in (members[:middle], members[middle:])])

"""Drawing delays, with 16 scenarios as the vector axis.

A draw is a hash of (seed, link, scenario) looked up in a table of quantiles. So every hub set meets the
same delays, nothing depends on threads or block sizes, and no scenarios × links array is ever held.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import scipy

from phub_core.arrays import Floats, Ints
from phub_core.compute.kernel import inlined, kernel
from phub_core.compute.lanes import WIDTH, float_bits, load, look_up, minimum, spread, store, truncate

# The table has 256 bins for each halving of the tail probability, on either side, down to 2^-32. A
# bin's number is the exponent and leading mantissa bits of the hash as a float, then the side.
_OCTAVES, _BINS = 32, 256
_FIRST_BIN = 127 * _BINS
# Correlated normals are sums, so they are looked up on an even grid from -8 to 8.
_GRID_REACH, _GRID_STEPS_PER_UNIT = 8, 512


class Noise(NamedTuple):
    """A stream of scenarios. `keys` has one entry per site and a last one for the network."""

    keys: Ints
    weights: Floats  # of the network's, a site's and the link's own normal
    correlated: bool
    normals: Floats
    delays: Floats  # X, at `grid_normals` if correlated, else at `table_normals`


def table_normals() -> Floats:
    octave, step = np.divmod(np.arange(_OCTAVES * _BINS), _BINS)
    tail = np.minimum(2.0**octave * (1 + (step + 0.5) / _BINS) / 2**32, 0.5)
    return np.column_stack([scipy.special.ndtri(tail), -scipy.special.ndtri(tail)]).ravel()


def grid_normals() -> Floats:
    return (np.arange(2 * _GRID_REACH * _GRID_STEPS_PER_UNIT + 1) + 0.5) / _GRID_STEPS_PER_UNIT - _GRID_REACH


def scenario_blocks(numbers: Ints) -> Ints:
    """Scenario numbers, scrambled one-to-one and padded into blocks of WIDTH."""
    bits = np.resize(numbers.astype(np.uint32), (-(-len(numbers) // WIDTH), WIDTH))
    for multiplier in (0x85EBCA6B, 0xC2B2AE35):
        bits = (bits ^ (bits >> 16)) * np.uint32(multiplier)
    return bits ^ (bits >> 16)


@inlined
def _bin(key: Any, scenarios: Any) -> Any:
    """Hash a 64-bit key with each scenario, to a bin of the table. The multipliers are lowbias32's."""
    bits = (scenarios + key) * 0x7FEB352D
    bits = (bits ^ (bits >> 15) ^ (key >> np.uint64(32))) * 0x846CA68B
    bits = (bits ^ (bits >> 16)) * 0x7FEB352D
    bits = bits ^ (bits >> 15)
    return ((float_bits((bits >> 1) ^ ((bits >> 1) & 1) ^ 1) >> 15) + -_FIRST_BIN) * 2 + (bits & 1)


@inlined
def _link_key(one: Any, other: Any) -> Any:
    """Symmetric, as both directions of a link share a draw."""
    key = (one + other) * np.uint64(0x9E3779B97F4A7C15)
    return key ^ (key >> np.uint64(29))


@inlined
def draw_shared(keys: Ints, weights: Floats, normals: Floats, scenarios: Any, site: int) -> Any:
    """A site's part in its links' normals, with half of the network's."""
    network = look_up(normals, _bin(keys[len(keys) - 1], scenarios)) * (weights[0] / np.float32(2))
    return network + look_up(normals, _bin(keys[site], scenarios)) * weights[1]


@inlined
def _draw_correlated(key: Any, scenarios: Any, shared: Any, own: float, normals: Floats, delays: Floats) -> Any:
    normal = shared + look_up(normals, _bin(key, scenarios)) * own
    clipped = minimum(minimum(normal, spread(_GRID_REACH)) * -1, spread(_GRID_REACH))
    return look_up(delays, truncate(clipped * -_GRID_STEPS_PER_UNIT + _GRID_REACH * _GRID_STEPS_PER_UNIT))


@inlined
def draw_to_hubs(
    keys: Ints,
    weights: Floats,
    correlated: bool,
    normals: Floats,
    delays: Floats,
    scenarios: Any,
    shared: Floats,
    site: int,
    hub_sites: Ints,
    draws: Floats,
) -> None:
    """X of the links between a site and each hub."""
    site_key = keys[site]
    for k in range(len(hub_sites)):
        key = _link_key(site_key, keys[hub_sites[k]])
        if correlated:
            common = load(shared, site) + load(shared, hub_sites[k])
            store(draws, k, _draw_correlated(key, scenarios, common, weights[2], normals, delays))
        else:
            store(draws, k, look_up(delays, _bin(key, scenarios)))


@kernel
def draw_links(
    keys: Ints,
    weights: Floats,
    correlated: bool,
    normals: Floats,
    delays: Floats,
    blocks: Ints,
    starts: Ints,
    ends: Ints,
) -> Floats:
    """X of the given links, as links × blocks × WIDTH: the very draws that `scenario_costs` makes."""
    draws = np.empty((len(starts), len(blocks), WIDTH), np.float32)
    for link in range(len(starts)):
        key = _link_key(keys[starts[link]], keys[ends[link]])
        for block in range(len(blocks)):
            scenarios = load(blocks, block)
            if correlated:
                shared = draw_shared(keys, weights, normals, scenarios, starts[link])
                shared = shared + draw_shared(keys, weights, normals, scenarios, ends[link])
                draw = _draw_correlated(key, scenarios, shared, weights[2], normals, delays)
            else:
                draw = look_up(delays, _bin(key, scenarios))
            store(draws, (link, block), draw)
    return draws

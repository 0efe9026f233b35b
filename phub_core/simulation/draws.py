"""Drawing delays, with 16 scenarios as the vector axis.

A draw is a hash of (seed, link, scenario) looked up in a table of quantiles. So every hub set meets the
same delays, nothing depends on threads or block sizes, and no scenarios × links array is ever held.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import scipy

from phub_core.arrays import Floats, Ints
from phub_core.compute.kernel import helper, inlined, kernel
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


class Draws(NamedTuple):
    """Room for the draws of one block of scenarios."""

    shared: Floats  # each site's part in the normals of its links
    to_hubs: Floats  # X of the links between one site and each hub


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
def _shared_part(noise: Noise, scenarios: Any, site: int) -> Any:
    """A site's part in its links' normals, with half of the network's."""
    keys, weights, normals = noise.keys, noise.weights, noise.normals
    network = look_up(normals, _bin(keys[len(keys) - 1], scenarios)) * (weights[0] / np.float32(2))
    return network + look_up(normals, _bin(keys[site], scenarios)) * weights[1]


@inlined
def _draw_correlated(noise: Noise, key: Any, scenarios: Any, shared: Any) -> Any:
    normal = shared + look_up(noise.normals, _bin(key, scenarios)) * noise.weights[2]
    clipped = minimum(minimum(normal, spread(_GRID_REACH)) * -1, spread(_GRID_REACH))
    return look_up(noise.delays, truncate(clipped * -_GRID_STEPS_PER_UNIT + _GRID_REACH * _GRID_STEPS_PER_UNIT))


@helper
def draw_shared_parts(noise: Noise, scenarios: Any, sites: Ints, draws: Draws) -> None:
    if noise.correlated:
        for site in sites:
            store(draws.shared, site, _shared_part(noise, scenarios, site))


@inlined
def draw_to_hubs(noise: Noise, scenarios: Any, site: int, hub_sites: Ints, draws: Draws) -> None:
    """Needs the shared parts of the site and of the hubs."""
    site_key = noise.keys[site]
    for k in range(len(hub_sites)):
        key = _link_key(site_key, noise.keys[hub_sites[k]])
        if noise.correlated:
            shared = load(draws.shared, site) + load(draws.shared, hub_sites[k])
            store(draws.to_hubs, k, _draw_correlated(noise, key, scenarios, shared))
        else:
            store(draws.to_hubs, k, look_up(noise.delays, _bin(key, scenarios)))


@kernel
def draw_links(noise: Noise, blocks: Ints, starts: Ints, ends: Ints) -> Floats:
    """X of the given links, as links × blocks × WIDTH: the very draws that `scenario_costs` makes."""
    draws = np.empty((len(starts), len(blocks), WIDTH), np.float32)
    for link in range(len(starts)):
        key = _link_key(noise.keys[starts[link]], noise.keys[ends[link]])
        for block in range(len(blocks)):
            scenarios = load(blocks, block)
            if noise.correlated:
                shared = _shared_part(noise, scenarios, starts[link]) + _shared_part(noise, scenarios, ends[link])
                draw = _draw_correlated(noise, key, scenarios, shared)
            else:
                draw = look_up(noise.delays, _bin(key, scenarios))
            store(draws, (link, block), draw)
    return draws

"""Random numbers for the kernels, by splitmix64. The generator is an array of one unsigned number."""

import numpy as np

from phub_core.arrays import Ints
from phub_core.compute.kernel import helper


@helper
def uniform(rng: Ints) -> float:
    rng[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = rng[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return (bits >> np.uint64(11)) / 2.0**53


@helper
def below(rng: Ints, count: int) -> int:
    return int(uniform(rng) * count)

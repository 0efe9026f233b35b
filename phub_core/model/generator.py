"""Random instances like the paper's."""

import numpy as np

from phub_core.errors import InputError
from phub_core.model.instance import Instance
from phub_core.model.limits import check_size
from phub_core.model.settings import PAPER_SIZE, SPECS


def generate(
    places: int = PAPER_SIZE["places"],
    candidates: int = PAPER_SIZE["candidates"],
    flows: int = PAPER_SIZE["flows"],
    seed: int = 0,
) -> Instance:
    """Places and separate candidates, uniform in the unit square, with distinct flows of volume 1."""
    for name, count, least in (("places", places, 2), ("candidates", candidates, 1), ("flows", flows, 1)):
        if count < least:
            raise InputError(f"{name} must be at least {least}; got {count}.")
    check_size("The instance to generate", places=places, candidates=candidates, flows=flows)
    pairs = places * (places - 1)
    if flows > pairs:
        raise InputError(f"{places:,} places have only {pairs:,} distinct flows, not {flows:,}.")
    rng = np.random.default_rng(SPECS["seed"].checked("seed", seed))
    coordinates = rng.random((places + candidates, 2))
    origins, others = np.divmod(rng.choice(pairs, flows, replace=False), places - 1)
    return Instance(
        ids=(*(f"b_{n}" for n in range(places)), *(f"h_{n}" for n in range(candidates))),
        coordinates=coordinates,
        candidates=places + np.arange(candidates),
        origins=origins,
        destinations=others + (others >= origins),
        volumes=np.ones(flows),
        hubs=min(10, candidates),
        alpha=0.8,
        name=f"generated-{seed}",
    )

"""The largest inputs that are accepted."""

from phub_core.errors import InputError

MAX_PLACES = 20_000
MAX_CANDIDATES = 2_000
MAX_FLOWS = 2_000_000
MAX_UPLOAD_BYTES = 200 * 2**20
LARGEST_NUMBER = 1e100  # products and squares of inputs must stay finite
MAX_UNPACKED_BYTES = 2**30


def check_size(source: str, *, places: int = 0, candidates: int = 0, flows: int = 0) -> None:
    """Refuse counts above the limits. Call it before allocating anything of that size."""
    for count, limit, noun, advice in (
        (places, MAX_PLACES, "places", "Merge places that lie close together."),
        (candidates, MAX_CANDIDATES, "candidates", "Mark the possible hubs in a 'candidate' column."),
        (flows, MAX_FLOWS, "flows", "Merge places or leave out the smallest flows."),
    ):
        if count > limit:
            raise InputError(f"{source}: {count:,} {noun} are more than the limit of {limit:,}. {advice}")

"""What every result says of its distances."""

from phub_core.model.instance import Instance

ROADS_CREDIT = "Roads © OpenStreetMap contributors (ODbL)"

_STRAIGHT_LINES = (
    "Distances are straight lines, which cross seas and are about a quarter short on land. "
    "Real ones can be found by road (--roads)."
)
_BY_ROAD = {
    "built-in": "Distances by road come from the built-in main roads and ferries, and are mostly within a tenth of "
    f"the real ones. Their hours are a truck's, without rests. {ROADS_CREDIT}.",
    "router": "Distances and hours by road come from a routing server. Rests are not counted.",
}


def distance_notices(instance: Instance) -> tuple[str, ...]:
    if instance.roads:
        return (_BY_ROAD[instance.roads],)
    return (_STRAIGHT_LINES,) if instance.geographic and instance.times is None else ()


def distance_source(instance: Instance) -> str:
    """In a few words."""
    if instance.roads:
        return "by road, from a routing server" if instance.roads == "router" else "by road"
    if instance.times is None:
        return "straight lines"
    return "as given, with hours beside them" if instance.hours else "as given"

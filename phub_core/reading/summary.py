"""What was understood of the input, for a look before solving."""

from phub_core.formatting import Unit, counted, short_amount
from phub_core.model.instance import Instance
from phub_core.model.memory import NOTEWORTHY, memory_needed, memory_text
from phub_core.model.periods import DatedFlows
from phub_core.model.settings import Settings
from phub_core.reading.pipeline import Reading, TableSummary
from phub_core.reading.tables.labels import listed


def understood(reading: Reading) -> dict[str, str]:
    """Short findings by topic. A topic with nothing to say is left out."""
    instance, tables = reading.instance, reading.tables
    flows = next(table for table in tables if table.role in ("flows", "shipments"))
    places, pairs = f"{len(instance.places):,}", f"{len(instance.volumes):,}"
    if reading.matches:
        places += f"; {counted(len(reading.matches), 'name')} located"
    if len(reading.dropped):
        pairs += f"; {counted(len(reading.dropped), 'row')} left out"
    among = ", every site" if len(instance.candidates) == len(instance.ids) else f" of {len(instance.ids):,} sites"
    limited, memory = int((instance.capacity >= 0).sum()), memory_needed(instance, Settings())
    unused = [table.name for table in tables if table.role == "ignore"]
    unused += [header for table in tables if table.role not in ("ignore", "trips") for header in table.unused]
    findings = {
        "Places": places,
        "Flows": pairs,
        "Volume": _volume(instance.total_volume, flows),
        "Dates": _dates(instance.dated, flows),
        "Distances": _distances(reading),
        "Candidates": f"{len(instance.candidates):,}{among}",
        "Today's hubs": listed(instance.labels[hub] for hub in instance.current) or "none given",
        "Costs": _costs(instance),
        "Capacities": f"for {counted(limited, 'site')}" if limited else "",
        "Memory to solve": f"about {memory_text(memory)}" if memory > NOTEWORTHY else "",
        "Not used": listed(dict.fromkeys(unused), 6) or "nothing",
    }
    return {topic: text for topic, text in findings.items() if text}


def _volume(total: float, flows: TableSummary) -> str:
    shown = short_amount(total) if total % 1 or total >= 1e6 else f"{total:,.0f}"
    if flows.form != "list":
        return shown
    return f"{shown}, from '{flows.columns['volume']}'" if "volume" in flows.columns else f"{shown}, one for each row"


def _dates(dated: DatedFlows | None, flows: TableSummary) -> str:
    if dated is None:
        return ""
    source = f", from '{flows.columns['date']}'" if "date" in flows.columns else ""
    return f"{dated.first} to {dated.last}, {counted(dated.span, 'day')}{source}"


def _distances(reading: Reading) -> str:
    instance = reading.instance
    unit = f" in {instance.unit}" if instance.unit else ""
    if instance.distance_scale != 1:
        unit += f" × {instance.distance_scale:g}"
    if instance.times is None:
        return f"straight lines{unit}" + (", on the globe" if instance.geographic else "")
    roads = "a routing server" if instance.roads == "router" else "the built-in roads"
    own = [t for t in reading.tables if t.role in ("times", "links") or (t.role != "durations" and "time" in t.columns)]
    if not own:
        text = f"by road{unit}, from {roads}" if instance.roads else f"as given{unit}"
        return text if instance.hours is None else f"{text}, with hours"
    text = f"{'shortest paths' if own[0].role == 'links' else 'as given'}{unit}, from {_source(own[0], 'time')}"
    if instance.hours is not None:
        durations = [_source(table, "time") for table in reading.tables if table.role == "durations"]
        durations += [_source(own[0], "duration")] if "duration" in own[0].columns else []
        text += f", with hours from {durations[0]}" if durations else ", with hours"
    return f"{text}; some or all by road, from {roads}" if instance.roads else text


def _source(table: TableSummary, name: str) -> str:
    return f"'{table.columns[name]}' of {table.name}" if name in table.columns else table.name


def _costs(instance: Instance) -> str:
    opening, handling = (int((costs >= 0).sum()) for costs in (instance.opening_cost, instance.handling_cost))
    parts = []
    if opening:
        period = f", per {instance.cost_period}" if instance.cost_period else ""
        parts.append(f"opening for {counted(opening, 'site')}{period}")
    if handling:
        parts.append(f"handling for {counted(handling, 'site')}")
    for name, costs in (("start-up", instance.startup_cost), ("closing", instance.closing_cost)):
        if (costs >= 0).any():
            parts.append(f"{name} for {counted(int((costs >= 0).sum()), 'site')}, once")
    if instance.rate:
        parts.append(f"a rate of {instance.rate:g}")
    if instance.freight_bill:
        parts.append(f"a freight bill of {Unit(instance.currency)(instance.freight_bill).strip()}")
    return "; ".join(parts) or "none given"

"""What the check says of an upload and of the settings that go with it, in the planner's words."""

import re
from datetime import date

import numpy as np

from pages.parts.state.work import Work
from phub_core import Instance
from phub_core.analysis.roadmap import horizon_text
from phub_core.formatting import Unit, counted, listed, percent, short_amount
from phub_core.model.periods import DatedFlows, fitting_scale
from phub_core.reading.pipeline import Reading, TableSummary

_HUBS_NAMED = 8
_EACH = {"day": "daily", "week": "weekly", "month": "monthly", "year": "yearly"}


def headline(reading: Reading) -> str:
    instance = reading.instance
    tables = [table for table in reading.tables if table.role in ("flows", "shipments")]
    rows = sum(table.rows for table in tables if table.form == "list") - len(reading.dropped)
    flows = counted(len(instance.volumes), "flow")
    if rows > len(instance.volumes):
        flows = f"{rows:,} shipments in {flows}"
    if instance.dated:
        flows += f", {_span(instance.dated)}"
    places = counted(len(instance.places), "place")
    return f"{instance.name}: {places} · {flows} · {_volume(instance.total_volume, tables[0])}"


def period(work: Work) -> str:
    """Nothing where neither dates nor opening costs raise the question."""
    instance, label, scale = work.instance, work.values["period"], work.values["volume_scale"]
    volumes = _days(instance.dated) if instance.dated else "The volumes"
    has_costs = bool(np.nansum(instance.opening_cost) or work.values["opening_cost"])
    reason = f", as the opening costs are {_EACH[label]}" if label and label == instance.cost_period else ""
    if label and scale == 1:
        return f"{volumes} are taken to be one {label}{reason}."
    if label and scale == fitting_scale(instance, label):
        return f"{volumes} are scaled to a {label} (× {scale:g}){reason}."
    if scale != 1:
        aim = f" to make a {label}" if label else ""
        return f"The volumes are multiplied by {scale:g}{aim}{reason}."
    if has_costs:
        return f"{volumes} and the opening costs are taken to cover the same period."
    return f"Amounts are for {volumes.lower()}." if instance.dated else ""


def possible_hubs(work: Work) -> str:
    instance = work.instance
    candidates, priced = len(instance.candidates), int((instance.opening_cost[instance.candidates] >= 0).sum())
    if work.values["priced_only"]:
        if priced == 1:
            return "One site has an opening cost, so only that can be a hub."
        return f"{priced:,} sites have an opening cost, so only those can be hubs."
    sites = f"Any of {counted(candidates, 'site')} can be a hub"
    if priced == candidates:
        return f"{sites}, at its own opening cost."
    usual = work.values["opening_cost"]
    cost = f"for {_money(work).bare(usual, 3)}" if usual else "for free"
    return f"{sites}; the {candidates - priced:,} without a cost open {cost}." if priced else f"{sites}, {cost}."


def todays_hubs(work: Work) -> str:
    names = [work.instance.labels[hub] for hub in work.values["current"]]
    if not names:
        return "Today's hubs are not named, so no saving against them is shown."
    if len(names) == 1:
        return f"Today's hub is {names[0]}."
    return f"There are {len(names)} hubs today." if len(names) > _HUBS_NAMED else f"Today's hubs are {listed(names)}."


def moving(work: Work) -> str:
    """Nothing without today's hubs."""
    instance, values = work.instance, work.values
    if not values["current"]:
        return ""
    places = (
        f" {counted(sum(map(bool, instance.assigned)), 'place')} name their hub of today." if instance.assigned else ""
    )
    if not work.counts_one_off_costs:
        return f"No one-off costs of opening or closing a hub are counted.{places}"
    return (
        f"Start-up and closing costs must pay back within {horizon_text(values['horizon'], values['period'])}.{places}"
    )


def transport(work: Work) -> str:
    instance, rate = work.instance, work.values["rate"]
    unit = instance.unit or "distance"
    between = f"Between hubs it costs {work.values['alpha']:.0%} of that."
    if rate:
        return f"Transport costs {rate:g} {work.values['currency'] or 'money units'} per unit and {unit}. {between}"
    return f"Transport is counted in volume × {unit}, not in money. {between}"


def distances(instance: Instance, reading: Reading) -> str:
    located = f" {counted(len(reading.matches), 'place')} found by name." if reading.matches else ""
    has_own_table = any(table.role in ("times", "links") or "time" in table.columns for table in reading.tables)
    if instance.roads:
        source = "the routing server" if instance.roads == "router" else "main roads and ferries, in a truck's hours"
        own = "your own, and where you gave none " if has_own_table else ""
        return f"Distances are {own}by road: {source}.{located}"
    unit = f", in {instance.unit}" if instance.unit else ""
    if instance.distance_scale != 1:
        unit += f", multiplied by {instance.distance_scale:g}"
    if instance.times is not None:
        is_completed = any(table.role == "links" for table in reading.tables)
        source = "the shortest ways along your links" if is_completed else "your own"
        return f"Distances are {source}{unit}.{_hours(instance, reading)}"
    return f"Distances are straight lines{_surface(instance)}{unit}, not roads.{located}"


def routes(work: Work) -> str:
    if work.values["allocation"] == "single":
        return "Each place works with one hub."
    if work.values["routing"] == "planned":
        return "Routes are fixed in advance."
    return "Routes are chosen knowing every delay, so more variability lowers the cost."


def delays(work: Work, log: str) -> str:
    """`log` names the upload's tables of trips, if it has any."""
    fitted = work.values["delays"]
    if fitted is None:
        unused = f" The trips in {log} are not used." if log else ""
        return f"Trips are assumed to take {work.values['delay_mean']:.0%} longer than planned, on average.{unused}"
    source = log if work.has_uploaded_records else "your trip records"
    change = f"{percent(abs(fitted.mean_ratio - 1))} {'longer' if fitted.mean_ratio >= 1 else 'less'}"
    return f"Delays are from {source}: {counted(fitted.records, 'trip')} took {change} than planned."


def _volume(total: float, flows: TableSummary) -> str:
    header = flows.columns.get("volume", "")
    if total >= 10_000 and "kg" in re.split(r"[\W_]+", header.casefold()):
        return f"{total / 1000:,.0f} t"
    shown = short_amount(total) if total % 1 or total >= 1e6 else f"{total:,.0f}"
    return f"{shown} in “{header}”" if header else f"a volume of {shown}"


def _span(dated: DatedFlows) -> str:
    def day(when: date, with_year: bool) -> str:
        return f"{when.day} {when:%b %Y}" if with_year else f"{when.day} {when:%b}"

    if dated.span == 1:
        return f"on {day(dated.first, True)}"
    return f"{day(dated.first, dated.first.year != dated.last.year)} to {day(dated.last, True)}"


def _days(dated: DatedFlows) -> str:
    days = round(dated.days_covered)
    return "This day's volumes" if dated.span == 1 else f"These {days:,} days"


def _hours(instance: Instance, reading: Reading) -> str:
    if instance.hours:
        return " Cost follows them, and deadlines follow your hours."
    return (
        " Cost follows your times; the distances beside them are not used." if reading.has_distances_and_times else ""
    )


def _surface(instance: Instance) -> str:
    return "" if instance.geographic else " on a plane"


def _money(work: Work) -> Unit:
    return Unit(work.values["currency"] or "money units")

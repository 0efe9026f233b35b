"""The second witness: a guess about a column, a join or a unit stands only if the contents agree with it.

Each `against_…` returns its objection, as the end of a sentence, or "" if it has none.
"""

from collections.abc import Collection

import numpy as np
import pandas as pd

from phub_core.arrays import Floats
from phub_core.model.geometry import distances
from phub_core.model.instance import Instance
from phub_core.model.travel_times import TravelTimes
from phub_core.reading.tables.headers import ENDS, is_plain
from phub_core.reading.tables.labels import loose_key
from phub_core.reading.tables.money_words import currency_in, period_in
from phub_core.reading.tables.numbers import text_of, to_floats, to_minutes
from phub_core.reading.tables.table import Table
from phub_core.reading.tables.vocabulary import AREA, NO_JOURNEY, TIME, VOLUME, VOLUME_OR_MONEY, tier_of, words

_ROWS, _SITES = 2_000, 100  # enough to judge by


def against_volume(table: Table, column: int) -> str:
    """A volume is no clock, year, id, share, price, difference or zone."""
    values = _values(table, column)
    values = values[np.isfinite(values)]
    distinct = np.unique(values)
    if len(distinct) < 2:
        return ""
    is_whole, has_no_repeats = not (distinct % 1).any(), len(distinct) == len(values) > 2
    counts_up = is_whole and has_no_repeats and np.ptp(distinct) == len(distinct) - 1
    is_one_series = is_whole and has_no_repeats and np.ptp(distinct) < 0.01 * distinct[0] and distinct[0] > 10_000
    findings = {
        "times of day": _are_clocks(distinct),
        "years": is_whole and distinct[0] >= 1990 and distinct[-1] <= 2040,
        "ids": is_one_series or (counts_up and distinct[0] > 1000),
    }
    if not is_plain(table.headers[column], VOLUME):  # 'pallets' may well be 1, 2, 3, and 'tonnes' below 1
        have_cents = np.allclose(values, values.round(2), rtol=0) and (values != values.round(1)).mean() > 0.5
        findings |= {
            "running numbers": counts_up and len(distinct) > 4,
            "shares": distinct[-1] <= 1,
            "prices": bool(set(words(table.headers[column])) & VOLUME_OR_MONEY) and have_cents,
            "differences": (values < 0).mean() > 0.1,
            "zones or codes of the places": any(_depends_on(table, column, table.columns.get(end)) for end in ENDS),
        }
    return next((f"its values look like {kind}" for kind, is_found in findings.items() if is_found), "")


def against_length(table: Table, column: int) -> str:
    """A distance or a duration is no time of day, is the same for the same pair, and does not follow the load."""
    header, values = table.headers[column], _values(table, column)
    is_distance = tier_of(header, TIME) == 1 and is_plain(header, TIME)
    if set(words(header)) & NO_JOURNEY:
        return "its header names a time of day, a stop or the load"
    is_bare_time = words(header) in (("time",), ("zeit",)) and table.role == "flows"  # which says 'when' as often
    if not is_distance and _are_clocks(np.unique(values[np.isfinite(values)]), fewest=3 if is_bare_time else 12):
        return "its values look like times of day"
    if "volume" in table.columns and _follows(values, _values(table, table.columns["volume"]), header):
        return f"it grows with '{table.header('volume')}'"
    by_pair = pd.Series(values).groupby([table.cells[:_ROWS, table.columns[end]] for end in ENDS])
    usual = by_pair.transform("median")
    deviations = ((values - usual).abs() / usual)[by_pair.transform("count") > 1].dropna()
    if len(deviations) and deviations.median() > (0.2 if is_distance else 0.25):
        return "it differs widely between rows of the same pair"
    return ""


def against_ends(table: Table, pair: tuple[int, int], finer: tuple[int, int]) -> str:
    """Zones that each hold several of the places in another pair of columns are not the places."""
    if not set(words(table.headers[pair[0]])) & AREA:
        return ""
    zones, places = (table.cells[:_ROWS, list(columns)].ravel() for columns in (pair, finer))
    couples, place_count = set(zip(zones, places, strict=True)), len(set(places))
    is_grouping = len(set(zones)) < place_count and len(couples) < 2 * place_count
    return "they group the places" if is_grouping else ""


def against_axis(table: Table, column: int) -> str:
    """A coordinate is no amount of money, and most sites have one."""
    header = table.headers[column]
    if currency_in(header) or period_in(header) or "%" in header:
        return "its header names an amount"
    return "many rows have none" if (table.sample(column) == "").mean() > 0.4 else ""


def against_join(labels: Collection[str], sites: Collection[str]) -> str:
    """A table that belongs to the network names some of its sites."""
    shared = set(map(loose_key, labels)) & set(map(loose_key, sites))
    return "it names none of the places" if labels and sites and not shared else ""


def against_times(table: TravelTimes, instance: Instance) -> str:
    """Times that were joined by the right key are near zero on the diagonal, and grow with the straight line."""
    sites = table.sites[:_SITES]
    times = table.to_site[sites, : len(sites)]
    apart = ~np.eye(len(sites), dtype=bool) & np.isfinite(times)
    if len(sites) > 2 and apart.any() and np.median(times.diagonal()) > 0.5 * np.median(times[apart]):
        return "the times from each site to itself are as long as those to other sites"
    if instance.coordinates is not None and len(sites) > 4:
        lines = distances(instance.coordinates[sites], instance.coordinates[sites], instance.geographic)
        if _rank_correlation(times[apart], lines[apart]) < 0.5:
            return "the times do not grow with the straight line between the coordinates"
    return ""


def against_flows(instance: Instance) -> str:
    """Volumes do not rise in step with the way, as distances and freight rates do."""
    hubs = instance.candidates[:_SITES]
    flows = np.flatnonzero(np.isin(instance.destinations, hubs) & (instance.origins != instance.destinations))[:_ROWS]
    if len(flows) < 10:
        return ""
    to_hub = instance.travel_times(hubs, instance.origins[flows])[0]
    ways = to_hub[np.arange(len(flows)), np.searchsorted(hubs, instance.destinations[flows])]
    return "its values rise with the distance" if _rank_correlation(instance.volumes[flows], ways) > 0.95 else ""


def _values(table: Table, column: int) -> Floats:
    cells = np.array([to_minutes(cell) for cell in table.cells[:_ROWS, column]], object)
    return to_floats(cells, table.options.decimal or table.usual_decimal or "point")


def _are_clocks(distinct: Floats, fewest: int = 12) -> bool:
    """As in 517 and 1845. By chance, a dozen other numbers would hardly all end below 60."""
    hours, minutes = np.divmod(distinct, 100)
    fit = (distinct % 1 == 0) & (hours >= 0) & (hours <= 24) & (minutes < 60)
    telling = minutes[(hours > 0) & (minutes > 0)]
    return bool(fit.all() and len(telling) >= fewest and len(set(telling)) > 2 and np.median(hours) >= 5)


def _depends_on(table: Table, column: int, end: int | None) -> bool:
    """Whether each place comes with one value, although it stands in several rows."""
    if end is None:
        return False
    places, values = (list(map(text_of, table.cells[:_ROWS, c])) for c in (end, column))
    return len(set(zip(places, values, strict=True))) == len(set(places)) <= len(places) - 5


def _follows(values: Floats, volumes: Floats, header: str) -> bool:
    known = np.isfinite(values) & np.isfinite(volumes) & (volumes > 0)
    values, volumes = values[known], volumes[known]
    per_unit = values / volumes
    if len(set(volumes)) > 2 and np.ptp(per_unit) < 0.02 * per_unit.mean():
        return True
    # By chance, a few rows can rise together; the margin is three standard errors.
    may_be_total = tier_of(header, TIME) == len(TIME) - 1 or "total" in words(header)
    least = 0.5 if may_be_total else max(0.7, 3 / np.sqrt(len(values) or 1))
    return len(values) > 4 and _rank_correlation(values, volumes) > least


def _rank_correlation(first: Floats, second: Floats) -> float:
    """NaN where either is constant."""
    return float(pd.DataFrame({"first": first, "second": second}).rank().corr().iloc[0, 1])

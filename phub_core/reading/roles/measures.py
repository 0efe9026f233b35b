"""Which column of a list of pairs holds the volume, the travel time and the bill. Contents outrank headers."""

import re

import numpy as np
import pandas as pd

from phub_core.reading.options import AmbiguousInput
from phub_core.reading.tables import headers
from phub_core.reading.tables.labels import listed
from phub_core.reading.tables.money_words import currency_in, names_a_bill
from phub_core.reading.tables.numbers import are_moments, share_of_numbers, to_floats
from phub_core.reading.tables.table import Table
from phub_core.reading.tables.vocabulary import DESCRIPTIVE, MOMENT, TIME, VOLUME, axis_of, tier_of, words

WIDEST_GUESS = 30
_COUNT_ROWS = "None: each row counts as 1"


def named_ends(table: Table) -> list[tuple[int, int]]:
    """The pairs of columns that the headers offer as origin and destination, less those that hold dates or times."""
    return headers.end_pairs(["" if are_moments(table.sample(c)) else h for c, h in enumerate(table.headers[:200])])


def numeric_columns(table: Table) -> list[int]:
    width = min(len(table.headers), WIDEST_GUESS)
    return [column for column in range(width) if share_of_numbers(table.sample(column)) > 0.6]


def repeats_pairs(table: Table) -> bool:
    """Whether the table is a log of single trips."""
    ends = named_ends(table)
    rows = table.cells[:20_000, list(ends[0])].tolist() if ends else []
    return len(set(map(tuple, rows))) < 0.9 * len(rows)


def choose_volume_and_bill(table: Table) -> None:
    choose_measure(table, "volume")
    free = [column for column in range(len(table.headers)) if column not in table.columns.values()]
    bills = [column for column in free if names_a_bill(table.headers[column])]
    if bills and "bill" not in table.given_columns:
        table.columns["bill"] = max(bills, key=lambda column: "total" in words(table.headers[column]))
    if "volume" in table.columns:
        return
    sentence = "there is no volume column, so each row counts as 1."
    numbers = [table.headers[column] for column in _free_numbers(table) if not axis_of(table.headers[column])]
    if numbers and not _is_log(table) and "volume" not in table.given_columns:
        choices = {header: table.options.with_columns(table.name, {"volume": header}) for header in numbers}
        choices = {_COUNT_ROWS: table.options.with_columns(table.name, {"volume": ""})} | choices
        table.warn(f"{sentence} Or is it {listed(numbers)}?", choices)
    else:
        table.note(sentence)


def choose_measure(table: Table, name: str) -> None:
    if name in table.given_columns:
        return
    taken, numeric = _taken(table), _free_numbers(table)
    ranked = headers.ranked_measures(table.headers, VOLUME if name == "volume" else TIME)
    ranked = [(rank, column) for rank, column in ranked if column not in taken]
    ranked = [(rank, column) for rank, column in ranked if column in numeric] or ranked
    best = [column for rank, column in ranked if rank == ranked[0][0]]
    if not best and (table.has_header or len(table.headers) <= 5):
        best = [column for column in numeric if not describes_only(table, column, name)]
    if len(best) > 1:
        options = [table.headers[column] for column in best]
        choices = {header: table.options.with_columns(table.name, {name: header}) for header in options}
        if name == "volume":
            choices[_COUNT_ROWS] = table.options.with_columns(table.name, {name: ""})
        raise AmbiguousInput(f"{table.name}: which column holds the {name}: {listed(options)}?", choices, table.options)
    if not best:
        return
    table.columns[name] = best[0]
    rivals = [table.headers[column] for _, column in ranked if column in numeric]
    if name == "volume" and len(rivals) > 1:  # parcels and tonnes may well lead to different hubs
        choices = {header: table.options.with_columns(table.name, {name: header}) for header in rivals}
        table.warn(f"'{table.header(name)}' was read as the volume, and not {listed(rivals[1:])}.", choices)
    elif name == "volume" and not ranked and table.has_header and _has_moments(table) and repeats_pairs(table):
        choices = {table.header(name): table.options.with_columns(table.name, {name: table.header(name)})}
        choices[_COUNT_ROWS] = table.options.with_columns(table.name, {name: ""})
        table.warn(f"'{table.header(name)}' was read as the volume of each trip.", choices)
    elif len(ranked) != 1:
        table.note(f"'{table.header(name)}' was read as the {name}; --column chooses another.")


def describes_only(table: Table, column: int, name: str) -> bool:
    """Whether a column of numbers is plainly not the volume or the time."""
    header = table.headers[column]
    if header == f"column {column + 1}":
        return column < table.columns.get("destination", 1)  # a running number
    found, text = set(words(header)), header.casefold()
    if found & MOMENT and found - MOMENT and not _is_calendar(table, column):
        found -= MOMENT  # a period that the numbers are counted over, as in 'crates per week'
    if found & {"no", "number", "num", "nr"} and "of" in found:
        return False
    if (to_floats(table.sample(column), table.usual_decimal or "point") < 0).mean() > 0.1 and len(table) > 20:
        return True  # a difference, such as a delay
    is_time = name == "volume" and headers.ranked_measures([header], TIME)
    is_moment = re.search("(?<!mari)time|(?<!consoli)date|duration", text) or are_moments(table.sample(column))
    return bool(found & DESCRIPTIVE or is_time or is_moment or text.endswith("id"))


def is_a_total(table: Table, column: int) -> bool:
    """Whether a column that could pass for a distance is what the whole row cost, or grows with its volume."""
    header = table.headers[column]
    is_cost, found = tier_of(header, TIME) == len(TIME) - 1, set(words(header))
    if is_cost and names_a_bill(header) and (currency_in(header) or found - TIME[-1] - {"transport", "travel"}):
        return True
    if "volume" not in table.columns or len(table) < 5:
        return False
    columns = [table.columns["volume"], column]
    values = to_floats(table.cells[:2000, columns].ravel(), table.usual_decimal or "point").reshape(-1, 2)
    # By chance, a few rows can rise together; the margin is three standard errors.
    least = 0.5 if is_cost or "total" in found else max(0.7, 3 / np.sqrt(len(values)))
    return bool(pd.DataFrame(values).rank().corr().iloc[0, 1] > least)


def _has_moments(table: Table) -> bool:
    return any(are_moments(table.sample(column)) for column in range(min(len(table.headers), WIDEST_GUESS)))


def _is_log(table: Table) -> bool:
    """Whether each row is one trip, so that counting rows gives volumes."""
    return table.role == "shipments" or repeats_pairs(table) or _has_moments(table)


def _is_calendar(table: Table, column: int) -> bool:
    """As 'pickup hour' and 'fiscal year' are, unlike 'crates per week' and 'year 2023'."""
    found, header = words(table.headers[column]), table.headers[column]
    is_rate = bool({"per", "a", "pro", "je", "total"} & set(found)) or "/" in header
    return not is_rate and not found[-1].isdigit()


def _taken(table: Table) -> set[int]:
    return {*table.columns.values(), *(column for pair in headers.end_pairs(table.headers) for column in pair)}


def _free_numbers(table: Table) -> list[int]:
    taken = _taken(table)
    return [column for column in numeric_columns(table) if column not in taken]

"""Which column of a list of pairs holds the volume, the travel time and the bill. Contents outrank headers."""

from itertools import combinations

import numpy as np

from phub_core.reading.options import AmbiguousInput
from phub_core.reading.roles.witnesses import against_ends, against_length, against_volume
from phub_core.reading.tables import headers
from phub_core.reading.tables.labels import listed
from phub_core.reading.tables.money_words import currency_in, names_a_bill
from phub_core.reading.tables.numbers import are_moments, share_of_numbers, text_of, to_minutes
from phub_core.reading.tables.table import SAMPLE_ROWS, Table
from phub_core.reading.tables.vocabulary import TIME, VOLUME, axis_of, length_named, tier_of, words

WIDEST_GUESS = 30
_COUNT_ROWS = "None: each row counts as 1"


def named_ends(table: Table) -> list[tuple[int, int]]:
    """The pairs of columns that the headers offer as origin and destination, less those that hold dates or times."""
    pairs = headers.end_pairs(["" if are_moments(table.sample(c)) else h for c, h in enumerate(table.headers[:200])])
    return sorted(pairs, key=lambda pair: any(against_ends(table, pair, other) for other in pairs[:6]))


def ends_by_names(table: Table) -> list[tuple[int, int]]:
    """Two columns that draw on the same names, and differ within a row, are the ends whatever they are called."""
    names = {}
    for column in range(min(len(table.headers), WIDEST_GUESS)):
        cells = table.sample(column)
        if share_of_numbers(cells[:50]) < 0.5 and not are_moments(cells):
            names[column] = set(cells) - {""}
    shared = {
        (first, second): len(names[first] & names[second])
        for first, second in combinations(names, 2)
        if len(names[first] & names[second]) > max(len(names[first] | names[second]) / 2, 3)
        and (table.sample(first) != table.sample(second)).mean() > 0.5
    }
    return sorted(shared, key=lambda pair: -shared[pair])


def numeric_columns(table: Table, or_durations: bool = False) -> list[int]:
    """With `or_durations`, cells such as 1:30 count as numbers."""
    cells = table.cells[:SAMPLE_ROWS, : min(len(table.headers), WIDEST_GUESS)]
    if or_durations:
        cells = np.vectorize(to_minutes, otypes=[object])(cells)
    return [column for column in range(cells.shape[1]) if share_of_numbers(cells[:, column]) > 0.6]


def repeats_pairs(table: Table) -> bool:
    """Whether the table is a log of single trips."""
    ends = named_ends(table)
    rows = table.cells[:20_000, list(ends[0])].tolist() if ends else []
    return len(set(map(tuple, rows))) < 0.9 * len(rows)


def choose_volume_and_bill(table: Table) -> None:
    if "volume" not in table.given_columns:
        _choose_volume(table)
    free = [column for column in range(len(table.headers)) if column not in table.columns.values()]
    bills = [column for column in free if names_a_bill(table.headers[column])]
    if bills and "bill" not in table.given_columns:
        table.columns["bill"] = max(bills, key=lambda column: "total" in words(table.headers[column]))


def _choose_volume(table: Table) -> None:
    named, unnamed = _offers(table, "volume")
    objections = {column: against_volume(table, column) for column in [*named, *unnamed]}
    is_log = repeats_pairs(table) or any(are_moments(table.sample(c)) for c in range(len(table.headers[:WIDEST_GUESS])))
    # The rows of a log can be counted, so a column that is doubtful on both counts is not needed there.
    usable = named or {
        column: 0 if headers.names_a_total(table.headers[column]) else 1  # a total stands beside its months
        for column in unnamed
        if not (is_log and objections[column])
    }
    numbers = [column for column in _free_numbers(table) if not axis_of(table.headers[column])]
    if not usable:
        sentence = "there is no volume column, so each row counts as 1."
        others = [table.headers[c] for c in (unnamed if is_log or table.role == "shipments" else numbers)]
        if others:
            choices = {_COUNT_ROWS: table.choosing(volume="")} | {h: table.choosing(volume=h) for h in others}
            table.warn(f"{sentence} Or is it {listed(others)}?", choices)
        else:
            table.note(sentence)
        return

    column = _take_best(table, "volume", {c: (bool(objections[c]), rank) for c, rank in usable.items()})
    header = table.headers[column]
    is_plain = headers.is_plain(header, VOLUME) and not objections[column]
    unnamed = [] if is_plain else [other for other in unnamed if objections[column] or not objections[other]]
    rivals = [table.headers[other] for other in [*named, *unnamed] if other != column]
    choices = {offer: table.choosing(volume=offer) for offer in [header, *rivals]}
    counting = {_COUNT_ROWS: table.choosing(volume="")}
    if objections[column]:
        table.warn(f"'{header}' was read as the volume, but {objections[column]}.", choices | counting)
    elif rivals:  # parcels and tonnes may well lead to different hubs
        table.warn(f"'{header}' was read as the volume, and not {listed(rivals)}.", choices)
    elif not named and table.has_header and is_log:
        table.warn(f"'{header}' was read as the volume of each trip.", choices | counting)
    elif not is_plain:
        table.note(f"'{header}' was read as the volume; --column chooses another.")


def choose_time(table: Table) -> None:
    """In a table of times or links."""
    named, unnamed = _offers(table, "time")
    named = {c: rank for c, rank in named.items() if length_named(table.headers[c]) == table.cost_by} or named
    offers = named or dict.fromkeys(unnamed, 0)
    if "time" in table.given_columns or not offers:
        return
    objections = {column: against_length(table, column) for column in offers}
    column = _take_best(table, "time", {c: (bool(objections[c]), rank) for c, rank in offers.items()})
    header, objection = table.headers[column], objections[column]
    # Between two sites there may be several links, or a short way and a long one.
    if objection and not (headers.is_plain(header, TIME[1:2]) or table.role == "links"):
        choices = {table.headers[c]: table.choosing(time=table.headers[c]) for c in [column, *offers, *unnamed]}
        choices["Do not use the table"] = table.options.with_roles({table.name: "ignore"})
        table.warn(f"'{header}' was read as the travel time, but {objection}.", choices)
    elif len(named) != 1:
        table.note(f"'{header}' was read as the time; --column chooses another.")


def lengths_beside_volumes(flows: Table) -> dict[int, str]:
    """The columns of a list of flows that look like travel times, best first, each with what speaks against it."""
    taken = {column for name, column in flows.columns.items() if name != "bill"}
    free = [column for column in numeric_columns(flows) if column not in taken]
    if not flows.has_header:
        return {column: "" for column in free if column == len(flows.headers) - 1}
    named = [column for _, column in headers.ranked_measures(flows.headers, TIME) if column in free]
    named.sort(key=lambda column: not headers.is_plain(flows.headers[column], TIME[:2]))
    return {c: "it is a bill" if _is_a_bill(flows.headers[c]) else against_length(flows, c) for c in named}


def take_length_beside_volumes(flows: Table, column: int) -> None:
    header = flows.headers[column]
    flows.columns = {name: other for name, other in flows.columns.items() if other != column} | {"time": column}
    sentence = f"'{header}' was read as the travel time"
    if tier_of(header, TIME) == len(TIME) - 1 and "cost" in header.casefold():
        choices = {
            "It is a cost per unit": flows.choosing(time=header),
            "It is each row's total": flows.choosing(time="", bill=header),
        }
        flows.warn(f"{sentence}, which is right only for a cost per unit.", choices)
    elif flows.has_header and not headers.is_plain(header, TIME) and not repeats_pairs(flows):
        choices = {"It is": flows.choosing(time=header), "It is something else": flows.choosing(time="")}
        flows.warn(f"{sentence}, and there are neither coordinates nor repeated pairs to check it by.", choices)
    else:
        flows.note(f"{sentence}.")


def describes_only(table: Table, column: int, name: str) -> bool:
    """Whether a column of numbers is plainly not the volume or the time."""
    header = table.headers[column]
    if header == f"column {column + 1}":
        return column < table.columns.get("destination", 1)  # a running number
    return headers.names_no_measure(header, name) or are_moments(table.sample(column))


def _offers(table: Table, name: str) -> tuple[dict[int, int], list[int]]:
    """The free columns whose headers name the measure, with their ranks; and those whose headers tell nothing."""
    taken, numeric = _taken(table), _free_numbers(table)
    ranked = headers.ranked_measures(table.headers, VOLUME if name == "volume" else TIME)
    percentages = {c for _, c in ranked if any(text_of(cell).endswith("%") for cell in table.sample(c)[:5])}
    named = {column: rank for rank, column in ranked if column not in taken | percentages}
    unnamed = [column for column in numeric if column not in named and not describes_only(table, column, name)]
    is_guessable = table.has_header or len(table.headers) <= 5
    return {c: rank for c, rank in named.items() if c in numeric} or named, unnamed if is_guessable else []


def _take_best(table: Table, name: str, ranks: dict[int, tuple[bool, int]]) -> int:
    """Give the field to the column of the lowest rank. Equals raise a question."""
    best = [column for column, rank in ranks.items() if rank == min(ranks.values())]
    if len(best) > 1:
        equals = [table.headers[column] for column in best]
        choices = {header: table.choosing(**{name: header}) for header in equals}
        if name == "volume" and _may_run_out_and_back(table, equals):
            choices[f"Both: '{equals[1]}' runs back"] = table.choosing(volume=equals[0], return_volume=equals[1])
        if name == "volume":
            choices[_COUNT_ROWS] = table.choosing(volume="")
        raise AmbiguousInput(f"{table.name}: which column holds the {name}: {listed(equals)}?", choices, table.options)
    table.columns[name] = best[0]
    return best[0]


def _may_run_out_and_back(table: Table, rivals: list[str]) -> bool:
    """Two columns of the same goods, in a list that has each lane in one direction only."""
    if table.role != "flows" or len(rivals) != 2 or not set(words(rivals[0])) & set(words(rivals[1])):
        return False
    if any(word.isdigit() for word in words(rivals[0])):  # two years
        return False
    lanes = table.cells[:SAMPLE_ROWS, [table.columns[end] for end in headers.ENDS]].tolist()
    return len(set(map(frozenset, lanes))) == len(lanes)


def _is_a_bill(header: str) -> bool:
    """A bare 'cost' or 'transport cost' may be one per unit, and so serve as a distance."""
    says_more = currency_in(header) or set(words(header)) - TIME[-1] - {"transport", "travel"}
    return tier_of(header, TIME) == len(TIME) - 1 and names_a_bill(header) and bool(says_more)


def _taken(table: Table) -> set[int]:
    return {*table.columns.values(), *(column for pair in headers.end_pairs(table.headers) for column in pair)}


def _free_numbers(table: Table) -> list[int]:
    taken = _taken(table)
    return [column for column in numeric_columns(table) if column not in taken]

"""Which table plays which role: by its columns, its name, and what the other tables lack."""

from collections.abc import Sequence
from typing import NoReturn

import numpy as np

from phub_core.model.settings import SITE_AMOUNTS
from phub_core.reading.options import ROLES, AmbiguousInput
from phub_core.reading.roles.columns import guess_coordinates, guess_ends, has_fractions
from phub_core.reading.roles.measures import describes_only, ends_by_names, numeric_columns, repeats_pairs
from phub_core.reading.tables import headers
from phub_core.reading.tables.labels import listed
from phub_core.reading.tables.matrices import looks_like_times, rough_values
from phub_core.reading.tables.money_words import fact_named
from phub_core.reading.tables.numbers import text_of
from phub_core.reading.tables.settings import holds_settings
from phub_core.reading.tables.table import Table, with_role
from phub_core.reading.tables.vocabulary import MONEY, TIME, VOLUME, end_of, length_named, role_hint, tier_of, words

# Roles that only the other tables can settle. `site_roles` settles SITES.
PAIRS, SITES = "pairs", "sites"
_NATIVE_TABLES = ("places", "candidates", "flows", "days", "settings")
_NATIVE_LENGTHS = {"times": "time", "distances": "distance", "hours": "hours"}


def first_role(table: Table) -> str:
    """The role as far as the table alone tells it."""
    hint = role_hint(table.title) or _hint_of_caption(table)
    given = set(table.given_columns)
    if table.form == "matrix":
        return hint if hint in ("flows", "times", "links", "ignore") else PAIRS
    if holds_settings(table):
        return "settings"
    if headers.end_coordinates(table.headers) or any(name.startswith("origin_") for name in given):
        return "shipments"
    if given & {"volume", "time"}:
        return "flows" if "volume" in given else "links" if hint == "links" else "times"
    if given & {"origin", "destination"} or _has_named_ends(table):
        return _role_of_pairs(table, hint)
    if table.has_header and not given and _is_list_of_unnamed_pairs(table, hint):
        return _role_of_pairs(table, hint)
    return SITES if given else _role_without_named_ends(table, hint)


def _is_list_of_unnamed_pairs(table: Table, hint: str | None) -> bool:
    """Headers such as 'No.' and 'Booking branch' look like those of sites, but a list of sites repeats none."""
    if hint in ("places", "candidates", "ignore") or headers.site_coordinates(table.headers):
        return False
    seconds = [table.sample(second) for _, second in ends_by_names(table)]
    return bool(headers.header_score(table.headers)) and any(len(set(cells)) < len(cells) / 2 for cells in seconds)


def _hint_of_caption(table: Table) -> str | None:
    """A title line is a sentence, in which a word for times or costs may stand by chance."""
    hint = role_hint(table.caption)
    return None if hint == "times" and table.form == "list" and has_total(table) else hint


def _role_without_named_ends(table: Table, hint: str | None) -> str:
    if _is_named_for_costs(table):
        return "costs"
    if headers.header_score(table.headers) or hint in ("places", "candidates"):
        return SITES
    if hint in ("flows", "times", "links"):
        return hint if guess_ends(table) else "ignore"
    if hint == "ignore":
        return hint
    if len(table.headers) == 1 or _looks_like_sites(table):
        return SITES
    return PAIRS if guess_ends(table) else "ignore"


def names_a_volume(table: Table) -> bool:
    return table.form == "list" and bool(headers.ranked_measures(table.headers, VOLUME))


def holds_volumes(table: Table) -> bool:
    """Whether the table has the role of flows, or is likely to get it."""
    return table.role in ("flows", "shipments") or (table.role == PAIRS and names_a_volume(table))


def has_total(table: Table) -> bool:
    """Volumes by month have one beside them, and distances do not."""
    return any(headers.names_a_total(header) and tier_of(header, TIME) is None for header in table.headers)


def may_be_matrix_of_flows(table: Table) -> bool:
    """Its name tells nothing, its figures are no times, and its caption speaks of volumes."""
    is_open = table.role == PAIRS and table.form == "matrix" and not _suggests_times(table)
    return is_open and tier_of(table.caption, VOLUME) is not None and tier_of(table.caption, TIME[:2]) is None


def is_native(table: Table) -> bool:
    """Whether the table has the name and the headers that a download would give it."""
    if table.form == "matrix":
        return table.title in _NATIVE_LENGTHS and table.caption == "from/to"
    if table.title in _NATIVE_LENGTHS:
        return table.headers == [*headers.ENDS, _NATIVE_LENGTHS[table.title]]
    fields = {*ROLES[table.title], "freight_bill"} if table.title in _NATIVE_TABLES else set()
    return table.has_header and set(table.headers) <= fields


def _is_named_for_costs(table: Table) -> bool:
    """A list without coordinates whose name says that it holds the costs of sites."""
    fact = fact_named(table.title) or fact_named(table.caption)
    if fact not in SITE_AMOUNTS or headers.site_coordinates(table.headers):
        return False
    is_bare = len(table.headers) <= 2 and role_hint(table.title) == "ignore"
    return bool(headers.site_facts(table.headers).keys() & SITE_AMOUNTS) or is_bare or 1 in table.cells.shape


def settle_pairs(tables: Sequence[Table]) -> None:
    """Leave one source of flows and at most one of times, or ask."""
    if with_role(tables, "flows", "shipments"):
        for rival in filter(may_be_matrix_of_flows, tables):
            rival.role = "flows"
    undecided = [table for table in tables if table.role == PAIRS]
    if not undecided and not with_role(tables, "flows", "shipments"):  # tonnes beside kilometres, in the only list
        for table in with_role(tables, "times")[:1]:
            if names_a_volume(table) and not table.given_role:
                table.role = "flows"
    if not with_role(tables, "flows", "shipments") and undecided:
        _find_flows(undecided, has_times=bool(with_role(tables, "times", "links")))
    has_coordinates = any(headers.site_coordinates(table.headers) for table in tables if table.form == "list")
    has_times = bool(with_role(tables, "times", "links"))
    for table in with_role(tables, PAIRS):
        is_vague = table.form == "list" and not headers.end_pairs(table.headers)
        has_values = table.form == "matrix" or (_has_values(table) and not (has_coordinates and _is_a_tariff(table)))
        if has_times or not has_values or (is_vague and has_coordinates and len(table.headers) != 3):
            table.role = "ignore"
        elif has_coordinates and table.form == "matrix" and not _suggests_times(table):
            table.ask_role("does it hold travel times?", {"Travel times": "times", "Not needed": "ignore"})
        else:
            table.role = "links" if role_hint(table.title) == "links" else "times"
            table.note("read as travel times; --role changes that.")
    _keep_one(with_role(tables, "flows", "shipments"), "flows")
    _keep_one(with_role(tables, "times", "links"), "travel times")


def _has_named_ends(table: Table) -> bool:
    """Places may have columns such as 'Source' and 'DST', or 'open from' and 'open to'."""
    located = [table.headers[column] for column in headers.site_coordinates(table.headers).values()]
    is_list_of_places = bool(located) and not end_of(located[0]) and role_hint(table.title) != "flows"
    return bool(headers.end_pairs(table.headers)) and not is_list_of_places


def _role_of_pairs(table: Table, hint: str | None) -> str:
    ends = {column for pair in headers.end_pairs(table.headers) for column in pair}
    others = [header for column, header in enumerate(table.headers) if column not in ends]
    volumes, times = (headers.ranked_measures(others, tiers) for tiers in (VOLUME[:2], TIME))
    if hint == "links" and not times and headers.ranked_measures(others, VOLUME):
        return PAIRS  # the 'weight' of an edge may be a volume or a length
    if hint in ("times", "links") and (times or not volumes):
        return hint if _has_values(table) else PAIRS
    if volumes or hint == "flows":
        return "flows"
    if hint == "ignore":
        return hint
    is_only_of_lengths = len(table.headers) <= 6 and not repeats_pairs(table) and not has_total(table)
    return "times" if times and is_only_of_lengths else PAIRS


def _has_values(table: Table) -> bool:
    ends = [column for pair in headers.end_pairs(table.headers) or guess_ends(table) for column in pair]
    is_named = headers.ranked_measures([h for c, h in enumerate(table.headers) if c not in ends], TIME)
    unnamed = [c for c in numeric_columns(table) if c not in ends and not describes_only(table, c, "time")]
    return bool(is_named or unnamed)


def _is_a_tariff(table: Table) -> bool:
    """Prices by lane or by weight, with no time or distance among them."""
    has_prices = any(set(words(header)) & (MONEY - TIME[-1] | {"rate"}) for header in table.headers)
    return has_prices and not headers.ranked_measures(table.headers, TIME)


def _looks_like_sites(table: Table) -> bool:
    pair = guess_coordinates(table)
    if pair is None:
        return False
    if all(has_fractions(table, column) for column in pair):
        return True
    first, second = (set(map(text_of, table.sample(column))) for column in (0, 1))
    if len(table.headers) == 2:
        return len(first & second) < len(second) / 2
    return len(first) == len(table.sample(0)) and len(first & second) < len(second) / 2


def _suggests_times(table: Table) -> bool:
    if table.form == "matrix":
        return looks_like_times(rough_values(table))
    return bool(headers.ranked_measures(table.headers, TIME[:2])) and not repeats_pairs(table)


def _find_flows(undecided: list[Table], has_times: bool) -> None:
    likely = [table for table in undecided if table.form == "matrix" or headers.end_pairs(table.headers)]
    likely = likely if has_times and likely else undecided
    if len(likely) > 1:
        likely = [table for table in likely if not _suggests_times(table)] or likely
    if len(likely) > 1:
        _ask_which(likely, "flows", "flows", others=None)
    likely[0].role = "flows"
    if likely[0].form == "matrix" or len(undecided) > 1:
        likely[0].note("read as the flows; --role changes that.")


def _keep_one(tables: list[Table], noun: str) -> None:
    """Among rivals, prefer what the user chose, then the rules below. Flows the user chose add up."""
    if len(tables) < 2:
        return
    wanted = [table for table in tables if _kind_of(table) == table.cost_by and noun != "flows"]
    if len(wanted) == 1 and sorted(map(_kind_of, tables)) == ["distance", "time"]:  # `lengths` finds the other again
        tables[1 - tables.index(wanted[0])].role = "ignore"
        return
    kept, reason = [table for table in tables if table.given_role], ""
    if not kept:
        kept, reason = _preferred_flows(tables) if noun == "flows" else _preferred_times(tables)
        if len(kept) != 1:
            _ask_which(kept or tables, noun, None, others="ignore")
        rivals = listed(table.name for table in tables if table not in kept)
        kept[0].note(f"used for the {noun} in place of {rivals}, as {reason}; --role changes that.")
    if len(kept) > 1 and (noun != "flows" or len({table.role for table in kept}) > 1):
        _ask_which(kept, noun, None, others="ignore")
    for table in tables:
        if table not in kept:
            table.role = "ignore"


def _kind_of(table: Table) -> str:
    texts = [*table.headers[2:], table.title] if table.form == "list" else [table.caption, table.title]
    return next(filter(None, map(length_named, texts)), "")


def _preferred_flows(tables: list[Table]) -> tuple[list[Table], str]:
    if all(table.form == "matrix" and table.cells.shape == tables[0].cells.shape for table in tables):
        values = [np.nan_to_num(rough_values(table)).clip(0, 1e100) for table in tables]
        shares = [matrix / (matrix.sum() or 1) for matrix in values]
        if all(np.allclose(share, shares[0], rtol=1e-3, atol=1e-7) for share in shares):
            largest = int(np.argmax([matrix.sum() for matrix in values]))
            return [tables[largest]], "they differ only in scale and this has the largest total"
    return [table for table in tables if words(table.title) == ("flows",)], "it is called 'flows'"


def _preferred_times(tables: list[Table]) -> tuple[list[Table], str]:
    tiers = []
    for table in tables:
        texts = [table.title, *(table.headers[2:] if table.form == "list" else ())]
        named = [tier_of(text, TIME) for text in texts]
        tiers.append(min((tier for tier in named if tier is not None), default=len(TIME)))
    best = [table for table, tier in zip(tables, tiers, strict=True) if tier == min(tiers)]
    return best, "times come before distances, and distances before costs"


def _ask_which(tables: list[Table], noun: str, role: str | None, others: str | None) -> NoReturn:
    options = tables[0].options
    rest = {table.name: others for table in tables} if others else {}
    choices = {table.name: options.with_roles(rest | {table.name: role or table.role}) for table in tables}
    if {table.role for table in tables} in ({"flows"}, {"shipments"}):
        choices["All of them, added up"] = options.with_roles({table.name: table.role for table in tables})
    elif role == "flows" and all(
        table.form == "list" and table.headers[:4] == tables[0].headers[:4] for table in tables
    ):
        choices["All of them, added up"] = options.with_roles({table.name: role for table in tables})
    question = f"Which table holds the {noun}: {listed(table.name for table in tables)}?"
    raise AmbiguousInput(question, choices, options)

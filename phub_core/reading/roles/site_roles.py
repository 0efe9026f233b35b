"""Telling the places from the candidates, by which of them the flows refer to."""

from collections.abc import Sequence

from phub_core.model.settings import SITE_AMOUNTS
from phub_core.reading.roles.columns import guess_coordinates, guess_ends, tell_ends_by_order
from phub_core.reading.roles.measures import named_ends
from phub_core.reading.roles.strangers import gives_demand
from phub_core.reading.roles.table_roles import PAIRS, SITES
from phub_core.reading.tables import headers
from phub_core.reading.tables.labels import UNKNOWN, locate
from phub_core.reading.tables.money_words import flag_named
from phub_core.reading.tables.numbers import is_number, text_of
from phub_core.reading.tables.table import SAMPLE_ROWS, Table
from phub_core.reading.tables.vocabulary import CANDIDATE, TOWN, role_hint, words

_KEY_COLUMNS = 12
_USUAL_HUBS = 5
_MOST_ROWS = 100_000


def find_flows_by_places(tables: Sequence[Table]) -> None:
    """Where nothing else holds flows, a list with two columns full of places does, whatever its headers."""
    if any(table.role in ("flows", "shipments") for table in tables):
        return
    places = [table for table in tables if table.role in (SITES, "places") and _has_coordinates(table)]
    for table in tables:
        if table.form != "list" or table.role not in (SITES, "ignore") or table.given_role or table in places:
            continue
        ends = []
        for column, header in enumerate(table.headers[:_KEY_COLUMNS]):
            labels = list(dict.fromkeys(map(text_of, table.sample(column))))
            if any(len(_labels_in(sites, labels)) > 0.8 * len(labels) for sites in places):
                ends.append(header)
        if not ends and gives_demand(table):  # as in 'Plant city' and 'Store city'
            ends = [header for header in table.headers if set(words(header)) & TOWN]
        if len(ends) == 2:
            table.role = "flows"
            table.given_columns = {"origin": ends[0], "destination": ends[1], **table.given_columns}
            tell_ends_by_order(table, *ends)
            return


def settle_sites(tables: Sequence[Table]) -> None:
    if not any(table.role == SITES for table in tables):
        return
    labels = _flow_labels(tables)
    known = {table: _labels_in(table, labels) for table in tables if table.role in (SITES, "places")}
    _set_look_alikes_aside(known, labels)
    undecided = [table for table in tables if table.role == SITES]
    places = [table for table in tables if table.role in ("places", "shipments")]
    missing = set(labels).difference(*(known.get(table, ()) for table in places))
    has_times = any(table.role in ("times", "links", PAIRS) for table in tables)
    promise = {table: _promise_as_places(table, len(known[table])) for table in undecided}
    claim = {table: (promise[table], known[table]) for table in undecided}

    undecided.sort(key=promise.__getitem__, reverse=True)
    for table in undecided:
        if not places and _can_be_places(table, len(known[table]) / max(len(labels), 1), bool(labels), has_times):
            equals = [other for other in undecided if other is not table and claim[other] == claim[table]]
            if equals:
                table.ask_role(
                    f"does this table hold the places, or does {equals[0].name}?",
                    {"It holds the places": "places", "It holds candidates": "candidates", "Neither": "ignore"},
                )
            table.role = "places"
        elif _lists_todays_hubs(table):
            table.role = "current"
        elif role_hint(table.title) == "candidates":
            table.role = "candidates"
            _doubt_few_hubs(table, places)
        elif places and known[table] & missing and headers.site_coordinates(table.headers):
            table.role = "places"  # senders in one table, receivers in another
        if table.role == "places":
            places.append(table)
            missing -= known[table]
    _settle_rest([table for table in undecided if table.role == SITES], tables, places)


def _set_look_alikes_aside(known: dict[Table, set[str]], labels: list[str]) -> None:
    """In a table that names no end of a flow, two columns of numbers, such as a surcharge's, are no coordinates."""
    may_count_rows = all(map(is_number, labels)) and not any(len(found) > len(labels) / 2 for found in known.values())
    for table, found in known.items():
        is_announced = table.given_columns or role_hint(table.title) or headers.site_coordinates(table.headers)
        if table.role == SITES and table.has_header and not (found or is_announced or may_count_rows):
            table.role = "ignore"


def _promise_as_places(table: Table, known_labels: int) -> tuple[bool, bool, bool, int, bool]:
    hint, is_native = role_hint(table.title), words(table.title) == ("places",)
    return is_native, _has_coordinates(table), hint != "candidates", known_labels, hint == "places"


def may_be_todays(hubs: int, places: int) -> bool:
    """So few candidates would leave nothing to choose."""
    return 0 < hubs <= min(_USUAL_HUBS, places / 4) and places >= 2 * _USUAL_HUBS


def _doubt_few_hubs(table: Table, places: list[Table]) -> None:
    has_marks = headers.site_facts(table.headers).keys() - set(SITE_AMOUNTS)
    if (
        words(table.title) in (("hub",), ("hubs",))
        and not has_marks
        and may_be_todays(len(table), sum(map(len, places)))
    ):
        roles = {"They are today's hubs": "current", "They are the candidates": "candidates"}
        choices = {label: table.options.with_roles({table.name: role}) for label, role in roles.items()}
        table.warn(f"read as the only {len(table)} sites that can be hubs.", choices)


def _settle_rest(rest: list[Table], tables: Sequence[Table], places: list[Table]) -> None:
    """A further table of sites that no flow needs holds candidates, unless another does."""
    has_candidates = any(table.role == "candidates" for table in tables)
    fitting = [t for t in rest if not has_candidates and not t.is_of_records and _can_be_candidates(t, places)]
    if len(fitting) > 1:
        fitting[0].ask_role("does it hold the candidates?", {"Candidates": "candidates", "Not needed": "ignore"})
    for table in rest:
        table.role = "candidates" if table in fitting else "ignore"
        if table in fitting:
            table.note("read as the candidates; --role changes that.")


def _lists_todays_hubs(table: Table) -> bool:
    names = [table.title, table.caption, *(table.headers if len(table.headers) == 1 else ())]
    says_hubs = role_hint(table.title) == "candidates" or not headers.site_coordinates(table.headers)
    return says_hubs and any(flag_named(name) == "current" for name in names)


def _has_coordinates(table: Table) -> bool:
    if headers.header_score(table.headers):
        return bool(headers.site_coordinates(table.headers))
    return guess_coordinates(table) is not None


def _can_be_places(table: Table, share_known: float, flows_have_labels: bool, has_times: bool) -> bool:
    """If nothing else can give distances, the few ends that a table lacks are bad rows, not further places."""
    hint, is_sole_source = role_hint(table.title), not (has_times or table.options.locate)
    if hint == "candidates" and not _has_coordinates(table):
        # A list of depots says in which town each end lies, which its code does not.
        least = 1 if set(words(table.title)) & CANDIDATE else 0.9
        return share_known >= least and (table.options.locate or not has_times)
    if hint == "candidates":
        return share_known == 1 or (is_sole_source and share_known > 0.5) or not flows_have_labels
    if _has_coordinates(table) or table.given_columns:
        return True
    return share_known > 0.9 or (hint == "places" and bool(headers.site_fields(table.headers)))


def _can_be_candidates(table: Table, places: list[Table]) -> bool:
    fields = headers.site_fields(table.headers)
    if headers.site_coordinates(table.headers):
        key = fields.get("id", fields.get("name"))
        return key is None or len(set(table.sample(key))) > len(table.sample(key)) / 2  # not a GPS track
    ids = [text_of(cell) for cell in table.sample(0)]
    if not ids or (len(table.headers) > 1 and "candidate" not in fields):
        return False
    return any(len(_labels_in(other, ids)) > len(ids) / 2 for other in places)


def _flow_labels(tables: Sequence[Table]) -> list[str]:
    """A sample of the labels that the flows use."""
    labels: list[str] = []
    for table in tables:
        if table.role == "flows" and table.form == "matrix" and table.has_header:
            labels += table.headers + table.row_labels
        elif table.role == "flows" and table.form == "list":
            step = len(table) // SAMPLE_ROWS + 1
            for pair in (named_ends(table) or guess_ends(table))[:1]:
                labels += map(text_of, table.cells[::step, list(pair)].ravel())
    return list(dict.fromkeys(filter(None, labels)))


def _labels_in(table: Table, labels: list[str]) -> set[str]:
    """The labels that the table's best column holds."""
    best: set[str] = set()
    coordinates = headers.site_coordinates(table.headers).values()
    for column in range(min(len(table.headers), _KEY_COLUMNS)):
        if column not in coordinates and len(best) < len(labels):
            found = locate(labels, [text_of(cell) for cell in table.cells[:_MOST_ROWS, column]])
            best = max(best, {label for label, at in zip(labels, found, strict=True) if at != UNKNOWN}, key=len)
    return best

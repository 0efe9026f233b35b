"""One column has one unit, and one list of flows one year. Other columns may say otherwise."""

import re

import numpy as np
import pandas as pd

from phub_core.arrays import Floats
from phub_core.formatting import counted
from phub_core.reading.options import AmbiguousInput
from phub_core.reading.roles.measures import WIDEST_GUESS, numeric_columns
from phub_core.reading.tables.labels import listed
from phub_core.reading.tables.numbers import is_number, share_of_numbers, text_of
from phub_core.reading.tables.table import Table
from phub_core.reading.tables.vocabulary import YEAR, word_set, words

_UNIT_HEADERS = word_set("unit units uom um measure einheit me unite unita unidad eenheid jednostka jm")
# For each common unit, the sizes of those that convert to it. A 'ton' has three sizes, and so none.
_SIZES = {
    "kg": {
        "kg kgs kilo kilos kilogram kilograms": 1,
        "t to tn mt tonne tonnes tonnen": 1000,
        "g gram grams": 0.001,
        "lb lbs pounds": 0.45359237,
    },
    "km": {"km": 1, "m": 0.001, "mi mile miles": 1.609344},
    "min": {"min mins minutes": 1, "h hr hrs hour hours std": 60, "s sec seconds": 1 / 60, "d day days": 1440},
}
_STATUS_HEADERS = {"status", "state", "statut", "stato", "estado", "stan"}
_CANCELLED = re.compile("void|canc|canx|cxl|abort|deleted|storn|annul|anul|geannul")
_UNITS = {
    spelling: (common, size)
    for common, sizes in _SIZES.items()
    for spellings, size in sizes.items()
    for spelling in spellings.split()
}


def part_units_from_volumes(table: Table) -> None:
    """Cells such as '800 kg' become a number, and a unit in a column of its own."""
    column = table.columns.get("volume")
    if column is None or share_of_numbers(table.sample(column)) > 0.5:
        return
    parts = pd.Series(table.texts(column), dtype=object).str.extract(r"^(.*\d) ?([^\W\d]+)\.?$")
    has_unit = parts[1].notna().to_numpy()
    if has_unit.sum() > len(has_unit) / 2:
        table.cells[has_unit, column] = parts[0][has_unit]
        table.cells = np.column_stack([table.cells, parts[1].fillna("")])
        table.headers.append(f"unit of {table.headers[column]}")
        table.also_used.add(len(table.headers) - 1)


def settle_cancelled(table: Table) -> None:
    """Leave out the rows with the status that the user named, as in 'not VOID'; without that, warn of such rows."""
    for column, header in enumerate(table.headers[:WIDEST_GUESS]):
        if not set(words(header)) & _STATUS_HEADERS:
            continue
        codes, cells = pd.factorize(table.cells[:, column])
        marks = [code for code, cell in enumerate(cells[:50]) if _CANCELLED.match(" ".join(words(text_of(cell))))]
        if not marks:
            continue
        is_cancelled, part = np.isin(codes, marks), f"not {text_of(cells[marks[0]])}"
        rows = f"{counted(int(is_cancelled.sum()), 'row')} whose '{header}' is {listed(map(text_of, cells[marks]))}"
        if (table.given_part or "").casefold() == part.casefold():
            table.note(f"left out: {rows}.")
            table.keep_rows(~is_cancelled)
            table.also_used.add(column)
            table.given_part = None
        else:
            choices = {"Leave them out": table.part_choices([part])[part]}
            table.warn(f"counted as sent: {rows}.", choices, "cancelled")
        return


def keep_one_part(table: Table) -> None:
    """Keep the rows of the year or unit that the user chose; without a choice, warn of several years."""
    years = [column for column, header in enumerate(table.headers) if set(words(header)) <= YEAR | {"fiscal"}]
    years = [column for column in years if words(table.headers[column]) and "date" not in table.columns]
    if table.given_part is not None:
        for column in [*years, *_unit_columns(table)]:
            rows = np.array([text.casefold() == table.given_part.casefold() for text in table.texts(column)])
            if rows.any():
                table.note(f"only the {rows.sum():,} rows whose '{table.headers[column]}' is {table.given_part} count.")
                table.keep_rows(rows)
                table.also_used.add(column)
                table.given_part = None
                return
        table.refuse(f"no row has '{table.given_part}' as its year or unit.")
    for column in years[:1]:
        found = sorted(set(map(text_of, set(table.cells[:, column]))) - {""})
        if len(found) > 1:
            sentence = f"the rows of several years were added up: '{table.headers[column]}' holds {listed(found)}."
            table.warn(sentence, table.part_choices(found[-12:]), "years")


def in_one_unit(table: Table, name: str, values: Floats) -> Floats:
    """The values of the field, converted if a column gives them several units. Asks where they do not convert."""
    header = table.header(name)
    columns = [column for column in _unit_columns(table) if _measure_of(table, column) == table.columns[name]]
    if not columns or set(words(header)) & {word for word in _UNITS if len(word) > 1}:
        return values
    codes, cells = pd.factorize(table.cells[:, columns[0]])
    spellings = [text_of(cell).casefold() for cell in cells]
    units = [_UNITS.get(spelling.rstrip("."), (spelling, 1)) for spelling in spellings]
    if len(set(units)) == 1:
        return values
    table.also_used.add(columns[0])
    found = f"'{table.headers[columns[0]]}' gives '{header}' in several units: {listed(dict.fromkeys(spellings))}"
    if len({common for common, _ in units}) == 1:
        table.note(f"{found}. All were converted to {units[0][0]}.")
        table.unit = units[0][0] if name == "time" else table.unit
        return values * np.array([size for _, size in units])[codes]
    topic = f"{table.name}:units"
    if topic not in table.options.accept:
        parts = table.part_choices(list(filter(None, spellings))[:12] if name == "volume" else ())
        choices = {f"Only {unit}": answer for unit, answer in parts.items()}
        choices["Take the numbers as they are"] = table.options.accepting(topic)
        raise AmbiguousInput(f"{table.name}: {found}. They do not convert; which rows count?", choices, table.options)
    table.note(f"{found}. The numbers were taken as they are.")
    return values


def _unit_columns(table: Table) -> list[int]:
    columns = []
    for column, header in enumerate(table.headers[:WIDEST_GUESS]):
        texts = {text_of(cell).casefold().rstrip(".") for cell in table.sample(column)} - {""}
        said = {*words(header), *words(header.casefold())}  # 'UoM' is one word
        is_called_so = said & _UNIT_HEADERS and not said & {"business", "org", "id"}
        has_units = texts and texts <= _UNITS.keys() and max(map(len, texts)) > 1
        if column not in table.columns.values() and (is_called_so or has_units) and not any(map(is_number, texts)):
            columns.append(column)
    return columns


def _measure_of(table: Table, unit_column: int) -> int | None:
    """The column of numbers that shares a word with the units' header, or else the nearest, on the left first."""
    named = set(words(table.headers[unit_column])) - _UNIT_HEADERS
    ends = (table.columns.get("origin"), table.columns.get("destination"))
    return min(
        (column for column in numeric_columns(table) if column not in ends),
        key=lambda column: (not named & set(words(table.headers[column])), abs(column - unit_column)),
        default=None,
    )

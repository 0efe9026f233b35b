"""Two things in one cell → two columns: a position such as '53.55, 9.99', or a lane such as 'Lyon - Paris'."""

import re

import numpy as np
import pandas as pd

from phub_core.reading.tables.headers import end_pairs, site_coordinates
from phub_core.reading.tables.numbers import Cell, Cells, is_number, text_of
from phub_core.reading.tables.table import Table
from phub_core.reading.tables.vocabulary import AXES, end_of, word_set, words

_NUMBER = r"([+-]?\d+[.,]\d+)°?"
_COMPASS = re.compile(rf"{_NUMBER} ?([NS])[,; ]+{_NUMBER} ?([EW])")
_POSITION = re.compile(rf"(?i)(point)? ?[(\[]? ?{_NUMBER}(?: ?[,;/|] ?| ){_NUMBER} ?[)\]]?")
_LANE = re.compile(r"(.+?)(?: [-–>] | ?(?:→|->|=>) ?)(.+)")
_LANE_OF_CODES = re.compile(r"([^-–>/]+)[-–>/]([^-–>/]+)")
_LANE_HEADERS = word_set("lane route relation relacja strecke tratta ruta trayecto trajet traject rota")
_AXIS_OF = {word: axis for axis, spellings in AXES.items() for word in spellings}


def are_positions(cells: Cells) -> bool:
    filled = [_with_signs(cell) for cell in cells[:50] if cell != ""]
    return sum(bool(_POSITION.fullmatch(text)) for text in filled) > len(filled) / 2


def _with_signs(cell: Cell) -> str:
    """'-33.9 18.4' for '33.9S, 18.4E'."""
    found = _COMPASS.fullmatch(text_of(cell))
    if not found:
        return text_of(cell)
    signs = {"N": "", "E": "", "S": "-", "W": "-"}
    return f"{signs[found[2]]}{found[1]} {signs[found[4]]}{found[3]}"


def split_positions(table: Table) -> None:
    """Put a column for each axis in the place of each column of positions."""
    columns = [column for column in range(min(len(table.headers), 60)) if are_positions(table.sample(column))]
    if not columns or site_coordinates([h for c, h in enumerate(table.headers) if c not in columns]):
        return
    codes, distinct = pd.factorize(table.cells[:, columns].ravel())
    found = [_POSITION.fullmatch(_with_signs(cell)) for cell in distinct]
    # A cell that is no position stays as it is, to be named as a faulty number.
    halves = np.array([(cell, cell) for cell in distinct], object)
    points = np.array([[float(match[n].replace(",", ".")) for n in (2, 3)] for match in found if match])
    halves[[match is not None for match in found]] = points
    is_wkt = any(match and match[1] for match in found)
    axes = _axes(table, table.headers[columns[0]], np.quantile(np.abs(points), 0.9, axis=0), is_wkt)
    for number, column in reversed(list(enumerate(columns))):
        header, both = table.headers[column], halves[codes[number :: len(columns)]]
        end = end_of(header)
        table.note(f"'{header}' was read as {axes[0]} and {axes[1]}; --coordinates changes that.")
        table.headers[column : column + 1] = [f"{end[0]} {axis}" if end else axis for axis in axes]
        table.cells = np.hstack([table.cells[:, :column], both, table.cells[:, column + 1 :]])


def split_lanes(table: Table) -> None:
    """Only where no columns name the ends, and the header says so or the same names stand on both sides."""
    if not len(table) or end_pairs(table.headers) or site_coordinates(table.headers) or "origin" in table.given_columns:
        return
    for column, header in enumerate(table.headers[:30]):
        is_called_so = bool(set(words(header)) & _LANE_HEADERS)
        pattern = _LANE if _LANE.fullmatch(text_of(table.cells[0, column])) else _LANE_OF_CODES
        lanes = [pattern.fullmatch(text_of(cell)) for cell in table.sample(column)]
        starts, ends = ({lane[side] for lane in lanes if lane} for side in (1, 2))
        if all(lanes) and (is_called_so or starts & ends) and not any(map(is_number, starts | ends)):
            codes, distinct = pd.factorize(table.cells[:, column])
            found = [pattern.fullmatch(text_of(cell)) for cell in distinct]
            halves = np.array([lane.groups() if lane else ("", "") for lane in found], object)
            table.headers[column : column + 1] = ["origin", "destination"]
            table.cells = np.hstack([table.cells[:, :column], halves[codes], table.cells[:, column + 1 :]])
            table.note(f"'{header}' was read as origin and destination.")
            return


def _axes(table: Table, header: str, reach: np.ndarray, is_wkt: bool) -> tuple[str, str]:
    """As the user, the values or the header say; else the latitude comes first, as on maps."""
    order = table.options.coordinates
    named = [_AXIS_OF[word] for word in words(header) if word in _AXIS_OF]
    if order == "plane" or (not order and (reach.max() > 180 or reach.min() > 90 or named == ["x", "y"])):
        return "x", "y"
    if order == "lon-lat" or (not order and (is_wkt or reach[0] > 90 or named[:1] == ["longitude"])):
        return "longitude", "latitude"
    table.has_guessed_axes = not (order or named or reach[1] > 90)
    return "latitude", "longitude"

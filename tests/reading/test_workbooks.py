"""Workbooks with stray cells and with error cells, in every format."""

import io
import json
import subprocess
import sys
from datetime import date, datetime, time, timedelta
from functools import partial

import numpy as np
import pytest
import xlwt
from python_calamine import CalamineWorkbook

from phub_core import InputError, ReadOptions
from phub_core.reading.sources import open_files
from phub_core.reading.tables.workbooks import to_cell
from tests.reading import books
from tests.reading.books import ERROR, STYLED, grid
from tests.reading.helpers import VOLUMES, read, volumes

PLACES = grid([["id", "x", "y"], ["A", 0, 0], ["B", 3, 4], ["C", 6, 0]])
FLOWS = grid([["origin", "destination", "volume"], ["A", "B", 10], ["B", "C", 5], ["C", "A", 2.5]])
WRITERS = {
    "plain.xlsx": books.xlsx,
    "honest.xlsm": partial(books.xlsx, dimension="A1:XFD1048576"),
    "undimensioned.xlsx": partial(books.xlsx, dimension=""),
    "unreferenced.xlsx": partial(books.xlsx, references=False),
    "prefixed.xlsx": partial(books.xlsx, rewrite=books.prefixed),
    "reordered.xlsx": partial(books.xlsx, rewrite=books.reordered),
    "values.xlsb": books.xlsb,
    "formulas.xlsb": partial(books.xlsb, error_record=11),
    "repeats.ods": books.ods,
    "old.xls": books.xls,
}
# Reads each file with 400 MB of address space to spare. An abort ends the process without an answer.
CAPPED = """
import json, pathlib, resource, sys, psutil
from phub_core import InputError, read_instance
cap = psutil.Process().memory_info().vms + 400 * 2**20
resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
answers = {}
for path in pathlib.Path(sys.argv[1]).iterdir():
    try:
        instance = read_instance(path)
        answers[path.name] = [instance.total_volume, " ".join(instance.notices), len(instance.warnings)]
    except InputError as error:
        answers[path.name] = [None, str(error), 0]
print(json.dumps(answers))
"""


def far_cell(name):
    return ((65535, 255), "IV65536") if name.endswith("xls") else ((1048575, 90), "CM1048576")


@pytest.fixture(scope="module")
def capped(tmp_path_factory):
    if sys.platform != "linux":
        pytest.skip("only Linux enforces a cap on memory")
    folder = tmp_path_factory.mktemp("books")
    for name, write in WRITERS.items():
        (row, column), last = far_cell(name)[0], 255 if name.endswith("xls") else 16383
        cases = {
            "stray": {"flows": FLOWS | {(row, column): "x"}},
            "corners": {"flows": FLOWS | {(row, 0): 1, (1, last): ERROR}},
            "pair": {"flows": FLOWS | {(row, column - 1): "x", (row, column): "y"}},
            "styled": {"flows": FLOWS | {(row, column): STYLED}},
            "side": {"flows": FLOWS, "notes": {(0, 0): "a", (row, column): "x"}, "more": {(row, column): "x"}},
            "many": {"flows": FLOWS | {(row - number, column): "x" for number in range(200)}},
        }
        for case, sheets in cases.items():
            (folder / f"{case}-{name}").write_bytes(write({"places": PLACES, **sheets}))
    block = '<table:table-cell table:number-columns-repeated="{}" office:value-type="float" office:value="1"/>'
    for columns in (20, 1024):
        rows = f'<table:table-row table:number-rows-repeated="1048576">{block.format(columns)}</table:table-row>'
        (folder / f"{columns}.ods").write_bytes(books.ods_of(f'<table:table table:name="s">{rows}</table:table>'))
    done = subprocess.run([sys.executable, "-c", CAPPED, folder], capture_output=True, text=True, timeout=240)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


@pytest.mark.slow
@pytest.mark.parametrize("name", WRITERS)
def test_stray_cells_are_left_out_and_named(capped, name):
    cell = far_cell(name)[1]
    for case, warnings in (("stray", 0), ("pair", 1), ("corners", 0), ("styled", 0), ("side", 0)):
        volume, text, found = capped[f"{case}-{name}"]
        assert (volume, found) == (17.5, warnings), text
    assert f"flows: left out for lying far from the table: cell '{cell}'" in capped[f"stray-{name}"][1]
    assert "left out" not in capped[f"styled-{name}"][1]


@pytest.mark.parametrize("name", WRITERS)
def test_a_sheet_that_reaches_too_far_is_refused_by_its_last_cell(capped, name):
    assert f"many-{name}/flows: the cells reach as far as" in capped[f"many-{name}"][1]
    assert far_cell(name)[1] in capped[f"many-{name}"][1]


def test_repeated_values_that_outgrow_the_memory_are_refused(capped):
    assert "'T1048576', and 1,048,576 rows by 20 columns are more than the free memory" in capped["20.ods"][1]
    assert "more than the limit of 100,000,000 cells" in capped["1024.ods"][1]


@pytest.mark.parametrize("name", WRITERS)
def test_an_error_cell_is_a_faulty_value(name):
    with pytest.raises(InputError, match="flows, row 4, column 'volume': the volume '#N/A' is not a number"):
        read({name: WRITERS[name]({"places": PLACES, "flows": FLOWS | {(3, 2): ERROR}})})


@pytest.mark.parametrize("name", [name for name in WRITERS if name.endswith("xlsx")])
def test_a_formula_without_a_result_is_a_faulty_value(name):
    with pytest.raises(InputError, match=r"row 3, column 'volume': the volume '=2\+3' .* never calculated"):
        read({name: WRITERS[name]({"places": PLACES, "flows": FLOWS | {(2, 2): "=2+3"}})})


@pytest.mark.parametrize("name", WRITERS)
def test_records_beyond_a_gap_and_tables_far_from_the_corner_are_read(name):
    places = {(row + 5000, column + 100): value for (row, column), value in PLACES.items()}
    flows = {(row if row < 3 else 9000, column): value for (row, column), value in FLOWS.items()}
    assert volumes(read({name: WRITERS[name]({"places": places, "flows": flows})})) == VOLUMES


@pytest.mark.parametrize("name", WRITERS)
def test_every_cell_keeps_its_place(name):
    rng = np.random.default_rng(3)
    values = [1.5, "text", "long " * 30 + "text", ERROR, STYLED]
    cells = {(int(row), int(column)): values[rng.integers(5)] for row, column in rng.integers(7, 60, (300, 2))}
    [table], _ = open_files([(name, WRITERS[name]({"s": cells}))], ReadOptions())
    expected = {at: "#N/A" if value is ERROR else value for at, value in cells.items() if value is not STYLED}
    left = min(column for _, column in expected)
    filled = np.argwhere(table.cells != "")
    assert {(table.row_numbers[row] - 1, column + left): table.cells[row, column] for row, column in filled} == expected


def test_xls_gives_dates_and_times_as_the_parser_of_the_other_formats_does():
    book, buffer = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("s")
    values = [
        (date(2026, 3, 14), "yyyy-mm-dd"), (datetime(2026, 3, 14, 5, 17), "yyyy-mm-dd hh:mm"), (time(5, 17), "hh:mm"),
        (timedelta(hours=26.5) / timedelta(days=1), "[h]:mm"), (True, "General"), (" Köln ", "General"), (7, "0.00"),
    ]  # fmt: skip
    for column, (value, form) in enumerate(values):
        sheet.write(0, column, value, xlwt.easyxf(num_format_str=form))
    book.save(buffer)
    [table], _ = open_files([("book.xls", buffer.getvalue())], ReadOptions())
    [parsed] = CalamineWorkbook.from_filelike(io.BytesIO(buffer.getvalue())).get_sheet_by_index(0).to_python()
    assert list(table.cells[0, :-1]) == list(map(to_cell, parsed[:-1]))
    assert table.cells[0, -1] == 7

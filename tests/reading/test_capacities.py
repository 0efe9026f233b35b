"""Capacities, in columns, side tables and benchmark files."""

import numpy as np
import pytest

from phub_core import InputError, ReadOptions
from phub_core.reading.pipeline import read_files
from phub_core.writing.native import native_files
from tests.reading.helpers import as_files

FLOWS = ("flows.csv", b"origin,destination,volume\nA,B,5\nB,C,2\n")
BENCHMARK = "3\n0 0\n10 0\n5 7\n0 5 1\n2 0 3\n4 1 0\n2\n3\n0.75\n2\n"


def places(header, cells):
    rows = [f"{site},{x},{x * x},{cell}" for x, (site, cell) in enumerate(zip("ABC", cells, strict=True))]
    return "places.csv", "\n".join([f"id,x,y,{header}", *rows]).encode()


def read(*files, **options):
    return read_files(list(files), ReadOptions(**options)).instance


@pytest.mark.parametrize(
    "header", ["capacity", "Capacity (parcels)", "Kapazität", "Max throughput", "Sortierkapazität"]
)
def test_a_column_gives_capacities_and_a_gap_is_no_limit(header):
    instance = read(places(header, ["10", "", "unlimited"]), FLOWS)
    np.testing.assert_array_equal(instance.capacity, [10, np.nan, np.nan])
    assert instance.warnings == ()
    np.testing.assert_array_equal(read(*native_files(instance).items()).capacity, instance.capacity)


@pytest.mark.parametrize("header", ["CAP", "Truck capacity", "Capacity used", "Storage capacity"])
def test_other_things_are_not_capacities(header):
    assert not read(places(header, [1, 2, 3]), FLOWS).has_capacities


@pytest.mark.parametrize("cell", ["large", "-4"])
def test_a_faulty_column_warns_and_stops_the_read_only_where_it_was_named(cell):
    files = places("capacity", [1, cell, 3]), FLOWS
    instance = read(*files)
    assert not instance.has_capacities
    assert "row 3" in instance.warnings[0]
    with pytest.raises(InputError, match=r"places\.csv, row 3"):
        read(*files, columns={"places": {"capacity": "capacity"}})


def test_multiples_are_applied_and_another_period_warns():
    instance = read(places("Capacity per day (thousands)", [1, 2, 3]), FLOWS)
    assert instance.capacity.tolist() == [1000, 2000, 3000]
    assert "is per day, and the volumes may be a year's" in instance.warnings[0]


@pytest.mark.parametrize(
    "table", [("capacities.csv", b"hub,capacity\nC,9\nA,7\n"), ("limits.csv", b"id,capacity\nC,9\nA,7\n")]
)
def test_a_side_table_gives_capacities_and_no_candidates(table):
    instance = read(places("name", "abc"), FLOWS, table)
    np.testing.assert_array_equal(instance.capacity, [7, np.nan, 9])
    assert len(instance.candidates) == 3


@pytest.mark.parametrize(
    "files",
    [
        {"ap.txt": BENCHMARK, "FcostL.3": "1\n2\n3\n", "CapT.3": "7\n8\n9\n"},
        {"ap.txt": BENCHMARK + "1\n2\n3\n7\n8\n9\n"},
        {
            "ap.txt": "n 3\ncoordinates\n0 0\n10 0\n5 7\nflows\n0 5 1\n2 0 3\n4 1 0\n"
            "fixed costs\n1 2 3\ncapacities\n7 8 9\n"
        },
    ],
)
def test_benchmarks_give_capacities_in_a_file_a_trailing_block_or_a_section(files):
    instance = read(*((name, text.encode()) for name, text in files.items()))
    assert (instance.opening_cost.tolist(), instance.capacity.tolist()) == ([1, 2, 3], [7, 8, 9])


def test_a_capacity_file_of_another_size_is_refused():
    with pytest.raises(InputError, match=r"CapL\.4.*4 numbers and no ids, but there are 3 sites"):
        read(("ap.txt", BENCHMARK.encode()), ("CapL.4", b"7\n8\n9\n10\n"))


def test_a_list_of_depots_gives_the_places_despite_a_mistyped_end_and_its_maximum_is_a_capacity():
    texts = {
        "Depot master.csv": "Depot code,Lat,Long,Max pallets p.a.\nD1,53.5,10,90\nD2,52.5,13.4,80\nD3,48.1,11.6,70\n",
        "lanes.csv": "From,To,Pallets\nD1,D2,5\nD2,D3,7\nD3,D99,1\n",
    }
    files = as_files(texts)
    with pytest.raises(InputError, match=r"lanes\.csv, row 4, column 'To': the place 'D99' is unknown"):
        read(*files)
    assert list(read(*files, skip_bad_rows=True).capacity) == [90, 80, 70]

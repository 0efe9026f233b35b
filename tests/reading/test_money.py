"""Costs, today's hubs and freight bills, as people write them."""

import numpy as np
import pytest

from phub_core import InputError, Settings, evaluate, read_instance, solve
from phub_core.reading.pipeline import read_files
from phub_core.writing.native import native_files, native_workbook
from tests.reading.helpers import FLOWS, PLACES, candidates, noticed, read, workbook
from tests.reference import SAMPLES_FOLDER, with_money

AP = "3\n0 0\n3000 4000\n6000 0\n0 10 5\n2 0 0\n1 1 0\n2\n3\n0.75\n2\n"


def with_column(header, *cells):
    lines = zip(PLACES.splitlines(), (header, *cells), strict=True)
    return {"places": "".join(f'{line},"{cell}"\n' for line, cell in lines), "flows": FLOWS}


def stated(costs):
    return [None if np.isnan(cost) else cost for cost in costs]


@pytest.mark.parametrize(
    ("header", "field", "currency"),
    [
        ("opening_cost", "opening_cost", ""),
        ("Fixed cost EUR/yr", "opening_cost", "EUR"),
        ("Fixed Hub Cost", "opening_cost", ""),
        ("FixedOperatingCost", "opening_cost", ""),
        ("Annual rent (£)", "opening_cost", "£"),
        ("Yearly site cost", "opening_cost", ""),
        ("Fixkosten pro Jahr", "opening_cost", ""),
        ("setup_cost_usd", "opening_cost", "USD"),
        ("handling_cost", "handling_cost", ""),
        ("Handling €/parcel", "handling_cost", "€"),
        ("Variable cost per unit", "handling_cost", ""),
        ("Cost per pallet", "handling_cost", ""),
        ("Umschlagkosten", "handling_cost", ""),
    ],
)
def test_costs_are_read_under_usual_headers(header, field, currency):
    instance = read(with_column(header, 900, "", 0.5))
    other = "handling_cost" if field == "opening_cost" else "opening_cost"
    assert (stated(getattr(instance, field)), stated(getattr(instance, other))) == ([900, None, 0.5], [None] * 3)
    assert (instance.currency, candidates(instance), instance.warnings) == (currency, ["A", "B", "C"], ())


@pytest.mark.parametrize(
    "header", ["Opening hours", "Handling time (h)", "Revenue EUR", "Closing cost", "Current volume"]
)
def test_other_columns_are_no_costs(header):
    instance = read(with_column(header, 1, 0, 1))
    assert (stated(instance.opening_cost), stated(instance.handling_cost), instance.current) == (
        [None] * 3,
        [None] * 3,
        (),
    )


@pytest.mark.parametrize(
    ("header", "cells", "expected"),
    [
        ("Fixed cost", ["€ 1,200,000", "900,000 €", "n/a"], [1_200_000, 900_000, None]),
        ("Fixed cost (k€)", [1200, 900, "-"], [1_200_000, 900_000, None]),
        ("Rent, EUR million", [1.5, 0.25, 0], [1_500_000, 250_000, 0]),
        ("Fixed cost", ["high", "low", "low"], [None] * 3),
    ],
)
def test_amounts_as_people_write_them(header, cells, expected):
    assert stated(read(with_column(header, *cells)).opening_cost) == expected


@pytest.mark.parametrize(
    ("cell", "cause"), [(-5, "opening cost -5 is negative"), ("tbd", "opening cost 'tbd' is not a number")]
)
def test_a_bad_cost_is_named(cell, cause):
    with pytest.raises(InputError, match=f"places.csv, row 3, column 'Fixed cost': the {cause}"):
        read(with_column("Fixed cost", 1, cell, 2))


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("current", ["yes", "no", "yes"]),
        ("Current hub", ["x", "", "x"]),
        ("Existing depot?", [1, 0, 1]),
        ("Hub today", ["TRUE", "FALSE", "TRUE"]),
        ("is_current_hub", ["Y", "N", "Y"]),
        ("Aktueller Hub", ["ja", "nein", "ja"]),
        ("Current hub", ["A", "A", "C"]),
        ("Status", ["existing", "new", "Existing hub"]),
    ],
)
def test_todays_hubs_come_from_a_column_and_mark_no_candidates(header, cells):
    instance = read(with_column(header, *cells))
    assert (instance.current, candidates(instance)) == (("A", "C"), ["A", "B", "C"])


def test_a_misspelt_hub_of_today_is_a_warning_that_names_it():
    instance = read(with_column("Current hub", "A", "A", "Q"))
    assert instance.current == ()
    assert "row 4, the place 'Q' is unknown" in instance.warnings[0]


@pytest.mark.parametrize(
    ("header", "cells"), [("keep", ["", "", "yes"]), ("status", ["candidate", "candidate", "required"])]
)
def test_a_kept_site_is_a_hub_unless_it_is_excluded(header, cells):
    instance = read(with_column(header, *cells))
    assert solve(instance, Settings(hubs=1)).hubs == ("C",)
    assert solve(instance, Settings(hubs=1, exclude=["C"])).hubs != ("C",)


SHEETS = {
    "Cities": [["City", "x", "y"], ["A", 0, 0], ["B", 3, 4], ["C", 6, 0]],
    "Shipments": [["From", "To", "Parcels", "Freight cost (EUR)"], ["A", "B", 10, 100], ["B", "C", 5, 50]],
}


@pytest.mark.parametrize("title", ["Hub costs", "Fixed costs", "Sheet3"])
@pytest.mark.parametrize(
    ("listing", "rows"),
    [("Current hubs", [["Hub"], ["B"]]), ("Today", [["B"]]), ("Sheet4", [["Existing hubs"], ["B"]])],
)
def test_costs_and_todays_hubs_on_sheets_of_their_own(title, listing, rows):
    costs = [["City", "Fixed cost", "Handling cost"], ["C", 300, 0.3], ["A", 100, 0.1]]
    instance = read({"plan.xlsx": workbook(SHEETS | {title: costs, listing: rows})})
    assert (stated(instance.opening_cost), stated(instance.handling_cost)) == ([100, None, 300], [0.1, None, 0.3])
    assert (instance.current, candidates(instance)) == (("B",), ["A", "B", "C"])
    assert (instance.total_volume, instance.freight_bill, instance.currency) == (15, 150, "EUR")
    assert noticed(solve(instance), "--rate 2 reproduces it")


def test_a_hub_of_today_may_lie_where_no_place_is_but_must_be_known():
    instance = read({"plan.xlsx": workbook(SHEETS | {"Existing depots": [["Name", "x", "y"], ["D", 3, 0]]})})
    assert evaluate(instance, instance.current).total_cost == 10 * 7 + 5 * 7
    with pytest.raises(InputError, match="Current hubs, row 2, column 'Hub': the place 'Q' is unknown"):
        read({"plan.xlsx": workbook(SHEETS | {"Current hubs": [["Hub"], ["Q"], ["A"]]})})


@pytest.mark.parametrize("header", ["Cost per kg", "Freight rate", "Goods value EUR", "Invoice no"])
def test_a_price_or_a_value_is_no_freight_bill(header):
    assert read({"places": PLACES, "flows": f"from,to,volume,{header}\nA,B,10,3\n"}).freight_bill is None


@pytest.mark.parametrize(
    "files",
    [
        {"net.txt": AP, "FcostL.3": "10.5\n20.0\n30.0\n"},
        {"net.txt": AP, "FcostT.3": "10.5 20.0 30.0\n", "CapT.3": "7.5\n8.5\n9.5\n"},
        {"net.txt": AP + "10.5\n20\n30\n"},
        {"net.txt": AP + "10.5\n20\n30\n7\n8\n9\n"},
    ],
)
def test_opening_costs_of_benchmark_files(files):
    assert list(read(files).opening_cost) == [10.5, 20, 30]


def test_a_cost_file_of_another_instance_is_refused():
    with pytest.raises(InputError, match=r"FcostL\.4: it has 4 numbers and no ids, but there are 3 sites"):
        read({"net.txt": AP, "FcostL.4": "1.5\n2.5\n3.5\n4.5\n"})


def test_the_settings_table_may_state_money():
    table = "setting,value\nhubs,auto\nrate,0.5\ncurrency,CHF\nopening cost,40\nvolume scale,250\n"
    instance = read(with_column("opening_cost", 7, "", "") | {"settings": table})
    assert (instance.hubs, instance.rate, instance.currency, list(instance.opening_cost)) == (
        "auto",
        0.5,
        "CHF",
        [7, 40, 40],
    )
    assert "--volume-scale" in instance.warnings[0]


def test_the_native_form_keeps_money_and_todays_hubs():
    for instance in (read_instance(SAMPLES_FOLDER / "business_case"), with_money(3)[0]):
        for files in (native_files(instance).items(), [("net.xlsx", native_workbook(instance))]):
            again = read_files(list(files)).instance
            assert (again.fingerprint, again.currency, again.warnings) == (instance.fingerprint, instance.currency, ())

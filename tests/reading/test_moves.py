"""One-off costs and each place's hub of today, under the headers that people use."""

import pytest

from phub_core import InputError
from phub_core.model.settings import SITE_COSTS
from phub_core.writing.native import native_files
from tests.reading.helpers import PLACES, read

FLOWS = "from,to,volume\nA,B,5\nB,C,7\nC,A,2\n"


def with_columns(**columns):
    rows = zip(("A,0,0", "B,3,4", "C,6,0"), *columns.values(), strict=True)
    places = "\n".join([",".join(["id,x,y", *columns]), *(",".join(map(str, row)) for row in rows)])
    return read({"places.csv": places, "flows.csv": FLOWS})


def stated(instance):
    return {name: getattr(instance, name)[1] for name in SITE_COSTS if getattr(instance, name)[1] >= 0}


@pytest.mark.parametrize(
    ("header", "expected"),
    [
        ("startup_cost", {"startup_cost": 80_000}),
        ("Start-up cost (EUR)", {"startup_cost": 80_000}),
        ("One-off opening cost", {"startup_cost": 80_000}),
        ("Cost to open (one time)", {"startup_cost": 80_000}),
        ("Capex k€", {"startup_cost": 80_000_000}),
        ("Einmalkosten", {"startup_cost": 80_000}),
        ("closing_cost", {"closing_cost": 80_000}),
        ("One-off closure cost", {"closing_cost": 80_000}),
        ("Exit cost £", {"closing_cost": 80_000}),
        ("Schließungskosten", {"closing_cost": 80_000}),
        ("Coût de fermeture", {"closing_cost": 80_000}),
        ("Setup cost", {"opening_cost": 80_000}),
        ("Closing time", {}),
        ("Motorway exit", {}),
        ("Investment per year", {}),
    ],
)
def test_a_header_says_which_cost_is_paid_once(header, expected):
    assert stated(with_columns(**{header: [70_000, 80_000, 90_000]})) == expected


def test_beside_a_yearly_rent_a_setup_cost_is_paid_once_and_the_user_is_told():
    instance = with_columns(**{"Setup cost": [1e5, 2e5, 3e5], "Rent per year": [7e4, 8e4, 9e4]})
    assert stated(instance) == {"opening_cost": 8e4, "startup_cost": 2e5}
    assert any("'Setup cost' was read as the startup cost, which is paid once" in text for text in instance.notices)
    assert instance.warnings == ()


@pytest.mark.parametrize("header", ["Current hub", "Served by", "Assigned hub", "Home depot"])
def test_a_column_that_names_hubs_gives_each_places_own(header):
    instance = with_columns(**{header: ["A", "C", ""]})
    assert (instance.assigned, instance.current) == (("A", "C", ""), ("A", "C"))
    again = read(native_files(instance))
    assert (again.assigned, again.current, again.warnings) == (instance.assigned, instance.current, ())


def test_a_column_of_carriers_is_no_allocation_and_a_slip_is_named():
    carriers = with_columns(**{"Served by": ["DHL", "UPS", "DHL"]})
    assert (carriers.assigned, carriers.current, carriers.warnings) == ((), (), ())
    [slip] = with_columns(**{"Served by": ["A", "A", "Z"]}).warnings
    assert "in row 4" in slip and "'Z'" in slip
    with pytest.raises(InputError, match="row 4"):
        with_columns(assigned=["A", "A", "Z"])


@pytest.mark.parametrize(
    ("header", "bill"),
    [("Freight cost per week (EUR)", 520), ("Freight cost EUR/yr", 10), ("Freight cost per pallet", None)],
)
def test_a_bill_for_a_period_is_brought_to_that_of_the_volumes(header, bill):
    flows = f"from,to,Pallets per week,{header}\nA,B,5,200\nB,C,7,320\n"
    assert read({"places": PLACES, "flows": flows}).freight_bill == pytest.approx(bill)

"""Input that could be read wrongly without anyone noticing."""

import pytest

from phub_core import InputError
from tests.reading.helpers import FLOWS, PLACES, VOLUMES, noticed, read, time, volumes


@pytest.mark.parametrize("money", ["Freight Cost EUR", "Amount (USD)", "Invoice value"])
def test_money_is_never_the_volume(money):
    instance = read({"places": PLACES, "flows": f"from,to,{money},Gross Weight (kg)\nA,B,99,600\nB,C,70,5\n"})
    assert volumes(instance) == {("A", "B"): 600, ("B", "C"): 5}


@pytest.mark.parametrize("footer", ["Total inbound,2.5,10,5,17.5\n\nprovisional", "* provisional", "Source: SAP"])
def test_a_short_footnote_under_a_matrix_is_no_place(footer):
    matrix = f"from/to,A,B,C,Total outbound\nA,,10,,10\nB,,,5,5\nC,2.5,,,2.5\n{footer}\n"
    assert volumes(read({"places": PLACES, "flows": matrix})) == VOLUMES


@pytest.mark.parametrize(("value", "is_doubted"), [(0, True), (7, False)])
def test_zero_as_a_position_or_a_time_gets_a_notice(value, is_doubted):
    places = f"id,lat,lon\nA,50,8\nB,{value},0\nC,51,9\n"
    assert noticed(read({"places": places, "flows": FLOWS}), "look-up. Check 'B'") == is_doubted
    times = f",A,B,C\nA,0,{value},5\nB,4,0,6\nC,5,6,0\n"
    assert noticed(read({"times": times, "flows": FLOWS}), "1 link between different sites") == is_doubted


@pytest.mark.parametrize(("cell", "expected"), [("90", 90), ("", 10)])
def test_a_matrix_of_roads_is_completed_only_where_it_has_gaps(cell, expected):
    roads = f",A,B,C\nA,0,4,{cell}\nB,4,0,6\nC,{cell},6,0\n"
    assert time(read({"road distances": roads, "flows": FLOWS}), "A", "C") == expected


def test_all_unknown_places_are_named_at_once():
    with pytest.raises(InputError, match=r"'X' is unknown.*'Y' is unknown.*2 flows"):
        read({"places": PLACES, "flows": FLOWS + "A,X,1\nY,B,1\n"})

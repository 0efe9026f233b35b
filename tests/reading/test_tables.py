"""Roles, key columns, candidates and shipments."""

import pickle
import subprocess
import sys

import pytest

from phub_core.reading.options import ROLES, AmbiguousInput, ReadOptions
from phub_core.reading.pipeline import describe_files, read_files
from tests.reading.helpers import FLOWS, PLACES, VOLUMES, as_files, candidates, noticed, points, read, volumes

AIRPORTS = (
    '1,"Goroka Airport","Goroka","Papua New Guinea","GKA","AYGA",-6.08,145.39,5282,10,"U","airport","Ours"\n'
    '2,"Kennedy","New York","United States","JFK","KJFK",40.64,-73.78,13,-5,"A","airport","Ours"\n'
    '3,"Los Angeles","Los Angeles","United States","LAX","KLAX",33.94,-118.41,125,-8,"A","airport","Ours"\n'
    + "".join(
        f'{n},"Strip {n}","Town","Canada",\\N,"C{n}",50.5,-99.5,10,-6,"A","airport","Ours"\n' for n in range(4, 12)
    )
)
ROUTES = "AA,24,JFK,2,LAX,3,,0,32B\nDL,2009,JFK,2,LAX,3,Y,0,757\nAA,24,LAX,3,JFK,2,,0,32B\n"
ROUTES += "PX,328,GKA,1,LAX,3,,0,DH8\n"
AIRPORT_HEADER = "Airport ID,Name,City,Country,IATA,ICAO,Latitude,Longitude,Altitude,Timezone,DST,Type,Source\n"
ROUTE_HEADER = (
    "Airline,Airline ID,Source airport,Source airport ID,Destination airport,Destination airport ID,"
    "Codeshare,Stops,Equipment\n"
)


def answers(files):
    with pytest.raises(AmbiguousInput) as asked:
        read(files)
    assert "--" in str(asked.value) and "--" not in asked.value.question
    return [read_files(as_files(files), options).instance for options in asked.value.choices.values()]


@pytest.mark.parametrize("headers", [("", ""), (AIRPORT_HEADER, ROUTE_HEADER)])
def test_routes_over_a_reference_list_of_airports(headers):
    instance = read({"airports.dat": headers[0] + AIRPORTS, "routes.dat": headers[1] + ROUTES})
    assert volumes(instance) == {("JFK", "LAX"): 2, ("LAX", "JFK"): 1, ("GKA", "LAX"): 1}
    assert instance.geographic and points(instance)["JFK"] == (-73.78, 40.64)
    assert noticed(instance, "8 of the 11 places are unused") and noticed(instance, "summed")


def test_transit_stops_among_other_files():
    instance = read(
        {
            "agency.txt": "agency_id,agency_name,agency_url\n1,Metro,none\n",
            "stops.txt": "stop_id,stop_code,stop_name,stop_lat,stop_lon,zone_id\n"
            "s1,1,Zoo,52.5,13.3,A\ns2,2,Alex,52.52,13.41,A\n",
            "stop_times.txt": "trip_id,arrival_time,departure_time,stop_id,stop_sequence\nt,8:00,8:01,s1,1\n",
            "od": "from_stop_id,to_stop_id,passengers\ns1,s2,40\n",
        }
    )
    assert (volumes(instance), instance.names, instance.unit) == ({("s1", "s2"): 40}, ("Zoo", "Alex"), "km")


def test_trips_with_stations_in_their_own_table():
    trips = "tripduration,starttime,start station name,end station name,bikeid,birth year,gender\n"
    trips += "300,2024-01-01 08:00,A,B,17,1980,1\n420,2024-01-01 09:00,A,B,18,1990,2\n"
    trips += "99,2024-01-02,B,C,17,1980,1\n"
    instance = read({"2024-01": trips, "list": PLACES})
    assert volumes(instance) == {("A", "B"): 2, ("B", "C"): 1}
    assert instance.times is None and noticed(instance, "each row counts as 1")


def test_trips_that_carry_their_coordinates():
    instance = read(
        {
            "rides": "ride_id,started_at,ended_at,start_station_name,start_station_id,end_station_name,"
            "end_station_id,start_lat,start_lng,end_lat,end_lng\n"
            "r1,08:00,08:10,Zoo,10,Alex,20.0,52.5,13.3,52.52,13.41\n"
            "r2,08:00,08:10,Zoo,10,Alex,20,52.5001,13.3,,\n"
            "r3,09:00,09:10,Alex,20,Zoo,10,52.52,13.41,52.5,13.3\n"
            "r4,09:00,09:10,,,Zoo,10,52.4,13.2,52.5,13.3\n"
        }
    )
    assert volumes(instance) == {("10", "20"): 2, ("20", "10"): 1, ("13.2 52.4", "10"): 1}
    assert points(instance)["10"] == (13.3, 52.5) and instance.names[:2] == ("Zoo", "Alex")


@pytest.mark.parametrize("header", ["x1,y1,x2,y2,demand", "ox,oy,dx,dy,w", "Origin,,Destination,,\nx,y,x,y,Volume"])
def test_shipments_without_ids(header):
    instance = read({"s": f"{header}\n0,0,3,4,10\n3,4,6,0,5\n0,0,3,4,1\n"})
    assert volumes(instance) == {("1", "2"): 11, ("2", "3"): 5}
    assert points(instance) == {"1": (0, 0), "2": (3, 4), "3": (6, 0)}


def test_one_name_for_two_distant_places_is_asked_about():
    files = {"s": "from,from_x,from_y,to,to_x,to_y\nA,0,0,B,9,9\nA,0,0,B,9,9\nA,50,0,B,9,9\n"}
    assert [len(instance.ids) for instance in answers(files)] == [2, 3]


@pytest.mark.parametrize(
    ("files", "expected"),
    [
        ({"places": "id,x,y,candidate\nA,0,0,yes\nB,3,4,\nC,6,0,0\nH,1,1,TRUE\n"}, ["A", "H"]),
        ({"places": "id,x,y,type\nA,0,0,shop\nB,3,4,shop\nC,6,0,shop\nH,1,1,Hub\n"}, ["H"]),
        ({"places": "id,x,y,hub\nA,0,0,North\nB,3,4,South\nC,6,0,South\n"}, ["A", "B", "C"]),
        ({"places": PLACES + "D,9,9\n"}, ["A", "B", "C", "D"]),
        ({"b": PLACES, "a": "id,x,y\nH1,1,1\nH2,2,2\n"}, ["H1", "H2"]),
        ({"b": PLACES, "depots": "x,y\n1,1\n2,2\n"}, ["1", "2"]),
        ({"b": PLACES, "hubs": "name,x,y,capacity\nB,3,4,100\nH,2,2,100\n"}, ["B", "H"]),
        ({"b": PLACES, "hubs": "id,x,y\nA,1,1\nB,2,2\n"}, ["hub A", "hub B"]),
        ({"b": PLACES, "candidates": "id\nC\nA\n"}, ["A", "C"]),
        ({"b": PLACES, "candidates": "candidate\nC\nA\n"}, ["A", "C"]),
        ({"b": PLACES, "shortlist.txt": "C\nA\n"}, ["A", "C"]),
        ({"b": PLACES, "staff": "person,age,salary\nAnn,30,50\nBob,40,60\n"}, ["A", "B", "C"]),
        ({"hubs": PLACES}, ["A", "B", "C"]),
        ({"plants": "id,x,y\nA,0,0\nB,3,4\n", "shops": "id,x,y\nC,6,0\n"}, ["A", "B", "C"]),
    ],
)
def test_candidates(files, expected):
    instance = read({"flows": FLOWS, **files})
    assert (candidates(instance), volumes(instance)) == (expected, VOLUMES)


def test_each_table_may_refer_to_another_column_of_the_places():
    instance = read(
        {
            "places": "id,city,lat,lon\n1,Bonn,50.7,7.1\n2,Kiel,54.3,10.1\n",
            "flows": "from,to,qty\nBonn,Kiel,3\n",
            "times": "from,to,minutes\n1,2,300\n2,1,310\n",
            "candidates": "id\n2\n",
        }
    )
    assert (instance.ids, candidates(instance), instance.unit) == (("Bonn", "Kiel"), ["Kiel"], "min")
    assert instance.times.to_site.tolist() == [[0, 300], [310, 0]]


def test_a_big_reference_list_does_not_make_the_problem_big():
    rest = "".join(f"P{number},{number},1\n" for number in range(30_000))
    instance = read({"places": PLACES + rest, "flows": FLOWS})
    assert instance.ids == ("A", "B", "C") and noticed(instance, "30,000 of the 30,003")


def test_rows_without_ids_are_numbered_as_the_flows_number_them():
    instance = read({"xy": "x,y\n0,0\n3,4\n", "od": "i,j,w\n0,1,5\n"})
    assert points(instance) == {"0": (0, 0), "1": (3, 4)}


def test_two_flow_tables_are_asked_about():
    files = {"places": PLACES, "jan": FLOWS, "feb": "origin,destination,volume\nA,B,1\nB,C,1\n"}
    assert [instance.total_volume for instance in answers(files)] == [17.5, 2, 19.5]


def test_two_volume_columns_are_asked_about():
    files = {"places": PLACES, "flows": "from,to,volume 2023,volume 2024\nA,B,3,4\nB,C,3,4\n"}
    assert [instance.total_volume for instance in answers(files)] == [6, 8, 2]


def test_unnamed_coordinates_that_may_be_degrees_are_asked_about():
    files = {"places": "A,50.7,7.1\nB,54.3,10.1\nC,48.1,11.6\n", "flows": FLOWS}
    found = [(instance.geographic, points(instance)["A"]) for instance in answers(files)]
    assert found == [(False, (50.7, 7.1)), (True, (7.1, 50.7)), (True, (50.7, 7.1))]


def test_roles_and_columns_can_be_given():
    files = {"dir/one.csv": "k,u,v\nA,0,0\nB,3,4\n", "two": "p,q,r,s\n7,B,A,9\n"}
    instance = read(
        files,
        roles={"ONE": "places", "two.csv": "flows"},
        columns={"one": {"x": "v", "y": "U"}, "two": {"origin": "r", "destination": "2", "volume": "s"}},
    )
    assert (volumes(instance), points(instance)["B"]) == ({("A", "B"): 9}, (4, 3))


def test_what_was_understood_can_be_given_back_unchanged():
    files = as_files({"a": PLACES, "b": ",A,B\nA,0,1\nB,2,0\n", "c": "setting,value\nhubs,2\nalpha,0.5\n"})
    first = read_files(files)
    options = ReadOptions(
        roles={table.name: table.role for table in first.tables},
        columns={table.name: dict.fromkeys(ROLES[table.role], "") | table.columns for table in first.tables},
    )
    assert read_files(files, options).instance.fingerprint == first.instance.fingerprint
    assert (first.instance.hubs, first.instance.alpha) == (2, 0.5)


def test_tables_are_described_even_when_reading_fails():
    places, flows, broken = describe_files(
        as_files({"a": PLACES, "b": FLOWS + "A,Z,1\n", "c.xls": b"\xd0\xcf\x11\xe0"})
    )
    assert (places.role, places.form, places.rows, places.headers) == ("places", "list", 3, ("id", "x", "y"))
    assert flows.columns == {"origin": "origin", "destination": "destination", "volume": "volume"}
    assert flows.preview.iloc[2].tolist() == ["C", "A", "2.5"]
    assert (broken.role, broken.rows) == ("ignore", 0)


def test_a_question_survives_pickling():
    asked = AmbiguousInput("Which?", {"This": ReadOptions(roles={"a": "flows"})}, ReadOptions())
    copy = pickle.loads(pickle.dumps(asked))
    assert (str(copy), copy.question, copy.choices) == (str(asked), "Which?", asked.choices)


def test_the_options_import_no_heavy_library():
    code = "import sys, phub_core.reading.options; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


@pytest.mark.parametrize(
    "settings", ["value,setting\n2,hubs\n0.5,alpha\n", "p,alpha\n2,0.5\n", "Number of hubs;2\nDiscount factor;0,5\n"]
)
def test_settings_in_other_arrangements(settings):
    instance = read({"places": PLACES, "flows": FLOWS, "model": settings})
    assert (instance.hubs, instance.alpha) == (2, 0.5)


@pytest.mark.parametrize("name", ["flows_district", "flows_fixed", "maritime_flows", "hub_flows", "data"])
def test_other_words_in_a_name_do_not_mislead(name):
    assert volumes(read({"places": PLACES, name: ",A,B,C\nA,0,10,0\nB,0,0,5\nC,2.5,0,0\n"})) == VOLUMES


def test_lists_of_three_rows_and_columns_are_no_matrices():
    instance = read({"places": "1,0,0\n2,3,4\n3,6,0\n", "flows": "1,2,10\n2,3,5\n3,1,7\n"})
    assert volumes(instance) == {("1", "2"): 10, ("2", "3"): 5, ("3", "1"): 7}


def test_opening_hours_are_no_origin_and_destination():
    places = "id,x,y,open from,open to\nA,0,0,8,12\nB,3,4,12,18\nC,6,0,8,18\n"
    assert volumes(read({"a": places, "b": FLOWS})) == VOLUMES


def test_no_break_spaces_are_spaces():
    assert read({"a": "id,x,y\nBad\xa0Ems,0,0\n", "b": "from,to\nBad Ems,Bad Ems\n"}).ids == ("Bad Ems",)


@pytest.mark.parametrize(
    "files",
    [
        {"edges": "Source,Target,Type,Weight\nA,B,Directed,10\nB,C,Directed,5\nC,A,Directed,2.5\n"},
        {"flows": FLOWS, "tariff": "from,to,price\nA,B,3\nB,C,4\nA,C,9\n"},
    ],
)
def test_weights_and_prices_are_no_travel_times(files):
    instance = read({"nodes": PLACES, **files})
    assert (volumes(instance), instance.times) == (VOLUMES, None)


def test_the_ends_of_flows_are_found_by_the_places_they_name():
    instance = read({"a": PLACES, "b": "date,plant,store,product,pallets\nMay,A,B,tea,3\nMay,A,C,jam,4\n"})
    assert volumes(instance) == {("A", "B"): 3, ("A", "C"): 4}

"""Files that invite a wrong guess: one small case of each kind in `inputs/`, and other spellings of those kinds."""

import io
import pickle
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xlsxwriter

from phub_core import InputError, ReadOptions, Settings, read_instance, solve
from phub_core.reading.network.bad_rows import BadRows
from phub_core.reading.options import AmbiguousInput
from phub_core.reading.pipeline import load_paths, read_files
from phub_core.reading.summary import understood
from tests.command import phub, phub_json
from tests.reading.helpers import FLOWS, PLACES, VOLUMES, as_files, noticed, read, time, volumes, workbook

INPUTS = Path(__file__).parent / "inputs"


def opened(folder, **options):
    return read_instance(INPUTS / folder, options=ReadOptions(**options))


def sizes(instance):
    return len(instance.places), len(instance.volumes), instance.total_volume


def asked(reader, *arguments, **options):
    with pytest.raises(AmbiguousInput) as raised:
        reader(*arguments, **options)
    return raised.value


@pytest.mark.parametrize(
    ("folder", "expected"),
    [
        ("current-hub-column", (4, 4, 100)),
        ("volume-column-ignored", (4, 3, 330)),
        ("timestamps-as-places", (3, 4, 4)),
        ("required-sites", (3, 3, 21)),
        ("two-routes-one-pair", (3, 2, 30)),
        ("na-travel-time", (3, 2, 10)),
        ("side-sheet-blocks-workbook", (3, 2, 30)),
        ("zone-beats-location-id", (4, 3, 60)),
        ("short-end-prefixes", (3, 2, 30)),
        ("json-flows", (4, 3, 330)),
        ("geojson-places", (4, 3, 330)),
        ("parquet", (4, 3, 330)),
        ("tntp", (3, 3, 60)),
        ("count-then-headings", (3, 6, 27)),
        ("flow-distance-pairs", (3, 6, 27)),
        ("leading-fixed-costs", (5, 20, 60)),
    ],
)
def test_it_opens_with_no_question_and_no_warning(folder, expected):
    assert (sizes(instance := opened(folder)), instance.warnings) == (expected, ())


def test_what_those_hold_beyond_their_sizes():
    today, leading = opened("current-hub-column"), opened("leading-fixed-costs")
    assert (len(today.candidates), today.current, today.opening_cost[1]) == (4, ("Hamburg",), 400_000)
    assert (leading.alpha, list(leading.opening_cost)) == (0.3, [9100, 8200, 7300, 6400, 9500])
    assert solve(opened("required-sites"), Settings(hubs=1)).hubs == ("A",)
    assert opened("timestamps-as-places").ids == ("North", "South", "East")
    assert time(routes := opened("two-routes-one-pair"), "AAA", "BBB") == 100 and noticed(routes, "shortest")
    best = solve(opened("na-travel-time"), Settings(hubs=1))
    assert (best.hubs, best.total_cost, time(opened("tntp"), "1", "3")) == (("B",), 62, 16)
    assert noticed(opened("side-sheet-blocks-workbook"), "Not used: 'book.xlsx/openingTimes'")


@pytest.mark.parametrize(
    ("folder", "cause"),
    [
        ("error-cells-xls", "book.xls/times, row 3, column 'C': the travel time '#N/A'"),
        ("error-cells-ods", "book.ods/times, row 3, column 'C': the travel time '#N/A'"),
        ("uncalculated-formula", "flows, row 3, column 'volume'.*never calculated"),
        ("stacked-year-matrices", "stacks several matrices"),
        ("demand-without-origins", "demand per place.*flows between places"),
        ("unknown-places-no-skip", r"1 flow, with a volume of 1 of 331.*--skip-bad-rows"),
        ("incomplete-trip-rows", r"row 4.*1 flow, with a volume of 1 of 4.*--skip-bad-rows"),
        ("spend-as-time", "--locate"),
        ("names-only", "--locate"),
        ("year-headers", "which column holds the volume: '2021', '2022', '2023'"),
    ],
)
def test_it_is_refused_for_its_true_cause(folder, cause):
    with pytest.raises(InputError, match=cause):
        opened(folder)


@pytest.mark.parametrize(
    ("folder", "answer", "expected"),
    [
        ("unknown-places-no-skip", "Leave them out", (4, 3, 330)),
        ("incomplete-trip-rows", "Leave them out", (3, 3, 3)),
        ("names-only", "Locate them by name", (4, 4, 32)),
        ("spend-as-time", "Locate them by name", (4, 6, 15_000)),
        ("year-headers", "2023", (4, 3, 66)),
    ],
)
def test_an_answer_opens_it_and_so_do_the_flags_that_the_message_names(folder, answer, expected):
    question = pickle.loads(pickle.dumps(asked(opened, folder)))
    instance = read_instance(INPUTS / folder, options=question.choices[answer])
    flags = " ".join(question.choices[answer].flags())
    assert (sizes(instance), f"{flags} ({answer})" in phub("solve", INPUTS / folder).stderr) == (expected, True)
    solved = phub_json("solve", INPUTS / folder, *shlex.split(flags))
    assert solved["total_cost"] == solve(instance).total_cost
    assert any("Left out as asked" in text for text in solved["warnings"]) == (answer == "Leave them out")


def test_degrees_under_x_and_y_are_a_warning_until_it_is_answered():
    [doubt] = opened("degrees-as-plane").warnings
    globe, plane = (read_instance(INPUTS / "degrees-as-plane", options=options) for options in doubt.choices.values())
    assert ("--coordinates lon-lat" in doubt, globe.warnings, plane.warnings) == (True, (), ())
    assert (globe.geographic, plane.geographic, time(globe, "AAA", "BBB")) == (True, False, pytest.approx(184, abs=1))
    swapped = {"places": "id,x,y\nA,35.68,139.69\nB,34.69,135.50\nC,43.06,141.35\n", "flows": FLOWS}
    assert list(read(swapped).warnings[0].choices) == ["x is the latitude", "They are a plane"]
    assert read(swapped, coordinates="lat-lon").coordinates[0].tolist() == [139.69, 35.68]


@pytest.mark.parametrize(("scale", "shift"), [(1, 0), (100, 0), (10, -5), (5000, 3000)])
def test_a_made_up_plane_gets_no_such_warning(scale, shift):
    points = np.random.default_rng(0).random((20, 2)) * scale + shift
    places = pd.DataFrame({"id": [*"ABC", *range(17)], "x": points[:, 0], "y": points[:, 1]})
    assert read({"places": places.to_csv(index=False), "flows": FLOWS}).warnings == ()


@pytest.mark.parametrize("mark", ["1e9", "99999", "9999", "123456789"])
def test_a_placeholder_for_no_link_is_a_warning_with_a_way_out(mark):
    files = {"flows": FLOWS, "times": f",A,B,C\nA,0,12,{mark}\nB,12,0,70\nC,{mark},70,0\n"}
    [doubt] = read(files).warnings
    missing, real = (read_files(as_files(files), options).instance for options in doubt.choices.values())
    assert (time(missing, "A", "C"), time(real, "A", "C"), missing.warnings, real.warnings) == (
        np.inf,
        float(mark),
        (),
        (),
    )


def test_flows_that_no_link_leaves_stranded_can_be_left_out():
    assert "no hub can serve the flow from 'A' to 'D'" in str(asked(opened, "placeholder-times", no_link=1e9))
    assert sizes(opened("placeholder-times", no_link=1e9, skip_bad_rows=True)) == (3, 2, 20)


@pytest.mark.parametrize("word", ["NA", "NaN", "null", "N/A", "None"])
def test_a_routing_engines_word_for_no_route_means_no_link(word):
    as_list = f"from,to,minutes\nA,B,5\nB,A,5\nB,C,7\nC,B,7\nA,C,{word}\nC,A,{word}\n"
    for times in (as_list, f",A,B,C\nA,0,5,{word}\nB,5,0,7\nC,{word},7,0\n"):
        assert time(read({"flows": FLOWS, "times": times}), "A", "C") == np.inf


@pytest.mark.parametrize(
    "header", ["Pallets/week", "Boxes per day", "Year 2023", "FY24", "Jan 2024", "No. of crates", "Consolidated"]
)
def test_numbers_beside_the_ends_are_the_volume(header):
    assert volumes(read({"places": PLACES, "flows": FLOWS.replace("volume", header)})) == VOLUMES


def test_counting_rows_beside_numbers_and_picking_among_volumes_are_warnings():
    counted = read({"places": PLACES, "flows": FLOWS.replace("volume", "class")})
    assert (counted.total_volume, list(counted.warnings[0].choices)) == (3, ["None: each row counts as 1", "class"])
    both = {"places": PLACES, "flows": "from,to,parcels,kg\nA,B,1,50\nB,C,9,2\n"}
    assert read_files(as_files(both), read(both).warnings[0].choices["kg"]).instance.total_volume == 52


@pytest.mark.parametrize("header", ["Spend", "Transport cost USD", "Total cost", "cost", "Total km"])
def test_a_total_is_never_a_distance(header):
    lanes = [("A", "B", 90), ("A", "C", 1), ("B", "C", 4), ("C", "D", 50), ("B", "D", 2), ("A", "D", 20)]
    rows = "".join(f"{a},{b},{size},{100 + 13 * size}\n" for a, b, size in lanes)
    with pytest.raises(InputError, match="neither places with coordinates"):
        read({"lanes": f"from,to,tons,{header}\n{rows}"})


def test_a_cost_that_does_not_grow_with_the_volume_is_a_time_with_a_warning():
    instance = read({"lanes": "from,to,flow,cost\nA,B,90,3\nA,C,1,9\nB,C,4,7\n"})
    assert (time(instance, "A", "C"), len(instance.warnings)) == (9, 1)


@pytest.mark.parametrize(
    "moment", ["2024-05-0{} 08:00:00", "0{}/05/2024 8:00", "0{}:15", "May {}, 2024", "171455040{}", "45413.{}5"]
)
def test_timestamps_are_never_places(moment):
    rows = [f'"{moment.format(n)}","{moment.format(n + 1)}",{a},{b}\n' for n, (a, b) in enumerate(VOLUMES, 1)]
    instance = read({"trips": "start,end,start_depot,end_depot\n" + "".join(rows), "places": PLACES})
    assert volumes(instance) == dict.fromkeys(VOLUMES, 1)


@pytest.mark.parametrize(("start", "end"), [("s", "e"), ("f", "t"), ("A", "B"), ("load", "unload")])
def test_short_prefixes_mark_the_ends(start, end):
    header = ",".join(f"{side}_{part}" for side in (start, end) for part in ("city", "lat", "lon"))
    assert volumes(read({"data": f"{header},qty\nP,50.1,8.2,Q,52.3,10.4,7\n"})) == {("P", "Q"): 7}


@pytest.mark.parametrize(
    ("title", "rows"),
    [
        ("Time windows", [["Shift", "From", "Until"], ["Early", 6, 14], ["Late", 14, 22]]),
        ("Vehicle costs", [["Type", "Per km", "Per hour"], ["Van", 0.4, 25], ["Truck", 0.9, 40]]),
        ("Order types", [["Code", "Label", "Priority"], ["EXP", "Express", 1], ["STD", "Standard", 2]]),
        ("Customer demand", [["Customer", "Product", "Quantity"], ["A", "Widget", 5], ["B", "Widget", 9]]),
    ],
)
def test_a_side_sheet_blocks_nothing(title, rows):
    sheets = {name: [line.split(",") for line in text.split()] for name, text in (("Sites", PLACES), ("Lanes", FLOWS))}
    instance = read({"book.xlsx": workbook(sheets | {title: rows})})
    assert (volumes(instance), instance.times, noticed(instance, f"'book.xlsx/{title}'")) == (VOLUMES, None, True)


def test_formulas_with_stored_results_are_read():
    with xlsxwriter.Workbook(buffer := io.BytesIO()) as book:
        sheet = book.add_worksheet("flows")
        sheet.write_row(0, 0, ["from", "to", "volume"])
        for row, value in enumerate((100, 0), 1):
            sheet.write_row(row, 0, ["A", "BC"[row - 1]])
            sheet.write_formula(row, 2, f"={value}*1", None, value)
    assert volumes(read({"places": PLACES, "book.xlsx": buffer.getvalue()})) == {("A", "B"): 100}


def test_costs_on_one_line_before_the_matrices_do_not_shift_them():
    flows, times = "0 5 7 1\n4 0 2 3\n6 3 0 2\n1 1 4 0\n", "0 30 41 25\n30 0 52 35\n41 52 0 28\n25 35 28 0\n"
    for text in (f"4\n91 82 73 64\n{flows}{times}", f"4\n{flows}{times}91 82 73 64\n"):
        instance = read({"net.txt": text})
        assert (instance.total_volume, list(instance.opening_cost), time(instance, "1", "2")) == (
            39,
            [91, 82, 73, 64],
            30,
        )


IMPERFECT = {
    "places": "id,x,y\nAachen,0,0\nBonn,3,4\nCelle,6,0\nDüren,,\n",
    "flows": "from,to,qty,note\nAachen,Bonn,10,a\nAachen,Bon,5,b\n,Bonn,1,c\n"
    "Bonn,Celle,-2,d\nBonn,Celle,x,e\nDüren,Bonn,4,f\n",
}


def test_all_bad_rows_are_listed_at_once_and_none_is_dropped_unasked():
    question = asked(read, IMPERFECT)
    assert isinstance(question, BadRows)
    assert question.rows[["table", "row"]].to_numpy().tolist() == [
        ["places.csv", 5],
        *(["flows.csv", n] for n in range(3, 8)),
    ]
    assert list(question.rows["note"][1:]) == list("bcdef")
    assert "1 place and 5 flows, with a volume of 10 of 20 (50.0%) and 2 of unknown volume" in question.question
    renamed = asked(read_files, as_files(IMPERFECT), question.choices["Use 'Bonn' for 'Bon'"])
    reading = read_files(as_files(IMPERFECT), renamed.choices["Leave them out"])
    assert (volumes(reading.instance), len(reading.dropped)) == ({("Aachen", "Bonn"): 15}, 5)
    assert "Düren" not in reading.instance.ids
    assert "4 flows" in solve(reading.instance).warnings[0]


def test_bad_cells_of_a_matrix_can_be_left_out_but_not_every_flow():
    matrix = {"places": PLACES, "flows": ",A,B,Z\nA,0,7,1\nB,?,0,0\nZ,2,0,0\n"}
    assert (len(asked(read, matrix).rows), volumes(read(matrix, skip_bad_rows=True))) == (3, {("A", "B"): 7})
    with pytest.raises(InputError, match="No flow is left"):
        read({"places": PLACES, "flows": "from,to,qty\nA,Z,1\n"}, skip_bad_rows=True)


def test_the_command_prints_what_was_understood_and_saves_bad_rows(tmp_path):
    folder = INPUTS / "current-hub-column"
    findings = understood(read_files(load_paths([folder])))
    assert (findings["Volume"], findings["Today's hubs"], findings["Costs"]) == (
        "100, from 'Parcels'",
        "'Hamburg'",
        "opening for 4 sites, per year",
    )
    assert all(text in phub("solve", folder).stdout for text in findings.values())
    assert phub("solve", INPUTS / "unknown-places-no-skip", "--save-bad-rows", tmp_path / "bad.csv").returncode == 2
    assert pd.read_csv(tmp_path / "bad.csv")[["row", "destination"]].to_numpy().tolist() == [[5, "ZZZ"]]


def test_every_column_is_accounted_for():
    instance = read({"places": "id,x,y,manager\nA,0,0,p\nB,3,4,q\nC,6,0,r\n", "flows": FLOWS})
    assert instance.notices == ("places.csv: columns not used: 'manager'.",)


def test_flights_are_counted_and_their_delays_are_no_volume(data):
    instance = read_instance(data / "trips/flights-20k.json", data / "trips/airports.csv")
    assert (instance.total_volume, instance.geographic, instance.warnings) == (20_000, True, ())
    located = read_instance(data / "trips/flights-20k.json", options=ReadOptions(locate=True))
    for site in located.ids:
        assert located.coordinates[located.position(site)] == pytest.approx(
            instance.coordinates[instance.position(site)], abs=0.3
        )


@pytest.mark.parametrize("twin", ["NORTH", "North.", "Ｎorth"])
def test_two_spellings_of_a_place_that_no_list_vouches_for_are_a_warning(twin):
    for header, (north, south) in (("km", ("3", "3")), ("from_x,from_y,to_x,to_y", ("0,0,0,3", "0,3,0,0"))):
        files = {"lanes": f"from,to,qty,{header}\nNorth,South,1,{north}\nSouth,{twin},2,{south}\n"}
        same, apart = (read_files(as_files(files), o).instance for o in read(files).warnings[0].choices.values())
        assert (same.ids, len(apart.ids), same.warnings, apart.warnings) == (("North", "South"), 3, (), ())


def test_faulty_travel_times_are_bad_rows_too():
    times = "from,to,hours\nA,B,1\nB,C,2\nA,C,#REF!\nA,Cc,4\n"
    question = asked(read, {"places": PLACES, "flows": FLOWS, "times": times})
    assert (list(question.rows["row"]), "Use 'C' for 'Cc'" in question.choices) == ([4, 5], True)
    assert time(read({"places": PLACES, "flows": FLOWS, "times": times}, skip_bad_rows=True), "A", "C") == np.inf
    beside = {"lanes": "from,to,qty,km\nA,B,1,5\nB,C,2,far\nA,C,4,7\n"}
    assert volumes(read(beside, skip_bad_rows=True)) == {("A", "B"): 1, ("A", "C"): 4}
    assert (
        time(read({"flows": FLOWS, "times": ",A,B,C\nA,0,5,-1\nB,5,0,7\nC,-1,7,0\n"}, no_link=-1), "A", "C") == np.inf
    )


def test_headers_in_capitals_still_name_the_location():
    header, *rows = (INPUTS / "zone-beats-location-id/shipments.csv").read_text().splitlines()
    assert sizes(read({"shipments": "\n".join([header.upper(), *rows])})) == (4, 3, 60)

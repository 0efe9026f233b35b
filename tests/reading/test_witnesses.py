"""Each guess is tested against the contents: a case of each kind from `inputs/`, and others written differently."""

import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from phub_core import InputError, ReadOptions
from phub_core.reading.options import AmbiguousInput
from phub_core.reading.pipeline import load_paths, read_files
from tests.command import phub, phub_json
from tests.reading.eight_places import EIGHT, LINES, NAMES
from tests.reading.helpers import FLOWS, PLACES, VOLUMES, as_files, noticed, points, read, time, volumes, workbook

INPUTS = Path(__file__).parent / "inputs"
CITIES = "id,lat,lon\nLYS,45.73,5.08\nNTE,47.15,-1.61\nLIL,50.57,3.1\n"
LANES = {("LYS", "NTE"): 7, ("NTE", "LIL"): 40, ("LIL", "LYS"): 12}
BY_NAME = {("Lyon", "Nantes"): 7, ("Nantes", "Lille"): 40, ("Lille", "Toulouse"): 12}


def lanes(header, row, pairs=LANES):
    """A table with a row for each pair. `row` may use {a}, {b}, the volume {v} and the row's number {n}."""
    rows = [row.format(a=a, b=b, v=volume, n=n) for n, ((a, b), volume) in enumerate(pairs.items(), 1)]
    return "\n".join([header, *rows])


def solved(folder, *flags):
    """Places, flows and volume as the command prints them, and its notices."""
    done = phub("solve", INPUTS / folder, "--hubs", 1, *flags)
    assert done.returncode == 0, done.stderr
    found = dict(line.split(":", 1) for line in done.stdout.split("\n\n")[0].splitlines())
    sizes = (found[topic].split()[0].replace(",", "").rstrip(";") for topic in ("Places", "Flows", "Volume"))
    return tuple(map(int, sizes)), done.stderr


def asked(texts, **options):
    with pytest.raises(AmbiguousInput) as raised:
        read(texts, **options)
    return raised.value


def answered(texts, options):
    return read_files(as_files(texts), options).instance


@pytest.mark.parametrize(
    ("command", "expected", "notice"),
    [
        ("count-rows", (4, 3, 4), "each row counts as 1"),
        ("volume-by-stray-word", (4, 3, 330), "'Trains run' was read as the volume"),
        ("mixed-units", (4, 3, 4500), "converted to kg"),
        ("japanese-ends", (4, 3, 330), ""),
        ("chinese-headers", (4, 3, 330), ""),
        ("lat-lon-in-one-cell", (4, 3, 330), "as latitude and longitude"),
        ("side-sheets", (4, 3, 330), "Not used: 'book.xlsx/rates', 'book.xlsx/surcharges'"),
        ("unused-place-blocks", (4, 3, 330), "no flow: 'OLD'"),
        ("ends-named-by-party --locate", (4, 3, 330), ""),
        ("tariff-zone-beats-city --locate", (6, 3, 330), "not used: 'fromZone', 'toZone'"),
        ("clock-as-distance --locate", (4, 4, 342), "not used: 'dep_time'"),
        ("wrong-rename-for-codes --locate", (6, 5, 337), "'HAJ', 'LEY'"),
        ("stacked-years --part flows=2022", (4, 12, 72), ""),
        ("stacked-years --part flows=2023", (4, 12, 108), ""),
    ],
)
def test_the_command_reads_it_without_a_warning(command, expected, notice):
    sizes, notices = solved(*command.split())
    assert sizes == expected
    assert notice in notices
    assert "Warning" not in notices


@pytest.mark.parametrize(
    ("folder", "said"),
    [
        ("clock-as-distance", ["neither places with coordinates", "'dep_time' is no travel time", "--locate"]),
        ("load-as-distance", ["neither places with coordinates", "'loading meters' is no travel time", "--locate"]),
        ("wrong-rename-for-codes", ["'HAJ' is unknown", "'LEY' is unknown", "--locate", "--skip-bad-rows"]),
        ("stacked-years", ["Which one is meant? Settle it with --part book.xlsx/flows=2022"]),
    ],
)
def test_the_command_asks(folder, said):
    done = phub("solve", INPUTS / folder, "--hubs", 1)
    assert done.returncode == 2
    assert [text for text in said if text not in done.stderr] == []
    assert "--rename" not in done.stderr


@pytest.mark.parametrize(
    ("folder", "flag"), [("quarter-against-year", "--volume-scale 4.056"), ("blank-rent", "--priced-only")]
)
def test_the_command_warns_of_rents_until_it_is_answered(folder, flag):
    command = ("solve", INPUTS / folder, "--hubs", "auto", "--rate", 0.1)
    [warning] = phub_json(*command)["warnings"]
    assert flag in warning
    assert phub_json(*command, *flag.split())["warnings"] == []


@pytest.mark.parametrize(
    ("header", "cell", "objection"),
    [
        ("Zeit", lambda row, load: 605 + 107 * (row % 8) + row // 8, "times of day"),
        ("metres", lambda row, load: 0.4 * load, "grows with 'Paletten'"),
        ("km", lambda row, load: 100 + 97 * (row * row % 11), "same pair"),
    ],
)
def test_the_contents_refute_a_length_under_a_good_header(header, cell, objection):
    loads = np.random.default_rng(0).integers(1, 33, 18)
    rows = [f"{'ABC'[n % 3]};{'BCA'[n % 3]};{load};{cell(n, load):g}" for n, load in enumerate(loads)]
    files = {"Touren": "\n".join([f"Von;Nach;Paletten;{header}", *rows])}
    question = asked(files)
    assert objection in question.question
    assert answered(files, question.choices[f"Use '{header}' all the same"]).times is not None


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Rabatt %,Von,Nach,Kisten,Stückpreis", "0.{n},{a},{b},{v},1{n}.99"),
        ("from,to,Volume share,Order number,Cages", "{a},{b},0.{n},7{n},{v}"),
        ("from,to,late volume,Trains", "{a},{b},{n}%,{v}"),
        ("到着地,出発地,個数", "{b},{a},{v}"),
        ("目的地,始发地,重量", "{b},{a},{v}"),
        ("Van,Customer,Supplier,Qty", "V{n},{b},{a},{v}"),
        ("Origin zone,Destination zone,Origin,Destination,kg", "North,South,{a},{b},{v}"),
    ],
)
def test_the_right_columns_among_misleading_ones(header, row):
    instance = read({"places": CITIES, "data": lanes(header, row)})
    assert (volumes(instance), instance.warnings) == (LANES, ())


def test_japanese_ends_are_not_swapped():
    instance = read_files(load_paths([INPUTS / "japanese-ends"])).instance
    assert volumes(instance) == {("HAM", "CGN"): 10, ("CGN", "MUC"): 20, ("MUC", "LEJ"): 300}


@pytest.mark.parametrize("header", ["Hova,Honnan,Darab", "Store city,Plant city,Quantity"])
def test_ends_known_only_by_their_order_are_a_warning(header):
    files = {"data": lanes(header, "{b},{a},{v}", BY_NAME)}
    [doubt] = read(files, locate=True).warnings
    assert "only because of their order" in doubt
    _, swapped = (answered(files, options) for options in doubt.choices.values())
    assert (volumes(swapped), swapped.warnings) == (BY_NAME, ())


def test_the_ends_that_can_be_located_win():
    header, row = "Shipper,Consignee,Origin town,Destination town,kg", "Firm {n},Shop {n},{a},{b},{v}"
    assert volumes(read({"data": lanes(header, row, BY_NAME)}, locate=True)) == BY_NAME


def test_units_convert_only_the_column_that_they_belong_to():
    text = "from,to,qty,Gewicht,Einheit\nA,B,3,1000,lbs\nB,C,4,2,TO\n"
    files = {"places": PLACES, "flows": text}
    assert volumes(read(files)) == {("A", "B"): 3, ("B", "C"): 4}
    by_weight = read(files, columns={"flows": {"volume": "Gewicht"}})
    assert volumes(by_weight) == pytest.approx({("A", "B"): 453.59237, ("B", "C"): 2000})
    roads = read({"flows": FLOWS, "times": "from,to,distance,uom\nA,B,10,mi\nB,C,5,km\nA,C,9000,m\n"})
    assert [time(roads, *pair) for pair in ("AB", "BC", "AC")] == pytest.approx([16.09344, 5, 9])


def test_units_in_the_cells():
    instance = read({"places": PLACES, "flows": "von;nach;Gewicht\nA;B;1,5 t\nB;C;800kg\n"})
    assert volumes(instance) == {("A", "B"): 1500, ("B", "C"): 800}


def test_a_part_that_a_table_lacks_is_refused():
    for flows in (FLOWS, ",A,B\nA,0,1\nB,1,0\n"):
        with pytest.raises(InputError, match="'2022'"):
            read({"places": PLACES, "flows": flows}, parts={"flows": "2022"})


def test_units_that_do_not_convert_are_a_question():
    files = {"places": PLACES, "flows": "from,to,quantity,UoM\nA,B,3,PAL\nB,C,400,kg\nC,A,2,PAL\n"}
    totals = {label: answered(files, options).total_volume for label, options in asked(files).choices.items()}
    assert totals == {"Only pal": 5, "Only kg": 400, "Take the numbers as they are": 405}


@pytest.mark.parametrize(
    ("header", "cell"),
    [("GPS", "({lat}; {lon})"), ("geom", "POINT ({lon} {lat})"), ("lon/lat", "{lon} {lat}"), ("坐标", "{lat},{lon}")],
)
def test_a_position_in_one_cell(header, cell):
    where = points(read({"places": CITIES, "flows": lanes("from,to,kg", "{a},{b},{v}")}))
    rows = [f'{site},"{cell.format(lon=lon, lat=lat)}"' for site, (lon, lat) in where.items()]
    instance = read({"sites": "\n".join([f"Depot,{header}", *rows]), "flows": lanes("from,to,kg", "{a},{b},{v}")})
    assert (points(instance), instance.geographic, instance.warnings) == (where, True, ())


def test_a_position_in_the_wrong_order_is_a_warning():
    files = {"sites": 'id,where\nA,"5.08,45.73"\nB,"-1.61,47.15"\nC,"3.1,50.57"\n', "flows": FLOWS}
    [doubt] = read(files).warnings
    instance = answered(files, doubt.choices["The longitude comes first"])
    assert (points(instance)["A"], instance.warnings) == ((5.08, 45.73), ())


@pytest.mark.parametrize(
    ("text", "warns"),
    [
        ("from,to,max kg,price\nA,B,100,30\nA,B,500,80\nB,C,100,25\nA,C,100,28\n", False),
        ("zone,N,S\nN,10,30\nS,30,12\n", False),
        ("from region,to region,km\nN,S,300\nS,N,300\n", True),
    ],
)
def test_a_tariff_is_neither_flows_nor_times(text, warns):
    instance = read({"places": PLACES, "flows": FLOWS, "Carrier": text})
    assert (volumes(instance), instance.times, bool(instance.warnings)) == (VOLUMES, None, warns)
    assert noticed(instance, "Not used: 'Carrier.csv'")


def test_a_place_without_coordinates_stops_the_read_only_if_it_is_needed():
    places = "id,lat,lon,candidate\nA,50,8,yes\nB,51,9,no\nC,52,7,no\nClosed,n/a,999,{}\n"
    assert read({"places": places.format("no"), "flows": FLOWS}).ids == ("A", "B", "C")
    assert "row 5" in asked({"places": places.format("yes"), "flows": FLOWS}).question


@pytest.mark.parametrize(("known", "unknown"), [("Depot 12", "Depot 13"), ("DE-20095", "DE-20097"), ("MXP", "MXQ")])
def test_another_code_is_no_slip(known, unknown):
    question = asked({"places": PLACES.replace("A", known), "flows": FLOWS.replace("A", unknown)})
    assert list(question.choices) == ["Leave them out"]


def test_stacked_matrices_under_titles_and_a_list_of_years():
    def block(title, size):
        return [[title], [None, "A", "B", "C"], ["A", 0, size, 0], ["B", 0, 0, 2], ["C", 1, 0, 0], []]

    files = {"places": PLACES, "book.xlsx": workbook({"Sheet1": block("Dry", 5) + block("Frozen", 50)})}
    totals = {label: answered(files, options).total_volume for label, options in asked(files).choices.items()}
    assert totals == {"Dry": 8, "Frozen": 53}
    files = {"places": PLACES, "flows": "Jahr,von,nach,Menge\n2022,A,B,5\n2023,A,B,7\n2023,B,C,1\n"}
    [doubt] = read(files).warnings
    totals = {label: answered(files, options).total_volume for label, options in doubt.choices.items()}
    assert totals == {"That is right": 13, "2022": 5, "2023": 8}


TOLLS = {(NAMES[a], NAMES[b]): LINES[a, b] // 5 for a in range(8) for b in range(a)}
SHUFFLED = [3, 0, 6, 1, 7, 2, 4, 5]


def matrix(values):
    return pd.DataFrame(values, NAMES, NAMES).to_csv()


def test_a_matrix_of_distances_that_stands_for_the_flows_is_pointed_out():
    assert noticed(read({"places": EIGHT, "Sheet1": matrix(1.3 * LINES)}), "rise with the distance")


def test_times_that_fit_their_places_raise_no_doubt():
    assert not read({"places": EIGHT, "flows": FLOWS, "km": matrix(1.3 * LINES)}).warnings


@pytest.mark.parametrize(
    ("files", "said"),
    [
        ({"flows": FLOWS, "km": matrix(LINES[SHUFFLED])}, "from each site to itself"),
        ({"places": EIGHT, "flows": FLOWS, "km": matrix(LINES[SHUFFLED][:, SHUFFLED])}, "straight line"),
        ({"places": EIGHT, "Sheet1": lanes("from,to,Maut", "{a},{b},{v}", TOLLS)}, "rise with the distance"),
        ({"places": "id,x,y,rent\nA,0,0,€ 9\nB,3,4,$ 8\nC,6,0,€ 7\n", "flows": FLOWS}, "€ and $"),
        ({"places": "id,x,y,rent,fixed cost\nA,0,0,9,1\nB,3,4,8,1\nC,6,0,7,1\n", "flows": FLOWS}, "may be part"),
        ({"places": "id,x,y,capacity\nA,0,0,9\nB,3,4,big\nC,6,0,7\n", "flows": FLOWS}, "no capacities"),
        ({"places": "id,x,y,daily capacity\nA,0,0,9\nB,3,4,8\nC,6,0,7\n", "flows": FLOWS}, "is per day"),
        ({"places": "id,x,y,current hub\nA,0,0,yes\nB,3,4,soon\nC,6,0,no\n", "flows": FLOWS}, "neither yes nor no"),
        ({"places": "id,lat,lon\nA,50,8\nB,0,0\nC,51,9\n", "flows": FLOWS}, "Atlantic"),
        ({"places": PLACES, "flows": FLOWS, "fixed costs": "site,rent\nA,5\nZ,6\n"}, "1 row left out"),
        ({"places": PLACES, "flows": FLOWS, "settings": "setting,value\nseed,4\n"}, "--seed"),
        ({"lanes": "from,to,qty,queue minutes\nA,B,1,9\nB,C,5,4\nA,C,2,7\n"}, "neither coordinates nor repeated pairs"),
    ],
)
def test_a_warning_names_a_flag_that_confirms_the_guess(files, said):
    instance = read(files)
    [doubt] = instance.warnings
    assert said in doubt
    confirming = next(iter(doubt.choices.values()))
    assert " ".join(confirming.flags()) in doubt
    confirmed = answered(files, confirming)
    assert (confirmed.fingerprint, confirmed.warnings) == (instance.fingerprint, ())


def test_the_command_accepts_a_warning(tmp_path):
    for name, content in as_files({"places": "id,lat,lon\nA,50,8\nB,0,0\nC,51,9\n", "flows": FLOWS}):
        (tmp_path / name).write_bytes(content)
    flags = shlex.split(" ".join(ReadOptions(accept=["zero-position"]).flags()))
    assert phub_json("solve", tmp_path)["warnings"]
    assert not phub_json("solve", tmp_path, *flags)["warnings"]

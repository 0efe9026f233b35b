"""Distances beside durations, roads for what a table lacks, and the tables that are written of them."""

import json
from dataclasses import replace
from itertools import permutations

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

from phub_core import InputError, Instance, ReadOptions, by_road, read_instance
from phub_core.cli import app
from phub_core.model.travel_times import TravelTimes
from phub_core.reading.options import AmbiguousInput
from phub_core.reading.pipeline import describe_files, read_before_roads, read_files, with_roads
from phub_core.reading.summary import understood
from phub_core.roads import completing
from phub_core.writing.native import csv_bytes, distance_table, native_files, native_workbook
from tests.reading.helpers import FLOWS, PLACES, as_files, noticed, read, time, workbook

KM = [[0, 100, 250], [100, 0, 180], [250, 180, 0]]
HOURS = [[0, 1.5, 3], [1.5, 0, 2], [3, 2, 0]]
BOTH = "origin,destination,km,minutes\nA,B,100,90\nA,C,250,180\nB,C,180,120\n"
CITIES = "id,latitude,longitude\nA,53.55,9.99\nB,52.52,13.40\nC,50.94,6.96\nD,48.14,11.58\nE,50.11,8.68\n"
CITY_FLOWS = "origin,destination,volume\nA,B,10\nB,C,5\nC,D,2\nE,A,7\n"
ON_MAP = {"places": CITIES, "flows": CITY_FLOWS}


def rows_of(values, factor=1):
    return [["", *"ABC"], *([site, *(factor * v for v in row)] for site, row in zip("ABC", values, strict=True))]


def matrix(values, factor=1):
    return "\n".join(",".join(map(str, row)) for row in rows_of(values, factor))


def listing(header, values):
    return f"from,to,{header}\nA,B,{values[0][1]}\nA,C,{values[0][2]}\nB,C,{values[1][2]}\n"


def hours(instance, start, hub):
    return instance.hours.to_site[instance.position(start), instance.position(hub)]


def question(files, **options):
    with pytest.raises(AmbiguousInput) as asked:
        read(files, **options)
    return asked.value


WITH_BOTH = {
    "one list": {"flows": FLOWS, "legs": BOTH},
    "clock times": {
        "flows": FLOWS,
        "legs": "von;nach;Fahrzeit;Entfernung km\nA;B;1:30;100\nA;C;3:00;250\nB;C;2:00;180",
    },
    "a file named km": {"flows": FLOWS, "km": "from,to,h,km\nA,B,1.5,100\nA,C,3,250\nB,C,2,180"},
    "two matrices": {"flows": FLOWS, "km": matrix(KM), "minutes": matrix(HOURS, 60)},
    "a matrix of hours": {"flows": FLOWS, "distances km": matrix(KM), "hours": matrix(HOURS)},
    "two lists": {"flows": FLOWS, "first": listing("km", KM), "second": listing("hours", HOURS)},
    "a list and a matrix": {"flows": FLOWS, "km": matrix(KM), "second": listing("hours", HOURS)},
    "two sheets": {"flows": FLOWS, "b.xlsx": workbook({"Distance km": rows_of(KM), "Time s": rows_of(HOURS, 3600)})},
    "beside the volumes": {"flows": "from,to,pallets,km,hours\nA,B,4,100,1.5\nC,A,9,250,3\nB,C,7,180,2\n"},
    "a slower way too": {"flows": FLOWS, "times": BOTH + "A,B,80,200\n"},
}


@pytest.mark.parametrize("form", WITH_BOTH)
def test_both_are_read_when_asked_and_named_when_not(form):
    files = as_files(WITH_BOTH[form])
    both, default = read_files(files, ReadOptions(cost_by="distance")), read_files(files)
    assert both.instance.times.to_site.tolist() == KM
    assert both.instance.hours.to_site.tolist() == HOURS
    assert (both.instance.unit, both.instance.warnings) == ("km", ())
    assert "with hours from" in understood(both)["Distances"]
    assert default.instance.hours is None
    assert default.has_distances_and_times and noticed(default.instance, "--cost-by distance")
    by_time = read(WITH_BOTH[form], cost_by="time")
    assert by_time.hours is None and time(by_time, "A", "C") / time(by_time, "A", "B") == 2


def test_the_default_is_the_durations_and_a_setting_or_a_name_asks_for_both():
    files = WITH_BOTH["one list"]
    assert time(read(files), "A", "B") == 90
    stated = files | {"settings": "setting,value\ncost_by,distance\n"}
    assert hours(read(stated), "A", "B") == 1.5
    assert (time(read(stated, cost_by="time"), "A", "B"), read(stated, cost_by="time").unit) == (1.5, "h")
    unnamed = {"flows": FLOWS, "one": matrix(KM), "two": matrix(HOURS)}
    asked = question(unnamed, roles={"one": "times", "two": "durations"})
    assert "--duration-unit hours" in str(asked)
    assert read_files(as_files(unnamed), asked.choices["Hours"]).instance.hours.to_site.tolist() == HOURS


@pytest.mark.parametrize("header", ["km/h", "toll per km", "waiting minutes", "cost"])
def test_other_figures_are_no_durations(header):
    files = {"flows": FLOWS, "legs": BOTH.replace("minutes", header).replace("km,", "distance,", 1)}
    assert not read_files(as_files(files), ReadOptions(columns={"legs": {"time": "distance"}})).has_distances_and_times


@pytest.mark.parametrize("other", [{"places": PLACES}, {"km": matrix(KM)}, {"minutes": matrix(HOURS)}])
def test_cost_by_distance_without_both_warns(other):
    [warning] = read({"flows": FLOWS} | other, cost_by="distance").warnings
    assert "does not give both" in warning


def test_a_pair_with_one_of_the_two_is_named():
    in_list = {"flows": FLOWS, "times": BOTH.replace("250,180", "250,")}
    assert "times.csv, row 3, column 'minutes': there is no duration" in str(question(in_list, cost_by="distance"))
    in_matrix = {"flows": FLOWS, "km": matrix(KM), "hours": matrix(HOURS).replace(",3", ",")}
    assert "hours.csv: the way from 'A' to 'C' has a distance, but no duration" in str(
        question(in_matrix, cost_by="distance")
    )
    for files in (in_list, in_matrix):
        instance = read(files, cost_by="distance", skip_bad_rows=True)
        assert time(instance, "A", "C") == hours(instance, "A", "C") == np.inf
        assert instance.warnings


@pytest.mark.parametrize("seed", range(4))
def test_links_give_the_km_of_the_quickest_path(seed):
    random, names = np.random.default_rng(seed), "ABCJKLM"
    ends = {*zip(names, names[1:] + "A", strict=True), *(tuple(random.choice(list(names), 2, False)) for _ in range(9))}
    links = {pair: random.uniform(1, 99, 2) for pair in sorted(ends)}
    text = "from,to,km,hours\n" + "".join(f"{a},{b},{km},{h}\n" for (a, b), (km, h) in links.items())
    instance = read({"flows": FLOWS, "roads": text}, cost_by="distance", direction="one-way")
    for start, end in permutations("ABC", 2):
        stops = (way for count in range(6) for way in permutations(set(names) - {start, end}, count))
        paths = (list(zip((start, *way), (*way, end), strict=True)) for way in stops)
        best = min((sum(map(links.get, path)) for path in paths if set(path) <= ends), key=lambda sums: sums[1])
        assert (time(instance, start, end), hours(instance, start, end)) == pytest.approx(best)


def test_frames_with_both():
    flows = pd.DataFrame({"origin": ["A", "B"], "destination": ["B", "C"], "volume": [1, 2]})
    legs = pd.DataFrame({"origin": [*"AAB"], "destination": [*"BCC"], "km": [100, 250, 180], "hours": [1.5, 3, 2]})
    square = {name: pd.DataFrame(rows, [*"ABC"], [*"ABC"]) for name, rows in (("times", KM), ("hours", HOURS))}
    for fields in ({"times": legs, "cost_by": "distance"}, square):
        instance = Instance.from_frames(None, flows, **fields)
        assert (instance.times.to_site.tolist(), instance.hours.to_site.tolist()) == (KM, HOURS)


PARTIAL = {
    "one row": {"distances": "from,to,km\nA,B,300\n"},
    "named like links": {"road_km": "from,to,km\nA,B,300\n"},
    "a small matrix": {"km": ",A,B\nA,0,300\nB,300,0\n"},
    "blanks": {"km": ",A,B,C,D,E\nA,0,300,,,\nB,300,0,,,\nC,,,0,,\nD,,,,0,\nE,,,,,0\n"},
    "missing rows": {"km": ",A,B,C,D,E\nA,0,300,,,\nB,300,0,,,\n"},
    "beside the volumes": {"flows": "origin,destination,volume,km\nA,B,10,300\nB,C,5,\nC,D,2,\nE,A,7,\nA,B,1,\n"},
}


@pytest.fixture(scope="module")
def roads():
    return by_road(read(ON_MAP))


def test_roads_without_a_table(roads):
    reading = read_files(as_files(ON_MAP), ReadOptions(roads=True))
    assert reading.instance.fingerprint == roads.fingerprint
    assert understood(reading)["Distances"] == "by road in km, from the built-in roads, with hours"
    assert with_roads(read_files(as_files(ON_MAP))).instance.fingerprint == roads.fingerprint
    assert time(read(ON_MAP, roads=True, cost_by="time"), "A", "D") == hours(roads, "A", "D")


@pytest.mark.parametrize("form", PARTIAL)
def test_roads_fill_a_partial_table(form, roads):
    instance = read(ON_MAP | PARTIAL[form], roads=True)
    assert time(instance, "A", "B") == time(instance, "B", "A") == 300
    assert time(instance, "C", "D") == pytest.approx(time(roads, "C", "D") * 300 / time(roads, "A", "B"))
    assert noticed(instance, "Filled 9 pairs") and not instance.warnings


@pytest.mark.parametrize("form", list(PARTIAL)[:-1])
def test_a_partial_table_is_offered_roads_only_on_a_map(form):
    assert question(ON_MAP | PARTIAL[form]).choices["Find the others by road"].roads
    with pytest.raises(InputError) as refusal:
        read(ON_MAP | PARTIAL[form] | {"places": CITIES.replace("latitude,longitude", "x,y")})
    assert "--roads" not in str(refusal.value)


@pytest.mark.parametrize(("mark", "no_link"), [("inf", None), ("-1", -1), ("9999", 9999)])
def test_a_stated_lack_of_a_link_is_kept(mark, no_link):
    instance = read(ON_MAP | {"km": f"from,to,km\nA,B,300\nA,D,{mark}\n"}, roads=True, no_link=no_link)
    assert time(instance, "A", "D") == hours(instance, "A", "D") == np.inf


def test_roads_give_the_missing_one_of_the_two(roads):
    half = read(ON_MAP | {"legs": "from,to,km,hours\nA,B,300,4\nA,C,430,\n"}, roads=True, cost_by="distance")
    assert (time(half, "A", "C"), hours(half, "A", "B")) == (430, 4)
    assert hours(half, "A", "C") == pytest.approx(hours(roads, "A", "C") * 4 / hours(roads, "A", "B"))
    only = read(ON_MAP | {"legs": "from,to,minutes\nA,B,240\n"}, roads=True, cost_by="distance")
    assert (time(only, "A", "B"), hours(only, "A", "B")) == (time(roads, "A", "B"), 4)


def test_links_that_the_user_names_stay_links():
    files = ON_MAP | {"net": "from,to,km\nA,J,100\nJ,B,200\n"}
    instance = read(files, roads=True, roles={"net": "links"})
    assert time(instance, "A", "B") == 300 and np.isfinite(time(instance, "C", "D"))


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ({"places": PLACES, "flows": FLOWS, "km": "from,to,km\nA,B,3\n"}, "x and y on a plane"),
        ({"flows": FLOWS, "km": matrix(KM)}, "the places have none"),
        ({"ap.txt": "3\n0 0\n30 40\n60 0\n0 10 5\n2 0 0\n1 1 0\n"}, "x and y on a plane"),
    ],
)
def test_roads_need_a_map(files, cause):
    with pytest.raises(InputError, match=cause):
        read(files, roads=True)


def test_describing_and_downloads_look_for_no_road(monkeypatch, roads):
    monkeypatch.setattr(completing, "_ways", lambda *_: pytest.fail("a road was looked for"))
    files = as_files(ON_MAP | PARTIAL["one row"])
    assert [table.role for table in describe_files(files, ReadOptions(roads=True))] == ["places", "flows", "times"]
    assert read_before_roads(files, ReadOptions(roads=True)).instance.times is None
    for saved in (list(native_files(roads).items()), [("saved.xlsx", native_workbook(roads))]):
        for options in (ReadOptions(), ReadOptions(roads=True)):
            again = read_files(saved, options)
            assert (again.instance.fingerprint, again.instance.roads) == (roads.fingerprint, "built-in")
            assert not (again.is_guessed or again.instance.warnings)


def with_random_tables(count, hubs, unit="km", has_hours=True):
    random, sites = np.random.default_rng(count), np.arange(hubs)
    squares = random.uniform(1, 900, (2, count, count))
    squares[:, 0, 1] = np.inf
    squares[:, np.arange(count), np.arange(count)] = 0
    times, spans = (TravelTimes(sites, square[:, sites], square.T[:, sites]) for square in squares)
    flows = {"origins": np.arange(count), "destinations": np.roll(np.arange(count), 1), "volumes": np.ones(count)}
    ids, spans = tuple(f"S{n}" for n in range(count)), spans if has_hours else None
    return Instance(ids=ids, candidates=sites[:3], times=times, hours=spans, unit=unit, **flows)


@pytest.mark.parametrize(
    ("count", "hubs", "unit", "has_hours", "name"),
    [(6, 6, "km", True, "roads"), (510, 4, "miles", True, "out"), (6, 6, "min", False, "x"), (6, 6, "", True, "a")],
)
def test_written_tables_read_back_bit_for_bit(count, hubs, unit, has_hours, name):
    instance = with_random_tables(count, hubs, unit, has_hours)
    saved = native_files(instance)
    assert read(saved).fingerprint == instance.fingerprint
    files = {"places": saved["places.csv"], "flows": saved["flows.csv"], name: csv_bytes(distance_table(instance))}
    again = read(files, cost_by="distance" if has_hours else None)
    assert (again.fingerprint, again.unit, again.warnings) == (instance.fingerprint, unit, ())


@pytest.mark.parametrize("name", ["out.csv", "out.xlsx", "od.csv"])
def test_the_command_writes_what_the_reader_takes_back(name, tmp_path, roads):
    for stem, text in ON_MAP.items():
        (tmp_path / f"{stem}.csv").write_text(text)
    command = ["distances", str(tmp_path), "--roads", "--out", str(tmp_path / name), "--json"]
    answer = json.loads(CliRunner().invoke(app, command, catch_exceptions=False).stdout)
    assert (answer["rows"], answer["columns"]) == (25, ["origin", "destination", "km", "hours"])
    roles = {name: "times"} if name == "od.csv" else {}
    options = ReadOptions(cost_by="distance", roles=roles)
    assert sorted(answer["flags"]) == sorted(" ".join(options.flags()).split())
    assert read_instance(tmp_path, options=options).fingerprint == roads.fingerprint
    with pytest.raises(InputError, match="would be overwritten"):
        CliRunner().invoke(app, command, catch_exceptions=False)


def test_straight_lines_are_written_without_their_scale():
    instance = replace(read({"places": PLACES, "flows": FLOWS}), distance_scale=2.0)
    again = read({"places": PLACES, "flows": FLOWS, "out": csv_bytes(distance_table(instance))}, distance_scale=2.0)
    assert again.times is not None and time(again, "A", "B") == 10

"""JSON, GeoJSON, Parquet and TNTP."""

import io
import json

import pandas as pd
import pytest

from phub_core import InputError
from phub_core.reading.tables import records, table
from tests.reading.helpers import FLOWS, PLACES, VOLUMES, candidates, points, read, time, volumes

FRAME, SITES = pd.read_csv(io.StringIO(FLOWS)), pd.read_csv(io.StringIO(PLACES))
PARQUET = FRAME.to_parquet()
NESTED = [{"from": {"id": a}, "to": {"id": b}, "qty": size} for (a, b), size in VOLUMES.items()]


@pytest.mark.parametrize(
    ("name", "content"),
    [
        *(
            (f"{orient}.json", FRAME.to_json(orient=orient))
            for orient in ("records", "columns", "split", "index", "values")
        ),
        ("lists.json", json.dumps(FRAME.to_dict("list"))),
        ("wrapped.json", json.dumps({"status": "ok", "data": FRAME.to_dict("records")})),
        ("nested.json", json.dumps(NESTED)),
        ("flows.json", json.dumps({a: {b: size} for (a, b), size in VOLUMES.items()})),
        ("flows.jsonl", FRAME.to_json(orient="records", lines=True)),
        ("flows.txt", FRAME.to_json(orient="records")),
        ("flows.parquet", FRAME.to_parquet()),
        ("indexed.parquet", FRAME.set_index(["origin", "destination"]).to_parquet()),
    ],
    ids=lambda value: value[:14] if isinstance(value, str) else "bytes",
)
def test_flows_in_each_shape(name, content):
    assert volumes(read({"places": PLACES, name: content})) == VOLUMES


def test_one_json_file_may_hold_the_whole_instance():
    whole = {"p": 2, "nodes": SITES.set_index("id").to_dict("index"), "flows": FRAME.to_dict("records")}
    instance = read({"net.json": json.dumps(whole)})
    assert (volumes(instance), points(instance)["B"], instance.hubs) == (VOLUMES, (3, 4), 2)


def features(*geometries):
    named = zip("ABC", geometries, strict=False)
    return json.dumps({"features": [{"id": site, "properties": None, "geometry": shape} for site, shape in named]})


def test_geojson_gives_points_and_the_centres_of_polygons():
    square, speck = (
        [[[10, 50], [10.1, 50], [12, 50], [12, 52], [10, 52], [10, 50]]],
        [[[0, 0], [0, 0.1], [0.1, 0], [0, 0]]],
    )
    shapes = {"Point": [8, 48, 300], "Polygon": square, "MultiPolygon": [speck, [[[6, 45], [9, 45], [6, 48]]]]}
    instance = read(
        {"zones.geojson": features(*({"type": k, "coordinates": v} for k, v in shapes.items())), "flows": FLOWS}
    )
    assert instance.geographic
    assert instance.coordinates.ravel() == pytest.approx([8, 48, 11, 51, 7, 46])


def test_a_copy_or_a_map_beside_complete_tables_changes_nothing():
    beside = {
        "flows.json": FRAME.to_json(orient="records"),
        "map.geojson": features({"type": "Point", "coordinates": [1, 1]}),
    }
    instance = read({"places": PLACES, "flows": FLOWS, "package.json": '{"name": "x"}'} | beside)
    assert (volumes(instance), candidates(instance), len(instance.warnings)) == (VOLUMES, list("ABC"), 1)


TRIPS = "<NUMBER OF ZONES> 3\n<TOTAL OD FLOW> 9\n<END OF METADATA>\nOrigin 1\n 1 : 0; 3 : 4;\nOrigin 3\n 2 : 5;\n"
LINKS = [(1, 2, 1), (2, 3, 1), (1, 4, 5), (4, 3, 5), (3, 4, 6), (4, 1, 6), (4, 2, 2), (2, 4, 2)]


def network(first_through, links=LINKS):
    head = f"<FIRST THRU NODE> {first_through}\n<NUMBER OF LINKS> 8\n<END OF METADATA>\n~ a b c d e ;\n"
    return head + "".join(f"\t{a}\t{b}\t900\t77\t{minutes}\t0.15\t4\t;\n" for a, b, minutes in links)


@pytest.mark.parametrize(("first_through", "expected"), [(1, [2, 12]), (4, [10, 12])])
def test_tntp_roads_are_one_way_and_do_not_pass_through_zones(first_through, expected):
    instance = read(
        {"t_trips.tntp": TRIPS, "t_net.tntp": network(first_through), "t_flow.tntp": "From To Volume Cost\n1 2 3 4\n"}
    )
    assert [time(instance, "1", "3"), time(instance, "3", "1")] == expected
    assert (volumes(instance), time(instance, "2", "2")) == ({("1", "3"): 4, ("3", "2"): 5}, 0)


def test_a_truncated_tntp_file_is_noticed():
    assert "may be truncated" in read({"t_trips.tntp": TRIPS[:-8], "t_net.tntp": network(1)}).warnings[0]
    with pytest.raises(InputError, match="announces 8 links, but has 7"):
        read({"t_trips.tntp": TRIPS, "t_net.tntp": network(1, LINKS[:7])})


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("flows.json", '[{"origin": "A",]', "flows.json: this is no valid JSON: line 1, column 17"),
        ("flows.jsonl", '{"a": 1}\n{"a": 2}\n{oops\n', "line 3 is no valid JSON"),
        ("flows.json", "[" * 100_000, "nested too deeply"),
        ("flows.parquet", b"PAR1\0\0\0damaged", "Parquet file is damaged"),
        ("lanes.shp", b"\0\0'\n", r"lanes.shp: this kind of file \(a shapefile\) is not read"),
    ],
    ids=range(5),
)
def test_a_file_that_cannot_be_read_is_named(name, content, cause):
    with pytest.raises(InputError, match=cause):
        read({"places": PLACES, name: content})


def test_sizes_are_refused_before_parsing(monkeypatch):
    monkeypatch.setattr(records, "MAX_JSON_VALUES", 5)
    monkeypatch.setattr(table, "MAX_CELLS", 8)
    monkeypatch.setattr("json.loads", None)
    monkeypatch.setattr("pyarrow.parquet.ParquetFile.read", None)
    for name, content in (("flows.json", FRAME.to_json().encode()), ("flows.parquet", PARQUET)):
        with pytest.raises(InputError, match="more than the limit"):
            read({name: content})

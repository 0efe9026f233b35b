"""Instances survive every writable form, and damaged files raise only our own error."""

import io
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from phub_core.errors import InputError
from phub_core.model.instance import Instance
from phub_core.model.travel_times import TravelTimes
from phub_core.reading.options import ROLES
from phub_core.reading.pipeline import describe_files, read_files, read_instance
from phub_core.writing import native
from phub_core.writing.native import csv_bytes, native_files, native_workbook, native_zip
from tests.reading.helpers import FLOWS, PLACES, as_files, candidates, points, time, volumes, workbook
from tests.reading.test_plain_layouts import WITH_COORDINATES, WITH_DISTANCES

AWKWARD = ["007", "7", "12", "1", "2", "0", "NA", "nan", "Total", "x", "y", "id", "origin", "to", "=1+1", "-", "'=a"]
AWKWARD += ["@b", "+49", "a,b", "a;b", 'say "hi"', "two\nlines", "1.5", "1,5", "1e3", "Köln", "köln", "東京", "#1"]
LABELS = st.sampled_from(AWKWARD) | st.text("abXY 01.,;'-", min_size=1, max_size=5).map(lambda text: f"s{text}e")
AMOUNTS = st.floats(1e-9, 1e12) | st.sampled_from([1.0, 2.0, 3.0, 1.234, 0.1 + 0.2])


@st.composite
def instances(draw):
    ids = draw(st.lists(LABELS, min_size=1, max_size=6, unique=True))
    count = len(ids)

    def table(values, width):
        return np.array(draw(st.lists(values, min_size=count * width, max_size=count * width))).reshape(count, width)

    flows = table(st.just(0.0) | AMOUNTS, count)
    flows[0, -1] += 1
    hubs = sorted(draw(st.sets(st.integers(0, count - 1), min_size=1)))
    has_times, has_coordinates = draw(st.sampled_from([(True, True), (True, False), (False, True)]))
    times = table(st.sampled_from([0.0, np.inf]) | AMOUNTS, count)
    times[hubs[0]] = times[:, hubs[0]] = draw(AMOUNTS)
    return Instance.from_arrays(
        flows,
        ids=ids,
        names=draw(st.just(()) | st.lists(LABELS, min_size=count, max_size=count)),
        candidates=hubs,
        times=times if has_times else None,
        coordinates=table(st.floats(-90, 90).map(lambda value: value + 0.0), 2) if has_coordinates else None,
        geographic=draw(st.booleans()),
        extra_delay=table(st.sampled_from([0.0, 0.125, 1.234]), 1)[:, 0],
        hubs=draw(st.none() | st.integers(1, 5)),
        alpha=draw(st.none() | st.floats(0, 1)),
        collection=draw(st.sampled_from([0, 1, 3])),
        distance_scale=draw(st.sampled_from([1, 0.001, 1.609])),
        unit=draw(st.sampled_from(["", "min"])),
    )


def saved_forms(instance):
    yield list(native_files(instance).items())
    yield [("plan.zip", native_zip(instance))]
    yield [("plan.xlsx", native_workbook(instance))]


@settings(max_examples=120)
@example(Instance.from_arrays([[1, 2], [1, 0]], coordinates=np.eye(2), ids=["a", "1"]))
@example(Instance.from_arrays(np.ones((2, 2)), times=[[1, 1], [1, 7]], ids=["a", "Total"]))
@given(instances())
@pytest.mark.slow
def test_every_native_form_reads_back_exactly(instance):
    for files in saved_forms(instance):
        back = read_files(files).instance
        assert (back.ids, back.names, back.unit) == (instance.ids, instance.names, instance.unit)
        assert back.fingerprint == instance.fingerprint


def test_a_large_instance_with_times_for_its_candidates_only_reads_back():
    count, hubs = 2_100, np.array([2_098, 2_099])
    to_site, from_site = np.random.default_rng(0).random((2, count, 2))
    to_site[5, 1] = np.inf
    from_site[hubs] = to_site[hubs].T
    instance = Instance(
        ids=tuple(f"s{site}" for site in range(count)),
        origins=np.arange(10),
        destinations=np.arange(10, 20),
        volumes=np.ones(10),
        candidates=hubs,
        times=TravelTimes(hubs, to_site, from_site),
    )
    assert read_files([("plan.zip", native_zip(instance))]).instance.fingerprint == instance.fingerprint


def test_the_saved_native_form_still_reads_and_is_still_written():
    folder = Path(__file__).with_name("native_form")
    instance = read_instance(folder)
    assert volumes(instance) == {("007", "NA"): 12.5, ("NA", "=B"): 3, ("=B", "=B"): 1}
    assert (candidates(instance), instance.names[0], points(instance)["H"]) == (["007", "H"], "Köln", (9.5, 51.3))
    assert (time(instance, "007", "H"), time(instance, "=B", "007")) == (300, np.inf)
    assert (instance.hubs, instance.alpha, instance.collection, instance.distribution) == (1, 0.75, 3, 2)
    assert (instance.unit, instance.extra_delay.tolist()) == ("min", [0.25, 0, 0, 0])
    saved = {file.name: file.read_text("utf-8-sig") for file in folder.iterdir()}
    assert {name: content.decode("utf-8-sig") for name, content in native_files(instance).items()} == saved


def test_text_is_never_saved_as_a_formula_or_a_link():
    frame = pd.DataFrame({"=id": ["=1+1", "-a", "a-b"], "value": [-1.5, 2, 3]})
    assert csv_bytes(frame).decode("utf-8-sig") == "'=id,value\n'=1+1,-1.5\n'-a,2.0\na-b,3.0\n"
    instance = Instance.from_arrays([[0, 1], [1, 0]], coordinates=np.eye(2), ids=["=1+1", "mailto:someone"])
    cells = openpyxl.load_workbook(io.BytesIO(native_workbook(instance)))["places"]["A"]
    assert [(cell.data_type, cell.hyperlink) for cell in cells] == [("s", None)] * 3


def test_a_workbook_with_too_many_rows_is_refused(monkeypatch):
    monkeypatch.setattr(native, "ROWS_PER_SHEET", 3)
    with pytest.raises(InputError, match="flows take 4 rows"):
        native_workbook(Instance.from_arrays(np.ones((2, 2)), coordinates=np.eye(2)))


@given(instances())
def test_frames_keep_every_digit(instance):
    places, flows, times = (native._tables(instance).get(name) for name in ("places", "flows", "times"))
    fields = {name: getattr(instance, name) for name in ("hubs", "alpha", "collection", "distance_scale")}
    times = None if times is None else times.set_index("from/to").rename_axis(None)
    assert Instance.from_frames(places, flows, times=times, **fields).fingerprint == instance.fingerprint


@pytest.mark.parametrize("labels", [None, ["c", "a", "b"], [30, 10, 20], [2, 0, 1], [0, 1, 2]])
def test_matrices_as_frames_are_aligned_by_label(labels):
    flows, times = np.arange(9.0).reshape(3, 3) / 7, (1 - np.eye(3)) * [1, 2, 3]
    expected = Instance.from_arrays(flows, times=times, ids=labels and list(map(str, labels)))
    flow_frame, time_frame = (pd.DataFrame(matrix, index=labels, columns=labels) for matrix in (flows, times))
    if labels == [0, 1, 2]:
        flow_frame = flow_frame.iloc[:, ::-1]
    elif labels:
        flow_frame = flow_frame.iloc[::-1]
    found = Instance.from_frames(None, flow_frame, times=time_frame)
    assert replace(found, name="").fingerprint == expected.fingerprint


def test_frames_with_ids_in_the_index_or_an_index_left_by_filtering():
    places = pd.read_csv(io.StringIO(PLACES), index_col="id")
    flows = pd.read_csv(io.StringIO(FLOWS)).iloc[[2, 0]]
    instance = Instance.from_frames(places, flows, candidates=pd.DataFrame({"id": ["B"]}), name="mine")
    assert (volumes(instance), candidates(instance)) == ({("A", "B"): 10, ("C", "A"): 2.5}, ["B"])
    with pytest.raises(InputError, match="flows, row 1, column 'volume': the volume is empty"):
        Instance.from_frames(places, flows.assign(volume=[None, 1]))


SOUND_INPUTS = [
    {"places": PLACES, "flows": FLOWS, "hubs": "id,x,y\nH,1,1\n", "settings": "setting,value\nhubs,2\n"},
    {"a": ",A,B,C,Total\nA,0,1,2,3\nB,3,0,4,7\nC,5,6,0,11\n", "times": "A;B;C\n0;1,5;2\n1;0;2\n2;2;0\n"},
    {"flows": FLOWS, "roads": "from,to,km\nA,J,1\nB,J,2\nC,J,3\n"},
    {"s": "from,from_lat,from_lon,to,to_lat,to_lon\nA,0,0,B,9,9\nB,9,9,C,1,2\n"},
    {"a": "A,0,0\nB,3,4\nC,6,0\nD,1,1\n", "b": "0,1,2,3\n1,0,2,9\n5,5,0,1\n1,1,1,0\n"},
    {"branches": "x;0;1\ny;0;1\n", "hubs": "x;0.5\ny;0.5\n", "table": "Start;Ziel;Volumen\nb_0;b_1;1\n"},
    {"plan.xlsx": workbook({"a": [["id", "x", "y"], [1, 0, 0], [2, 1, 1]], "b": [[0, 1], [1, 0]]})},
    *({"demo.txt": text} for text, _ in [*WITH_DISTANCES.values(), *WITH_COORDINATES.values()][::2]),
]
JUNK = [b"", b"\n", b",", b";", b'"', b" ", b"\t", b"-", b"0", b"1e999", b"nan", b"Total", b"\xff", b"\0", b"\xc2\xb2"]


@settings(max_examples=500)
@given(st.sampled_from(SOUND_INPUTS[:7]) | st.sampled_from(SOUND_INPUTS), st.randoms(use_true_random=True))
@pytest.mark.slow
def test_damaged_files_raise_only_our_own_error(texts, random):
    files = as_files(texts)
    for _ in range(random.randint(1, 3)):
        name, content = files.pop(random.randrange(len(files)))
        start = random.randint(0, len(content))
        end = start + random.choice([0, 1, 2, 10, 10_000])
        files.append((name, content[:start] + random.choice(JUNK) + content[end:]))
    with suppress(InputError):
        assert read_files(files).instance.total_volume > 0
    assert all(table.role in ROLES for table in describe_files(files))

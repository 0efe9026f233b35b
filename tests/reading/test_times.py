"""Travel times as lists and matrices, and road networks."""

from math import inf

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from phub_core.reading.options import AmbiguousInput
from tests.reading.helpers import FLOWS, PLACES, candidates, noticed, read, time

ASYMMETRIC = [[0, 1, 2], [3, 0, 4], [5, 6, 0]]
SYMMETRIC = [[0, 3, 4], [3, 0, 5], [4, 5, 0]]


def square(instance):
    return [[time(instance, start, end) for end in "ABC"] for start in "ABC"]


@pytest.mark.parametrize("places", [{}, {"places": PLACES}])
@pytest.mark.parametrize(
    ("times", "expected"),
    [
        (",C,A,B\nB,4,3,0\nC,0,5,6\nA,2,0,1\n", ASYMMETRIC),
        (",A,B,C\nA,,1,2\nB,3,-,4\nC,5,6,\n", ASYMMETRIC),
        ("from,to,time\nA,B,1\nA,C,2\nB,A,3\nB,C,4\nC,A,5\nC,B,6\n", ASYMMETRIC),
        ("from,to,km,minutes\nA,B,9,3\nA,C,9,4\nC,B,9,5\n", SYMMETRIC),
        (",A,B,C\nA,0,3,4\nB,,0,5\nC,,,0\n", SYMMETRIC),
        (",A,B,C\nA,0,3,4\nB,0,0,5\nC,0,0,0\n", SYMMETRIC),
        (",A,B,C\nA,0:00,0:01,0:02\nB,0:03,0:00,0:04\nC,0:05,0:06,0:00\n", ASYMMETRIC),
        ("from,to,duration\nA,B,00:03:00\nA,C,00:04:00\nC,B,00:05:00\n", SYMMETRIC),
        (",A,B,C\nA,,3,4\nB,3,,5\nC,4,5,\n", SYMMETRIC),
        (",A,B,C\nA,-,3,4\nB,3,-,5\nC,4,5,-\n", SYMMETRIC),
        (",A,B,C\nA,0:00,0:03,0:04\nB,0:03,0:00,0:05\nC,0:04,0:05,0:00\n", SYMMETRIC),
        (",A,B,C\nA,0\nB,3,0\nC,4,5,0\n", SYMMETRIC),
        (",A,B,C\nA,0,1,\nB,3,0,4\nC,inf,6,0\n", [[0, 1, inf], [3, 0, 4], [inf, 6, 0]]),
        ("from,to,time\nA,B,1\nA,C,\nB,A,3\nB,C,4\nC,A,5\nC,B,6\n", [[0, 1, inf], [3, 0, 4], [5, 6, 0]]),
    ],
)
def test_times_with_and_without_places(places, times, expected):
    assert square(read({"flows": FLOWS, "times": times, **places})) == expected


def test_an_unnamed_bare_matrix_beside_the_flows_holds_times():
    assert square(read({"a": PLACES, "b": FLOWS, "c": "0,3,4\n3,0,5\n4,5,0\n"})) == SYMMETRIC


def test_a_blank_diagonal_is_not_a_corner_with_labels():
    assert square(read({"a": PLACES, "b": FLOWS, "times": ",4,3\n4,,5\n3,5,\n"}))[0] == [0, 4, 3]


def test_a_time_to_oneself_is_kept_and_announced():
    instance = read({"flows": FLOWS, "hours": ",A,B,C\nA,0.5,1,2\nB,3,0,4\nC,5,6,0\n"})
    assert (time(instance, "A", "A"), instance.unit) == (0.5, "h") and noticed(instance, "one hub")


def test_distances_beside_the_volumes():
    instance = read({"od": "from,to,demand,distance (km)\nA,B,1,3\nA,C,1,4\nB,C,0,5\n"})
    assert (square(instance), instance.unit, instance.total_volume) == (SYMMETRIC, "km", 2)


@pytest.mark.parametrize(
    "times",
    [
        ",Hub 1,Hub 2\nA,1,2\nB,3,4\nC,5,6\nHub 1,0,7\nHub 2,7,0\n",
        "Customer,Hub 1,Hub 2\nA,1,2\nB,3,4\nC,5,6\n",
        ",A,B,C\nHub 1,1,3,5\nHub 2,2,4,6\n",
    ],
)
def test_a_matrix_between_places_and_hubs_names_the_candidates(times):
    instance = read({"flows": FLOWS, "times": times})
    assert candidates(instance) == ["Hub 1", "Hub 2"] and time(instance, "C", "Hub 2") == 6


def test_pairs_in_one_direction_follow_the_option():
    files = {"flows": "from,to\nA,B\n", "times": "from,to,time\nA,B,1\nB,A,2\nA,C,3\nB,C,4\n"}
    with pytest.raises(AmbiguousInput, match="--direction"):
        read(files)
    assert time(read(files, direction="two-way"), "C", "A") == 3
    assert time(read(files, direction="one-way"), "C", "A") == inf


@pytest.mark.parametrize("name", ["roads", "table3"])
@pytest.mark.parametrize("places", [{}, {"places": PLACES}])
def test_roads_are_completed_through_junctions(name, places):
    roads = "from,to,length\nA,J1,1\nJ1,B,2\nJ1,B,7\nJ1,J2,0\nJ2,C,3\n"
    instance = read({"flows": FLOWS, name: roads, **places})
    assert (instance.ids, square(instance)) == (("A", "B", "C"), SYMMETRIC)
    assert noticed(instance, "2 junctions")


def test_one_way_roads():
    instance = read({"flows": FLOWS, "edges": "u,v,weight\nA,B,1\nB,C,2\nC,A,4\n"}, direction="one-way")
    assert square(instance) == [[0, 1, 3], [6, 0, 2], [4, 5, 0]]


def test_a_junction_can_be_a_candidate():
    instance = read({"flows": FLOWS, "roads": "from,to,km\nA,J,1\nB,J,2\nC,J,3\n", "hubs": "id\nJ\n"})
    assert candidates(instance) == ["J"] and time(instance, "C", "J") == 3


def test_a_sparse_list_called_times_is_asked_about():
    chain = "from,to,time\n" + "".join(f"{n},{n + 1},1\n" for n in range(1, 9))
    files = {"flows": "from,to\n1,9\n", "times": chain}
    with pytest.raises(AmbiguousInput, match=r"times.csv=links"):
        read(files)
    assert time(read(files, roles={"times": "links"}), "1", "9") == 8


def test_a_large_network_keeps_only_the_times_of_its_candidates():
    steps = "".join(f"{n},{n + 1},1\n" for n in range(1, 2500))
    instance = read({"flows": "from,to,qty\n" + steps, "roads": "from,to,km\n" + steps, "hubs": "id\n1\n2000\n"})
    assert instance.times.to_site.shape == (2500, 2)
    assert np.array_equal(instance.times.from_site[:, 1], np.abs(np.arange(2500) - 1999))


def test_numeric_labels_after_an_empty_corner_are_no_node_count():
    text = "\t101\t205\n101\t0\t3\n205\t4\t0"
    instance = read({"flows": text, "times": text})
    assert (instance.ids, instance.total_volume) == (("101", "205"), 7)


@settings(max_examples=200)
@given(st.data())
def test_a_matrix_is_read_alike_however_it_is_labelled_and_ordered(data):
    count = data.draw(st.integers(2, 6))
    ids = data.draw(st.sampled_from([list("ABCDEF"), list("123456"), ["101", "205", "310", "420", "555", "600"]]))[
        :count
    ]
    cells = st.lists(st.integers(1, 6), min_size=count**2, max_size=count**2)
    matrix = np.array(data.draw(cells)).reshape(count, count) * (1 - np.eye(count, dtype=int))
    matrix = np.maximum(matrix, matrix.T) if data.draw(st.booleans()) else matrix
    order = data.draw(st.permutations(range(count)))
    corner = data.draw(st.sampled_from(["", "id", "from/to"]))
    diagonal = data.draw(st.sampled_from(["0", "", "-"]))
    rows = [[corner, *ids], *([ids[i], *(str(value or diagonal) for value in matrix[i])] for i in order)]
    text = "\n".join(map(data.draw(st.sampled_from(",;\t")).join, rows))
    instance = read({"flows": text, "times": text})
    assert [[time(instance, start, end) for end in ids] for start in ids] == matrix.tolist()
    assert instance.total_volume == matrix.sum()

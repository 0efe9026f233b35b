"""One made-up instance in the plain layouts in which benchmarks circulate."""

import numpy as np
import pytest

from phub_core.errors import InputError
from phub_core.model.geometry import distances
from phub_core.model.instance import Instance
from phub_core.reading.benchmarks import sections
from phub_core.reading.options import AmbiguousInput
from tests.reading.helpers import noticed, read

N = 6
POINTS = np.random.default_rng(1).integers(0, 99, (N, 2)).astype(float)
W = np.random.default_rng(2).integers(1, 30, (N, N)) ** 2 * (1 - np.eye(N))
C = distances(POINTS, POINTS, geographic=False).round(2)
PAIRS = [(i, j) for i in range(N) for j in range(N)]
NUMBERS = np.arange(1, N + 1)


def lines(rows, between=" "):
    return "".join(between.join(f"{value:g}" for value in row) + "\n" for row in rows)


def triples(matrix, first=1):
    return lines((i + first, j + first, matrix[i, j]) for i, j in PAIRS)


def numbered(matrix, prefix=""):
    header = " ".join(f"{prefix}{number}" for number in NUMBERS)
    return f"{header}\n" + "".join(f"{prefix}{n} {lines([row])}" for n, row in zip(NUMBERS, matrix, strict=True))


def gams_list(matrix):
    return ",\n".join(f"n{i + 1}.n{j + 1} {matrix[i, j]:g}" for i, j in PAIRS if i != j)


BOTH = lines((i + 1, j + 1, W[i, j], C[i, j]) for i, j in PAIRS)
OPENING = {"opening_cost": [5000 + n for n in range(N)]}
FIXED_COSTS = lines([[cost] for cost in OPENING["opening_cost"]])
WITH_DISTANCES = {
    "two matrices": (f"{N}\n{lines(W)}\n{lines(C)}", {}),
    "no size": (f"{lines(W)}\n{lines(C)}", {}),
    "one line": (f"{N} {lines(W)}{lines(C)}".replace("\n", " "), {}),
    "a title": (f"Made-up data set\n\n{N}\n{lines(W)}{lines(C)}", {}),
    "no diagonal": (f"{N}\n" + lines((i + 1, j + 1, W[i, j], C[i, j]) for i, j in PAIRS if i != j), {}),
    "commas": (f"{N}\n{lines(W, ',')}{lines(C, ',')}", {}),
    "distances first": (f"{N}\n{lines(C)}{lines(W)}", {}),
    "wrapped rows": (f"{N}\n{lines(W.reshape(-1, 3))}{lines(C.reshape(-1, 3))}", {}),
    "a number a line": (f"{N}\n{lines(W.reshape(-1, 1))}{lines(C.reshape(-1, 1))}", {}),
    "comments": (f"# made up\n{N} # nodes\n{lines(W)}// second\n{lines(C)}EOF\n", {}),
    "header": (f"{N} 2 0.4\n{lines(W)}{lines(C)}", {"hubs": 2, "alpha": 0.4}),
    "settings first": (f"{N}\n2\n0.4\n{lines(W)}{lines(C)}", {"hubs": 2, "alpha": 0.4}),
    "fixed costs": (f"{N}\n{lines(W)}{lines(C)}{FIXED_COSTS}", OPENING),
    "index rows": (f"{N}\n{BOTH}", {}),
    "index rows, no size": (BOTH, {}),
    "index rows as a table": (f"i j flow distance\n{BOTH}", {}),
    "two blocks of index rows": (f"{N}\n{triples(W, 0)}{triples(C, 0)}", {}),
    "headings": (f"Nodes: {N}\nHubs: 2\nDistance matrix\n{lines(C)}Flow matrix\n{lines(W)}", {"hubs": 2}),
    "AMPL rows": (f"param n := {N};\nparam alpha := 0.4;\nparam: W C :=\n{BOTH};\n", {"alpha": 0.4}),
    "AMPL tables": (f"param p := 2;\nparam w : {numbered(W)};\nparam c : {numbered(C)};\n", {"hubs": 2}),
    "AMPL lists": (f"param flow :=\n{triples(W)};\nparam dist :=\n{triples(C)};\n", {}),
    "OPL": (f"n = {N}; p = 2;\nw = {W.tolist()};\nc = {C.tolist()};\n", {"hubs": 2}),
    "GAMS tables": (
        f"Set i /n1*n{N}/;\nScalar alpha /0.4/;\nTable w(i,j) 'flow'\n{numbered(W, 'n')};\n"
        f"Table d(i,j) 'distance'\n{numbered(C, 'n')};\n",
        {"alpha": 0.4},
    ),
    "GAMS lists": (f"Parameter w(i,j) /\n{gams_list(W)} /;\nParameter c(i,j) /\n{gams_list(C)} /;\n", {}),
}
WITH_COORDINATES = {
    "no factors": (f"{N}\n{lines(POINTS)}{lines(W)}", {}),
    "listed flows": (f"{N}\n{lines(POINTS)}" + lines((i + 1, j + 1, W[i, j]) for i, j in PAIRS if i != j), {}),
    "flows first": (f"{N}\n{lines(W)}{lines(POINTS)}", {}),
    "numbered": (f"{N}\n{lines(np.column_stack([NUMBERS, POINTS]))}{lines(W)}", {}),
    "factors and fixed costs": (
        f"{N}\n{lines(POINTS)}{lines(W)}2\n3\n0.75\n2\n{FIXED_COSTS}{FIXED_COSTS}",
        {"hubs": 2, "collection": 3, "alpha": 0.75, "distribution": 2, "distance_scale": 0.001}
        | OPENING
        | {"capacity": OPENING["opening_cost"]},
    ),
    "keywords": (
        f"NAME : demo\nDIMENSION : {N}\nNODE_COORD_SECTION\n{lines(np.column_stack([NUMBERS, POINTS]))}"
        f"FLOW_SECTION\n{lines(W)}FIXED_COST_SECTION\n{FIXED_COSTS}EOF\n",
        {} | OPENING,
    ),
}


@pytest.mark.parametrize("layout", WITH_DISTANCES)
def test_layouts_with_distances(layout):
    text, settings = WITH_DISTANCES[layout]
    assert read({"demo.txt": text}).fingerprint == Instance.from_arrays(W, times=C, **settings).fingerprint


@pytest.mark.parametrize("layout", WITH_COORDINATES)
def test_layouts_with_coordinates(layout):
    text, settings = WITH_COORDINATES[layout]
    expected = Instance.from_arrays(W, coordinates=POINTS, **settings)
    assert read({"demo.txt": text}).fingerprint == expected.fingerprint


def test_fixed_costs_are_announced():
    assert noticed(
        read({"demo.txt": WITH_DISTANCES["fixed costs"][0]}), "6 further numbers were read as the opening costs"
    )


def test_flows_come_first_where_both_matrices_look_like_distances():
    files = {"demo.txt": f"{N}\n{lines(2 * C)}{lines(C)}"}
    assert np.array_equal(read(files).times.to_site, C) and noticed(read(files), "--layout")
    assert np.array_equal(read(files, layout="distances-flows").times.to_site, 2 * C)


def test_a_doubtful_order_is_asked_about():
    with pytest.raises(AmbiguousInput, match="--layout flows-distances"):
        read({"demo.txt": f"{N}\n{lines(C)}{lines(np.minimum(W, W.T))}"})


@pytest.mark.parametrize("layout", ["two matrices", "header", "index rows", "headings", "AMPL rows"])
@pytest.mark.parametrize("lost", [2, 3, 4, 5])
def test_a_truncated_file_is_refused(layout, lost):
    text = "\n".join(WITH_DISTANCES[layout][0].splitlines()[:-lost])
    with pytest.raises(InputError, match=r"demo.txt.*truncated"):
        read({"demo.txt": text})


def test_several_benchmark_files_are_asked_about():
    files = {"one.txt": WITH_DISTANCES["header"][0], "two.txt": WITH_COORDINATES["no factors"][0]}
    with pytest.raises(AmbiguousInput, match="several instances"):
        read(files)
    assert read(files, roles={"two": "ignore"}).hubs == 2


def test_blocks_in_files_of_their_own():
    instance = read({"xy.txt": f"{N}\n{lines(POINTS)}", "w.txt": f"{N}\n{lines(W)}"})
    assert instance.fingerprint == Instance.from_arrays(W, coordinates=POINTS).fingerprint


def test_matrices_numbered_from_a_corner_of_zero():
    flows, times = (lines([range(N + 1), *np.column_stack([NUMBERS, matrix])]) for matrix in (W, C))
    assert read({"flows": flows, "times": times}).fingerprint == Instance.from_arrays(W, times=C).fingerprint


def test_a_table_of_settings_wins_over_the_file():
    instance = read({"demo.txt": WITH_DISTANCES["header"][0], "settings": "setting,value\nhubs,3\n"})
    assert (instance.hubs, instance.alpha) == (3, 0.4)


def test_a_large_file_with_headings():
    flows, times = np.random.default_rng(3).integers(1, 999, (2, 150, 150))
    instance = read({"demo.txt": f"Flows\n{lines(flows, ',')}Distances\n{lines(times, ',')}"})
    assert instance.fingerprint == Instance.from_arrays(flows, times=times).fingerprint


@pytest.mark.parametrize("top", ["", "from;to;volume\n", "Flows 2024\n\nfrom;to;volume\n"])
def test_a_large_list_is_not_searched_for_sections(top):
    assert not sections._may_have_sections(top + "P1;P2;3,5\n" * 10_000)

import re
from dataclasses import replace

import numpy as np
import pytest

from pages.parts.display.quick_maps import with_links_as_shapes
from phub_core import Settings, generate, plots, read_instance, solve
from tests.reference import SAMPLES_FOLDER


def on_a_plane(scale):
    instance = generate(12, 6, 60)
    return replace(instance, coordinates=(instance.coordinates - 0.5) * scale)


NETWORKS = {
    "roads and ferries": lambda: read_instance(SAMPLES_FOLDER / "by_road"),
    "tiny coordinates": lambda: on_a_plane(1e-6),
    "huge coordinates": lambda: on_a_plane(1e9),
}


def lines_in(path):
    return [np.array(re.findall(r"(-?[\d.]+),(-?[\d.]+)", line), float) for line in path.split("M")[1:]]


def lines_of(trace):
    points = np.column_stack([trace.x, trace.y])
    parts = np.split(points, np.flatnonzero(np.isnan(trace.x)))
    return [line for line in (part[~np.isnan(part[:, 0])] for part in parts) if len(line)]


@pytest.mark.parametrize("network", NETWORKS)
def test_every_link_keeps_its_course_and_its_look_and_all_else_stays(network):
    figure = plots.network(solve(NETWORKS[network](), Settings(hubs=3)))
    quick = with_links_as_shapes(figure)
    links = [trace for trace in figure.data if trace.mode == "lines" and trace.fill is None]
    assert len(links) > 2
    assert [trace["mode"] for trace in quick["data"]][-3:] == ["markers", "markers", "markers+text"]
    assert len(quick["data"]) == len(figure.data) - len(links)
    tenth_of_a_pixel = np.ptp(figure.layout.xaxis.range) / 9000
    for shape, trace in zip(quick["layout"]["shapes"], links, strict=True):
        assert shape["line"] == trace.line.to_plotly_json()
        for drawn, line in zip(lines_in(shape["path"]), lines_of(trace), strict=True):
            np.testing.assert_allclose(drawn, line, rtol=0, atol=tenth_of_a_pixel)

"""A result as GeoJSON and GraphML."""

from __future__ import annotations

import io
import json
import re
from typing import Any

import networkx as nx

from phub_core.errors import InputError
from phub_core.io.tables import Result, designs, per_design
from phub_core.solution import Solution

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def geojson_bytes(result: Result) -> bytes:
    """Sites as points and loaded links as lines."""
    instance = result.instance
    if not instance.geographic or instance.coordinates is None:
        raise InputError(f"GeoJSON needs latitudes and longitudes, and {instance.name} has none. Use GraphML.")
    points = {
        site: [longitude - 360 * round(longitude / 360), latitude]
        for site, (longitude, latitude) in zip(instance.ids, instance.coordinates.tolist(), strict=True)
    }
    features = [_feature("Point", points[site], {"id": site} | facts) for site, facts in _sites(result).items()]
    features += [_feature("LineString", [points[link["start"]], points[link["end"]]], link) for link in _links(result)]
    return json.dumps({"type": "FeatureCollection", "features": features}, ensure_ascii=False).encode()


def graphml_bytes(result: Result) -> bytes:
    """A directed multigraph with one edge per solution, leg and loaded link."""
    instance, graph = result.instance, nx.MultiDiGraph()
    graph.add_nodes_from(_sites(result).items())
    if instance.coordinates is not None:
        for site, (x, y) in zip(instance.ids, instance.coordinates.tolist(), strict=True):
            graph.nodes[site].update(x=x, y=y)
    for number, link in enumerate(_links(result)):
        graph.add_edge(link.pop("start"), link.pop("end"), key=f"e{number}", **link)
    buffer = io.BytesIO()
    nx.write_graphml_xml(graph, buffer, named_key_ids=True)
    return _NOT_IN_XML.sub("\ufffd", buffer.getvalue().decode()).encode()


def _sites(result: Result) -> dict[str, dict[str, Any]]:
    instance, candidates = result.instance, set(result.instance.candidates.tolist())
    sites: dict[str, dict[str, Any]] = {
        site: {"name": instance.names[position], "candidate": position in candidates}
        for position, site in enumerate(instance.ids)
    }
    for name, solution in designs(result).items():
        loads = solution.hub_loads()
        throughput = dict(zip(loads["hub"], loads["throughput"], strict=True))
        for site, facts in sites.items():
            facts |= {f"hub_in_{name}": site in throughput, f"throughput_{name}": throughput.get(site, 0.0)}
    return sites


def _links(result: Result) -> list[dict[str, Any]]:
    return list(per_design(result, Solution.link_loads).to_dict("records"))


def _feature(kind: str, coordinates: list[Any], properties: dict[str, Any]) -> dict[str, Any]:
    return {"type": "Feature", "geometry": {"type": kind, "coordinates": coordinates}, "properties": properties}

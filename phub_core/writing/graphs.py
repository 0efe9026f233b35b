"""Designs as GeoJSON and GraphML."""

from __future__ import annotations

import io
import json
import math
import re
from collections.abc import Sequence
from functools import cache
from typing import Any
from xml.etree import ElementTree

import networkx as nx

from phub_core.analysis.named import NamedDesign
from phub_core.errors import InputError
from phub_core.model.solution import Solution
from phub_core.writing.tables import per_design

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_LOOKS_ESCAPED = re.compile("_x[0-9A-F]{4,6}_")


def geojson_bytes(designs: Sequence[NamedDesign]) -> bytes:
    """Sites as points and loaded links as lines."""
    instance = designs[0].plan.instance
    if not instance.geographic or instance.coordinates is None:
        raise InputError(f"GeoJSON needs latitudes and longitudes, and {instance.name} has none. Use GraphML.")
    points = {
        site: [longitude - 360 * round(longitude / 360), latitude]
        for site, (longitude, latitude) in zip(instance.ids, instance.coordinates.tolist(), strict=True)
    }
    features = [_feature("Point", points[site], {"id": site} | facts) for site, facts in _sites(designs).items()]
    features += [_feature(*_line(points[link["start"]], points[link["end"]]), link) for link in _links(designs)]
    return json.dumps({"type": "FeatureCollection", "features": features}, ensure_ascii=False).encode()


def graphml_bytes(designs: Sequence[NamedDesign]) -> bytes:
    """A directed multigraph with one edge per design, leg and loaded link. `site` holds each node's true id."""
    instance, graph = designs[0].plan.instance, nx.MultiDiGraph()
    nodes = {site: _name_token(site) for site in instance.ids}
    for position, (site, facts) in enumerate(_sites(designs).items()):
        point = () if instance.coordinates is None else instance.coordinates[position].tolist()
        graph.add_node(nodes[site], site=site, **facts, **dict(zip("xy", point, strict=False)))
    for number, link in enumerate(_links(designs)):
        graph.add_edge(nodes[link.pop("start")], nodes[link.pop("end")], key=f"e{number}", **link)
    writer, buffer = nx.GraphMLWriter(graph, named_key_ids=True), io.BytesIO()
    # networkx spells booleans as Python does; the schema has them in lower case.
    booleans = {key.get("id") for key in writer.xml.iter("key") if key.get("attr.type") == "boolean"}
    for value in writer.xml.iter("data"):
        if value.get("key") in booleans:
            value.text = value.text.lower()
    writer.dump(buffer)
    return _NOT_IN_XML.sub("\ufffd", buffer.getvalue().decode()).replace("\r", "&#13;").encode()


def _line(start: list[float], end: list[float]) -> tuple[str, list[Any]]:
    """The short way round, cut in two where it crosses the antimeridian (RFC 7946, 3.1.9)."""
    if abs(end[0] - start[0]) <= 180:
        return "LineString", [start, end]
    edge = math.copysign(180, start[0])
    if start[0] == edge:
        return "LineString", [[-edge, start[1]], end]
    if end[0] == -edge:
        return "LineString", [start, [edge, end[1]]]
    latitude = start[1] + (end[1] - start[1]) * (edge - start[0]) / (end[0] + 2 * edge - start[0])
    return "MultiLineString", [[start, [edge, latitude]], [[-edge, latitude], end]]


def _name_token(site: str) -> str:
    """An id as GraphML's schema allows it: 'New York' becomes 'New_x0020_York'. Distinct ids stay distinct."""
    clashes = "_" if _LOOKS_ESCAPED.search(site) or not all(map(_is_name_character, site)) else ""
    return "".join(c if _is_name_character(c) and c != clashes else f"_x{ord(c):04X}_" for c in site)


@cache
def _is_name_character(character: str) -> bool:
    if character.isascii():
        return character.isalnum() or character in "._-:"
    try:
        ElementTree.fromstring(f"<a{character}/>")  # the parser knows XML's long list of letters
    except (ElementTree.ParseError, UnicodeError):
        return False
    return True


def _sites(designs: Sequence[NamedDesign]) -> dict[str, dict[str, Any]]:
    instance = designs[0].plan.instance
    candidates = set(instance.candidates.tolist())
    sites: dict[str, dict[str, Any]] = {
        site: {"name": instance.names[position], "candidate": position in candidates}
        for position, site in enumerate(instance.ids)
    }
    for design in designs:
        loads, name = design.plan.hub_loads(), design.name
        throughput = dict(zip(loads["hub"], loads["throughput"], strict=True))
        for site, facts in sites.items():
            facts |= {f"hub_in_{name}": site in throughput, f"throughput_{name}": throughput.get(site, 0.0)}
        for place, hub in (design.plan.allocation or {}).items():
            sites[place][f"allocated_to_{name}"] = hub
        for hub, share in zip(design.hubs, design.plan.utilisation.tolist(), strict=True):
            sites[hub] |= {f"utilisation_{name}": share} if math.isfinite(share) else {}
    return sites


def _links(designs: Sequence[NamedDesign]) -> list[dict[str, Any]]:
    return list(per_design(designs, Solution.link_loads).to_dict("records"))


def _feature(kind: str, coordinates: list[Any], properties: dict[str, Any]) -> dict[str, Any]:
    return {"type": "Feature", "geometry": {"type": kind, "coordinates": coordinates}, "properties": properties}

"""Routing servers on loopback that answer by a formula, and fail on demand. Their refusals are the real ones'."""

import json
import math
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import NamedTuple
from urllib.parse import parse_qs, urlsplit

import numpy as np

COAST = 60.0  # the latitude at which the map ends
STRAIT = -20.0  # the longitude that no way crosses
HANG, HANG_UP = object(), object()  # faults: no answer until the test ends; a connection closed without one


class Reply(NamedTuple):
    status: int
    content: object
    headers: tuple = ()


class Request(NamedTuple):
    url: str
    headers: dict
    body: dict | None


def straight_km(start, end):
    (x1, y1), (x2, y2) = map(math.radians, start), map(math.radians, end)
    haversine = math.sin((y2 - y1) / 2) ** 2 + math.cos(y1) * math.cos(y2) * math.sin((x2 - x1) / 2) ** 2
    return 2 * 6371.0088 * math.asin(math.sqrt(haversine))


def on_road(point):
    return point[0], min(point[1], COAST)


def way(start, end):
    """(km, hours), or None. The way east is longer than the way back, so that a transposed table shows."""
    if (start[0] < STRAIT) != (end[0] < STRAIT):
        return None
    km = straight_km(on_road(start), on_road(end)) * (1.4 if start[0] < end[0] else 1.2)
    return km, km / 70


def true_ways(origins, destinations):
    """Origins × destinations × (km, hours)."""
    return np.array([[way(start, end) or (np.inf, np.inf) for end in destinations] for start in origins])


class MockServer:
    """`faults` maps the number of a request, from 0, to what it gets; `always` is what every other request gets."""

    def __init__(self, faults=None, always=None):
        self.faults, self.always = faults or {}, always
        self.requests = []
        self.pairs_answered = 0
        self.hanging, self.closed = threading.Event(), threading.Event()

    def __enter__(self):
        self._http = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self._http.mock = self
        self.address = f"http://127.0.0.1:{self._http.server_port}"
        threading.Thread(target=self._http.serve_forever, args=(0.005,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.closed.set()
        self._http.shutdown()
        self._http.server_close()

    def reply(self, request):
        fault = self.faults.get(len(self.requests), self.always)
        self.requests.append(request)
        return fault or self.answer(request)

    def answer(self, request):
        return Reply(404, "<html><h1>Not Found</h1></html>")


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        mock = self.server.mock
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        reply = mock.reply(Request(self.path, dict(self.headers), json.loads(body or "null")))
        if reply is HANG:
            mock.hanging.set()
            mock.closed.wait(60)
        elif reply is not HANG_UP:
            text = reply.content if isinstance(reply.content, str) else json.dumps(reply.content)
            self.send_response(reply.status)
            for header in (*reply.headers, ("Content-Length", len(text.encode()))):
                self.send_header(*header)
            self.end_headers()
            self.wfile.write(text.encode())

    do_POST = do_GET

    def log_message(self, *_):
        pass


class MockOsrm(MockServer):
    def __init__(self, most_pairs=10_000, radius_km=math.inf, longest_url=8000, **faults):
        super().__init__(**faults)
        self.most_pairs, self.radius_km, self.longest_url = most_pairs, radius_km, longest_url

    def answer(self, request):
        url = urlsplit(request.url)
        if len(request.url) > self.longest_url:
            return Reply(414, "Request-URI Too Large")
        if "/table/v1/driving/" not in url.path:
            return Reply(400, {"code": "InvalidUrl", "message": "URL string malformed close to position 7"})
        points = [tuple(map(float, pair.split(","))) for pair in url.path.rpartition("/")[2].split(";")]
        query = parse_qs(url.query)
        origins, destinations = (
            [points[int(index)] for index in query.get(side, ["0"])[0].split(";")]
            for side in ("sources", "destinations")
        )
        if len(origins) * len(destinations) > self.most_pairs:
            return Reply(400, {"code": "TooBig", "message": "Too many table coordinates"})
        for index, point in enumerate(points):
            if straight_km(point, on_road(point)) > self.radius_km:
                message = f"Could not find a matching segment for coordinate {index}"
                return Reply(400, {"code": "NoSegment", "message": message})
        self.pairs_answered += len(origins) * len(destinations)
        ways = [[way(start, end) for end in destinations] for start in origins]
        table = {
            "code": "Ok",
            "distances": [[cell and cell[0] * 1000 for cell in row] for row in ways],
            "durations": [[cell and cell[1] * 3600 for cell in row] for row in ways],
            "sources": [{"location": on_road(point)} for point in origins],
            "destinations": [{"location": on_road(point)} for point in destinations],
        }
        return Reply(200, table)


class MockValhalla(MockServer):
    """Its matrix gives null for ways longer than `search_km`, and is two plain tables if `brief`."""

    def __init__(self, most_pairs=2500, matrix_km=400, search_km=math.inf, brief=False, **faults):
        super().__init__(**faults)
        self.most_pairs, self.matrix_km, self.search_km, self.brief = most_pairs, matrix_km, search_km, brief

    def answer(self, request):
        name = urlsplit(request.url).path.rpartition("/")[2]
        if name == "status":
            return Reply(200, {"version": "3.9.1", "tileset_last_modified": 1})
        service = {"locate": self.locate, "sources_to_targets": self.matrix, "route": self.route}.get(name)
        if service is None:
            return Reply(404, {"error_code": 106, "error": "Try any of: '/locate' '/route'"})
        lists = [request.body[key] for key in ("locations", "sources", "targets") if key in request.body]
        return service(*([(place["lon"], place["lat"]) for place in places] for places in lists))

    def locate(self, points):
        edges = [
            {"correlated_lon": longitude, "correlated_lat": latitude} for longitude, latitude in map(on_road, points)
        ]
        places = [{"edges": [] if off_map(point) else [edge]} for point, edge in zip(points, edges, strict=True)]
        return Reply(200, places)

    def matrix(self, origins, destinations):
        if len(origins) * len(destinations) > self.most_pairs:
            return Reply(400, {"error_code": 150, "error": f"Exceeded max locations: {self.most_pairs:f}"})
        if refusal := refusal_of(origins, destinations, self.matrix_km):
            return refusal
        self.pairs_answered += len(origins) * len(destinations)
        ways = true_ways(origins, destinations) * (1, 3600)
        cells = np.where(ways[..., :1] > self.search_km, None, ways)
        if self.brief:
            matrix = {"distances": cells[..., 0].tolist(), "durations": cells[..., 1].tolist()}
        else:
            matrix = [[{"distance": km, "time": seconds} for km, seconds in row] for row in cells]
        return Reply(200, {"sources_to_targets": matrix})

    def route(self, points):
        if refusal := refusal_of(points[:1], points[1:], 5000):
            return refusal
        self.pairs_answered += 1
        km, hours = way(*points)
        return Reply(200, {"trip": {"summary": {"length": km, "time": hours * 3600}}})


def off_map(point):
    return straight_km(point, on_road(point)) > 35


def refusal_of(origins, destinations, limit_km):
    pairs = [(start, end) for start in origins for end in destinations]
    if any(straight_km(*pair) > limit_km for pair in pairs):
        error = f"Path distance exceeds the max distance limit: {limit_km * 1000} meters"
        return Reply(400, {"error_code": 154, "error": error})
    if any(map(off_map, origins + destinations)) or not all(way(*pair) for pair in pairs):
        return Reply(400, {"error_code": 170, "error": "Locations are in unconnected regions."})
    return None


def scattered(count, seed=0, degrees=1):
    """Points on the map, and on one side of the strait."""
    return np.random.default_rng(seed).uniform((10, 45), (10 + degrees, 45 + degrees), (count, 2)).round(6)


def assert_true_to_the_formula(table, origins, destinations):
    np.testing.assert_allclose(np.dstack([table.km, table.hours]), true_ways(origins, destinations), rtol=1e-9)

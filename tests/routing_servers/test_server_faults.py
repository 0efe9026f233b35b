"""Servers that fail, hang or talk nonsense, and addresses that are wrong or hold secrets."""

import subprocess
import sys
import threading
import traceback
from base64 import b64encode

import pytest

from phub_core.control import Control
from phub_core.errors import Cancelled, InputError, PhubError
from phub_core.roads.server import connection
from phub_core.roads.server.address import parse_address
from phub_core.roads.server.client import server_table
from tests.routing_servers.mocks import (
    HANG,
    HANG_UP,
    MockOsrm,
    MockServer,
    MockValhalla,
    Reply,
    assert_true_to_the_formula,
    scattered,
)

POINTS = scattered(2)
WAYPOINTS = [{"location": point} for point in POINTS.tolist()]
SQUARE = [[0, 1], [1, 0]]
GOOD = {"code": "Ok", "distances": SQUARE, "durations": SQUARE, "sources": WAYPOINTS, "destinations": WAYPOINTS}


def ask(address, control=None):
    return server_table(address, POINTS, POINTS, control or Control())


def test_passing_faults_are_tried_again_after_growing_pauses(monkeypatch):
    pauses = []
    monkeypatch.setattr(connection, "PAUSES", (0.5, 1, 2, 4))
    monkeypatch.setattr(connection.Connection, "_sleep", lambda _, seconds: pauses.append(seconds))
    busy = Reply(429, "Slow down", (("Retry-After", "7"),))
    with MockOsrm(faults={1: Reply(503, ""), 2: HANG_UP, 3: busy, 4: Reply(502, "")}) as server:
        assert_true_to_the_formula(ask(server.address), POINTS, POINTS)
    assert pauses == [0.5, 1, 7, 4]


@pytest.mark.parametrize(
    ("reply", "expected", "requests"),
    [
        (Reply(503, "<html><h1>Down for\nrepairs</h1></html>"), "HTTP 503: “Down for repairs”", 5),
        (Reply(500, ""), "HTTP 500, with no text", 5),
        (HANG_UP, "could not be reached: Remote end closed", 5),
        (Reply(401, {"message": "Who are you?"}), "“Who are you\\?”. Check the login", 2),
        (Reply(200, "Welcome\x1b" + "!" * 5000), "“Welcome!{290,300}…?”. Neither OSRM nor Valhalla", 2),
        (Reply(200, "[" * 100_000), "Neither OSRM nor Valhalla", 2),
    ],
    ids=["down", "silent", "hangs up", "login", "a web page", "deep"],
)
def test_an_error_says_what_the_server_said(reply, expected, requests):
    with MockServer(always=reply) as server, pytest.raises(PhubError, match=f"{server.address} .*{expected}"):
        ask(server.address)
    assert len(server.requests) == requests


def test_a_server_that_has_stopped():
    with MockOsrm() as server:
        pass
    with pytest.raises(PhubError, match=r"could not be reached: .*refused"):
        ask(server.address)


def test_a_refusal_is_quoted_and_not_tried_again():
    refusal = Reply(400, {"code": "InvalidOptions", "message": "No distances here"})
    with MockOsrm(faults={1: refusal}) as server, pytest.raises(PhubError, match=r"No distances here \(InvalidOpt"):
        ask(server.address)
    assert len(server.requests) == 2


@pytest.mark.parametrize(
    "flaw",
    [
        {"distances": None},
        {"distances": [[0, 1]]},
        {"distances": [[0, 1], [1]]},
        {"durations": [[0, "soon"], [1, 0]]},
        {"durations": [[0, -50], [1, 0]]},
        {"sources": WAYPOINTS[:1]},
        {"destinations": [None, None]},
    ],
)
def test_a_flawed_table_is_an_error_and_is_not_kept(flaw):
    with MockOsrm(faults={1: Reply(200, GOOD | flaw)}) as server:
        with pytest.raises(PhubError, match="not the answer that was asked for"):
            ask(server.address)
        assert_true_to_the_formula(ask(server.address), POINTS, POINTS)


@pytest.mark.parametrize("request_number", [1, 2, 3], ids=["locate", "matrix", "route"])
@pytest.mark.parametrize("content", ['{"cut": ', [], {"trip": {"summary": {"length": None, "time": None}}}])
def test_nonsense_from_valhalla_is_an_error(request_number, content):
    server = MockValhalla(search_km=1, faults={request_number: Reply(200, content)})
    with server, pytest.raises(PhubError, match="not the answer that was asked for"):
        ask(server.address)


def test_an_endless_answer_is_cut_off(monkeypatch):
    monkeypatch.setattr(connection, "_LARGEST_ANSWER", 1000)
    with MockServer(always=Reply(200, "x" * 2000)) as server, pytest.raises(PhubError, match="far more than a table"):
        ask(server.address)


def test_a_hanging_server_times_out(monkeypatch):
    monkeypatch.setenv("PHUB_ROUTER_TIMEOUT", "0.1")
    with MockOsrm(always=HANG) as server, pytest.raises(PhubError, match=r"no answer in 0\.1 s. PHUB_ROUTER_TIMEOUT"):
        ask(server.address)


def test_stop_does_not_wait_for_a_hanging_server():
    with MockOsrm(faults={1: HANG}) as server:
        with pytest.raises(Cancelled):
            ask(server.address, Control(cancel=server.hanging))
        assert "phub-router" in [thread.name for thread in threading.enumerate()], "the request is still open"


def test_stop_does_not_wait_for_the_next_try(monkeypatch):
    cancel, naps = threading.Event(), []

    def nap(seconds):
        naps.append(seconds)
        cancel.set()

    monkeypatch.setattr(connection.time, "sleep", nap)
    with MockOsrm(always=Reply(429, "", (("Retry-After", "30"),))) as server, pytest.raises(Cancelled):
        ask(server.address, Control(cancel=cancel))
    assert sum(naps) < 1 and len(server.requests) == 1


def test_a_redirect_is_named_and_not_followed():
    with MockOsrm() as elsewhere:
        moved = Reply(307, "", (("Location", f"{elsewhere.address}/status"),))
        with MockOsrm(always=moved) as server, pytest.raises(PhubError, match=f"redirects to {elsewhere.address}"):
            ask(server.address)
    assert elsewhere.requests == []


def test_the_login_and_key_are_sent_but_never_shown_or_stored(cache):
    token = b64encode("ann:s3cr/ét".encode()).decode()
    echo = Reply(403, f"Denied: s3cr/ét, s3cr%2F%C3%A9t, Basic {token}, open-sesame")
    with MockOsrm(most_pairs=1, faults={4: echo}) as server, pytest.raises(PhubError, match="Denied") as caught:
        ask(server.address.replace("//", "//ann:s3cr%2F%C3%A9t@") + "?key=open-sesame")
    assert {request.headers["Authorization"] for request in server.requests} == {f"Basic {token}"}
    assert all(request.url.endswith("key=open-sesame") for request in server.requests)
    files = list(cache.glob("*/*"))
    shown = [*traceback.format_exception(caught.type, caught.value, None), *(f"{f} {f.read_bytes()}" for f in files)]
    assert files and [secret for secret in ("s3cr", token, "sesame") if secret in "".join(shown)] == []


@pytest.mark.parametrize(
    "address",
    [
        "",
        "localhost:5000",
        "file:///map.osrm",
        "ftp://ann:s3cret@localhost",
        "http://",
        "http://ann:s3cret@",
        "http://localhost:s3cret",
        "http://ann:12/s3cret@localhost",
        "http://ann:12#s3cret@localhost",
        "http://[::1",
        "http://local host",
    ],
)
def test_a_wrong_address_is_refused_without_repeating_it(address):
    with pytest.raises(InputError, match="must start with http") as caught:
        parse_address(address)
    assert "s3cret" not in "".join(traceback.format_exception(caught.value))


@pytest.mark.parametrize(("name", "value"), [("PHUB_ROUTER_TIMEOUT", "0"), ("PHUB_ROUTER_CACHE_DAYS", "a week")])
def test_a_wrong_setting_is_named(name, value, monkeypatch):
    monkeypatch.setenv(name, value)
    with MockOsrm() as server, pytest.raises(InputError, match=f"{name} is '{value}'"):
        ask(server.address)


def test_importing_makes_no_request(monkeypatch):
    with MockOsrm() as server:
        monkeypatch.setenv("PHUB_ROUTER", server.address)
        subprocess.run([sys.executable, "-c", "import phub_core.roads.server.client"], check=True)
    assert server.requests == []

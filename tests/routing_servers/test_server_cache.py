"""What the cache saves, and that nothing which happens to it changes a table."""

import os
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from phub_core.control import Control
from phub_core.errors import Cancelled
from phub_core.roads.server.client import server_table
from tests.routing_servers.mocks import MockOsrm, MockValhalla, assert_true_to_the_formula, scattered

POINTS = scattered(6)


def pairs_asked(server, points=POINTS):
    """For a table, which must be right."""
    before = server.pairs_answered
    assert_true_to_the_formula(server_table(server.address, points, points, Control()), points, points)
    return server.pairs_answered - before


def test_a_known_table_needs_no_server():
    points = np.array([(10, 59), (12, 60.1)])
    with MockValhalla() as server:
        first = server_table(server.address, points, points, Control())
    np.testing.assert_equal(server_table(server.address, points, points, Control()), first)
    assert first.origin_offsets[1] > 11


def test_only_new_pairs_are_asked_in_any_order_and_each_server_has_its_own():
    with MockOsrm() as server, MockOsrm() as other:
        assert pairs_asked(server, POINTS[:5]) == 25
        assert pairs_asked(server, POINTS[::-1]) == 36 - 25
        assert pairs_asked(server, POINTS[[5, 2]]) == 0
        assert pairs_asked(other) == 36


@pytest.mark.parametrize("engine", [MockOsrm, MockValhalla])
def test_a_stopped_run_resumes(engine):
    cancel, points = threading.Event(), scattered(6, degrees=10)

    def stop_halfway(progress):
        if progress.fraction > 0.5:
            cancel.set()

    with engine(most_pairs=9) as server:
        with pytest.raises(Cancelled):
            server_table(server.address, points, points, Control(stop_halfway, cancel))
        done = server.pairs_answered
        assert 18 < done < 36 and pairs_asked(server, points) == 36 - done


def test_a_point_off_the_map_is_asked_again_as_the_map_may_have_grown():
    points = np.array([(10, 59), (11, 59), (12, 60.1)])
    with MockOsrm(radius_km=1) as server:
        assert np.isinf(server_table(server.address, points, points, Control()).origin_offsets[2])
        server.radius_km = 50
        assert pairs_asked(server, points) == 9 - 4
        assert server_table(server.address, points, points, Control()).origin_offsets[2] == pytest.approx(11.1, abs=0.1)


@pytest.mark.parametrize(
    "damage",
    [lambda _: b"", lambda content: content[:-9], lambda content: content[:600] + b"?" + content[601:]],
    ids=["empty", "cut", "one byte"],
)
def test_a_damaged_file_is_asked_again(damage, cache):
    with MockOsrm(most_pairs=9) as server:
        pairs_asked(server)
        victim = min(cache.glob("*/*"))
        victim.write_bytes(damage(victim.read_bytes()))
        assert (pairs_asked(server), pairs_asked(server)) == (9, 0)


def test_a_cache_that_cannot_be_written_is_done_without(cache):
    cache.write_text("a file where the folder should be")
    with MockOsrm() as server:
        assert (pairs_asked(server), pairs_asked(server)) == (36, 36)


def test_old_answers_of_every_server_are_deleted_and_nothing_else(cache):
    with MockOsrm() as server, MockOsrm() as other:
        pairs_asked(server)
        pairs_asked(other)
        (cache / "mine").mkdir()
        (cache / "mine/notes.txt").touch()
        old = list(cache.glob("*/*"))
        for path in old:
            os.utime(path, (0, time.time() - 31 * 86_400))
        assert pairs_asked(server) == 36
    assert [path.name for path in old if path.exists()] == ["notes.txt"]


def test_zero_days_keep_nothing(cache, monkeypatch):
    monkeypatch.setenv("PHUB_ROUTER_CACHE_DAYS", "0")
    with MockOsrm() as server:
        assert (pairs_asked(server), pairs_asked(server), cache.exists()) == (36, 36, False)


def test_runs_at_the_same_time_share_the_folder():
    with MockOsrm(most_pairs=4) as server, ThreadPoolExecutor() as pool:
        list(pool.map(pairs_asked, [server] * 3))
        assert pairs_asked(server) == 0

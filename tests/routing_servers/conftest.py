import pytest

from phub_core.roads.server import connection


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    """Each test has an empty cache, no proxy, and no pauses between tries."""
    monkeypatch.setenv("PHUB_ROUTER_CACHE", str(tmp_path / "cache"))
    monkeypatch.delenv("PHUB_ROUTER_CACHE_DAYS", raising=False)
    monkeypatch.delenv("PHUB_ROUTER_TIMEOUT", raising=False)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(connection, "PAUSES", (0, 0, 0, 0))
    return tmp_path / "cache"

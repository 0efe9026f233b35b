"""What saving does to the file that was there, and what a full disk does."""

import os
import stat
import tempfile
import threading

import pytest

from phub_core import InputError, Settings, evaluate, export, generate
from phub_core.writing.atomic import write_atomically
from phub_core.writing.native import native_workbook

resource = pytest.importorskip("resource", reason="needs POSIX files")


@pytest.mark.parametrize("mode", [0o600, 0o664, 0o755])
def test_a_file_keeps_its_mode_and_a_link_stays_a_link(tmp_path, mode):
    target, link = tmp_path / "elsewhere/plan.phub", tmp_path / "link.phub"
    link.symlink_to(target)
    write_atomically(link, b"first")
    target.chmod(mode)
    write_atomically(link, b"second")
    assert (link.is_symlink(), target.read_bytes(), stat.S_IMODE(target.stat().st_mode)) == (True, b"second", mode)
    assert list(target.parent.iterdir()) == [target]


def test_a_new_file_gets_the_usual_mode(tmp_path):
    (tmp_path / "usual").touch()
    write_atomically(tmp_path / "new", b"")
    assert (tmp_path / "new").stat().st_mode == (tmp_path / "usual").stat().st_mode


def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    os.mkfifo(pipe := tmp_path / "routes.csv")
    threading.Thread(target=write_atomically, args=(pipe, b"rows"), daemon=True).start()
    assert (pipe.read_bytes(), pipe.is_fifo()) == (b"rows", True)


@pytest.mark.parametrize("name", ["folder", "loop", "file/below", "a\0b"])
def test_a_target_that_cannot_be_a_file_is_named(tmp_path, name):
    (tmp_path / "folder").mkdir(), (tmp_path / "file").touch(), (tmp_path / "loop").symlink_to("loop")
    with pytest.raises(InputError, match=f"{name}: cannot be written"):
        write_atomically(tmp_path / name, b"")


@pytest.mark.parametrize("room", [0, 300, 3000])
@pytest.mark.parametrize("ending", ["xlsx", "csv", "zip", "graphml", "native"])
def test_a_disk_that_fills_at_any_point_gives_a_message_and_leaves_nothing(tmp_path, monkeypatch, ending, room):
    solution, path = evaluate(generate(20, 5, 200), ["h_0", "h_1"], Settings()), tmp_path / f"result.{ending}"
    path.write_bytes(b"old")
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (room, limits[1]))
    try:
        with pytest.raises(InputError, match="File too large"):
            native_workbook(solution.instance) if ending == "native" else export(solution, path)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert (path.read_bytes(), list(tmp_path.iterdir())) == (b"old", [path])

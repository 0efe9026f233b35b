"""No state of the kernel cache changes a result or stops one."""

import importlib.util
import os
import sys
import tempfile
from pathlib import Path

import numba
import pytest

SOURCE = """
from phub_core.compute.kernel import kernel

@kernel
def scaled(x):
    return x * {factor}

@kernel
def other(x):
    return x - 1
"""


@pytest.fixture
def start(tmp_path, monkeypatch):
    """Imports a module of kernels afresh, as a new process would. Its file keeps its size and date."""
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    path = tmp_path / "tiny.py"

    def load(factor):
        from phub_core.compute import cache

        cache._edition.cache_clear()
        path.write_text(SOURCE.format(factor=factor))
        os.utime(path, (0, 0))
        module = importlib.util.module_from_spec(spec := importlib.util.spec_from_file_location("tiny", path))
        monkeypatch.setitem(sys.modules, "tiny", module)
        spec.loader.exec_module(module)
        return module

    return load


def run(kernel):
    """The result, and whether it came from the cache."""
    return kernel(10), bool(kernel.stats.cache_hits)


def files(folder):
    return sorted(path for path in (folder / "cache").rglob("*") if path.is_file())


def full_disk(*_, **__):
    raise OSError(28, "No space left on device")


def test_a_kernel_is_compiled_once_and_again_when_it_changes(start, tmp_path):
    assert [run(start(factor).scaled) for factor in (2, 2, 3, 3)] == [(20, False), (20, True), (30, False), (30, True)]
    assert len(files(tmp_path)) == 1


def test_a_kernel_is_compiled_again_when_a_helper_in_another_file_changes(start, tmp_path, monkeypatch):
    path, answers = tmp_path / "caller.py", []
    path.write_text("from tiny import kernel, scaled\n\n@kernel\ndef twice(x):\n    return 2 * scaled(x)\n")
    for factor in (2, 2, 3):
        start(factor)
        caller = importlib.util.module_from_spec(spec := importlib.util.spec_from_file_location("caller", path))
        monkeypatch.setitem(sys.modules, "caller", caller)
        spec.loader.exec_module(caller)
        answers.append(run(caller.twice))
    assert answers == [(40, False), (40, True), (60, False)]


@pytest.mark.parametrize("failing", ["write_bytes", "replace", "mkdir"])
def test_a_failed_save_after_a_change_never_brings_the_old_code_back(start, tmp_path, monkeypatch, failing):
    run(start(2).scaled)
    with monkeypatch.context() as broken:
        broken.setattr(Path, failing, full_disk)
        assert run(start(3).scaled) == (30, False)
    assert [run(start(3).scaled) for _ in range(2)] == [(30, False), (30, True)]
    assert len(files(tmp_path)) == 1


DAMAGE = {
    "emptied": lambda own, _: b"",
    "cut short": lambda own, _: own[: len(own) // 2],
    "one bit": lambda own, _: own[:900] + bytes([own[900] ^ 1]) + own[901:],
    "another kernel's": lambda _, other: other,
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_file_is_replaced(start, tmp_path, damage):
    module = start(2)
    run(module.scaled), run(module.other)
    other, own = files(tmp_path)
    own.write_bytes(DAMAGE[damage](own.read_bytes(), other.read_bytes()))
    assert [run(start(2).scaled) for _ in range(2)] == [(20, False), (20, True)]


def test_kernels_run_where_no_folder_can_be_written(start, tmp_path, monkeypatch):
    monkeypatch.setattr(os, "makedirs", full_disk)
    monkeypatch.setattr(tempfile, "TemporaryFile", full_disk)
    assert [run(start(2).scaled) for _ in range(2)] == [(20, False)] * 2
    assert files(tmp_path) == []

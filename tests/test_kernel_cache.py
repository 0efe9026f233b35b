"""No state of the kernel cache changes a result or stops one."""

import importlib.util
import os
import subprocess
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
def imported(tmp_path, monkeypatch):
    """Imports a module afresh, as a new process would. Its file keeps its date."""
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))

    def load(name, source):
        path = tmp_path / f"{name}.py"
        path.write_text(source)
        os.utime(path, (0, 0))
        spec = importlib.util.spec_from_file_location(name, path)
        module = importlib.util.module_from_spec(spec)
        monkeypatch.setitem(sys.modules, name, module)
        spec.loader.exec_module(module)
        return module

    return load


@pytest.fixture
def start(imported):
    return lambda factor: imported("tiny", SOURCE.format(factor=factor))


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


PAIR = "Pair = namedtuple('Pair', '{}')"
# What the file `far` says before and after, what `near` takes from it, and an expression that goes from 2 to 3.
DEPENDENCIES = {
    "a constant": ("N = 2", "N = 3", "from far import N", "N"),
    "a NumPy number": ("N = np.float32(2)", "N = np.float32(3)", "from far import N", "N"),
    "a module's member": ("N = 2", "N = 3", "import far", "far.N"),
    "a module's module": ("N = 2", "N = 3", "import far as inner; import near as outer", "outer.inner.N"),
    "a long array": ("N = np.full(5000, 2)", "N = np.full(5000, 2); N[2500] = 3", "from far import N", "N[2500]"),
    "an enum": ("E = IntEnum('E', {'A': 2})", "E = IntEnum('E', {'A': 3})", "from far import E", "E.A.value"),
    "a helper": ("f = helper(lambda: 2)", "f = helper(lambda: 3)", "from far import f", "f()"),
    "a helper in a module": ("f = helper(lambda: 2)", "f = helper(lambda: 3)", "import far", "far.f()"),
    "a helper's constant": ("N = 2", "N = 3", "from far import N; f = helper(lambda: N)", "f()"),
    "a helper's default": ("N = 2", "N = 3", "import far; f = helper(lambda n=far.N: n)", "f()"),
    "a closure": ("N = 2", "N = 3", "import far; f = (lambda n: helper(lambda: n))(far.N)", "f()"),
    "a tuple that is built": (PAIR.format("a b"), PAIR.format("b a"), "from far import Pair", "Pair(2, 3).a"),
    "a tuple that is passed": (PAIR.format("a b"), PAIR.format("b a"), "", "given[0].a"),
}  # fmt: skip
PRELUDE = """
from collections import namedtuple
from enum import IntEnum
import numpy as np
from phub_core.compute.kernel import helper, kernel
Pair = namedtuple("Pair", "a b")
"""


@pytest.mark.parametrize("dependency", DEPENDENCIES)
def test_a_kernel_is_compiled_again_when_what_it_takes_from_another_file_changes(imported, dependency):
    before, after, imports, expression = DEPENDENCIES[dependency]
    answers = []
    for definition in (before, before, after):
        far = imported("far", PRELUDE + definition)
        imported("near", PRELUDE + imports)
        user = imported("user", f"from near import *\n@kernel\ndef answer(given):\n    return {expression}")
        given = (far.Pair(2, 3),) if "given" in expression else 0
        answers.append((user.answer(given), bool(user.answer.stats.cache_hits)))
    assert answers == [(2, False), (2, True), (3, False)]


def in_new_process(script, **environment):
    done = subprocess.run([sys.executable, "-c", script], env=os.environ | environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.slow
def test_the_products_kernels_keep_their_fingerprints_between_processes_and_follow_an_imported_constant():
    script = """
import gc, numba.extending, phub_core.analysis.warm_up
from phub_core.compute.fingerprint import code_fingerprint
{}
for item in filter(numba.extending.is_jitted, gc.get_objects()):
    print(item.__name__, code_fingerprint(item.py_func))
"""
    change = "phub_core.solvers.reductions.UNSERVED *= 2"
    one = set(in_new_process(script.format(""), PYTHONHASHSEED="1").splitlines())
    other = set(in_new_process(script.format(change), PYTHONHASHSEED="2").splitlines())
    assert len(one) > 40
    assert [line.split()[0] for line in one - other] == ["_client_costs"]


def test_a_kernel_runs_uncached_where_numbas_cache_has_moved(start, tmp_path, monkeypatch):
    monkeypatch.delattr("numba.core.caching.CompileResultCacheImpl")
    assert [run(start(2).scaled) for _ in range(2)] == [(20, False)] * 2
    assert files(tmp_path) == []


@pytest.mark.parametrize("member", ["load_overload", "prefetch"])
def test_a_kernel_runs_uncached_where_numba_asks_more_of_a_cache(start, tmp_path, monkeypatch, member):
    """A further parameter, or a further method, which the dispatcher then uses."""
    from numba.core.caching import NullCache
    from numba.core.dispatcher import Dispatcher

    def compile_anew(self, signature, compile_as_before=Dispatcher.compile):
        getattr(self._cache, member)(signature, self.targetctx, "more")
        return compile_as_before(self, signature)

    monkeypatch.setattr(NullCache, member, lambda self, sig, target_context, more=None: None, raising=False)
    monkeypatch.setattr(Dispatcher, "compile", compile_anew)
    assert run(start(2).scaled) == (20, False)
    assert files(tmp_path) == []


@pytest.mark.slow
def test_the_solver_gives_the_same_figures_without_any_private_part_of_numba(tmp_path):
    hide = """
import numba.core.caching, numba.core.cpu
del numba.core.caching.CompileResultCacheImpl
import phub_core.compute.cache
numba.core.cpu.CPUTargetOptions, options = object, numba.core.cpu.CPUTargetOptions
import phub_core.compute.kernel
numba.core.cpu.CPUTargetOptions = options
assert not phub_core.compute.kernel._INLINED
"""
    script = """
from phub_core import Settings, generate, simulate, solve
instance = generate(12, 6, 60)
print(simulate(instance, solve(instance, Settings(hubs=3)).hubs, Settings(scenarios=20)).costs.tolist())
"""
    assert in_new_process(hide + script, NUMBA_CACHE_DIR=str(tmp_path / "cache")) == in_new_process(script)
    assert files(tmp_path) == []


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

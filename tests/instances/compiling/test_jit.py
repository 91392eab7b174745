"""A kernel cache that cannot be used, or a change inside numba, costs time and nothing else.

`NumbaChanged` is an error in all tests, so any that runs a kernel fails when a private name goes.
"""

import errno
import importlib.util
import os
import subprocess
import sys
import types

import numpy as np
import pytest
from numba.core import caching, codegen, cpu

from instances.compiling import insides, pipeline, preparing
from instances.compiling.jit import kernel

SOURCE = """
from instances.compiling.jit import kernel
from doubling import helpers

@kernel
def twice(x):
    return helpers.scaled(x)
"""
HELPERS = "FACTOR = {}\ndef scaled(x):\n    return FACTOR * x\n"


@pytest.fixture
def twice(tmp_path, monkeypatch):
    """Imports a kernel afresh, and calls it. Returns whether it came from the cache."""
    monkeypatch.setattr(caching.config, "CACHE_DIR", str(tmp_path))
    (path := tmp_path / "kernels.py").write_text(SOURCE)

    def call(factor=2):
        package, helpers = types.ModuleType("doubling"), types.ModuleType("doubling.helpers")
        exec(HELPERS.format(factor), vars(helpers))
        package.helpers, spec = helpers, importlib.util.spec_from_file_location("doubling.k", path)
        module = importlib.util.module_from_spec(spec)
        for each in (package, helpers, module):
            monkeypatch.setitem(sys.modules, each.__name__, each)
        spec.loader.exec_module(module)
        assert module.twice(21) == 21 * factor
        return bool(module.twice.compiled.stats.cache_hits)

    return call


def flipped(data):
    return data[:1000] + bytes(byte ^ 0xFF for byte in data[1000:1200]) + data[1200:]


@pytest.mark.parametrize(
    ("suffix", "damage"),
    [("nbi", lambda data: data[:40]), ("nbc", lambda _: b""), ("nbc", flipped)],
    ids=["index cut short", "code empty", "code altered"],
)
def test_a_damaged_cache_is_replaced(twice, tmp_path, suffix, damage):
    assert [twice(), twice()] == [False, True]
    (file,) = tmp_path.rglob(f"*.{suffix}")
    file.write_bytes(damage(file.read_bytes()))
    assert [twice(), twice()] == [False, True]


@pytest.mark.parametrize("number", [errno.ENOSPC, errno.EROFS])
def test_a_full_or_read_only_disk(twice, monkeypatch, number):
    def refuse(*_):
        raise OSError(number, "cannot write")

    monkeypatch.setattr(caching.IndexDataCacheFile, "_open_for_write", refuse)
    assert [twice(), twice()] == [False, False]


def test_a_kernel_is_keyed_by_all_that_it_reaches(twice):
    assert [twice(2), twice(3), twice(2), twice(3)] == [False, False, True, True]


def total(array):
    insides.prefetch(array, 0, 1)
    return array[1:].sum()


def compiled_code(allocates):
    compiled = kernel(types.FunctionType(total.__code__, globals()), allocates).compiled
    compiled._cache._missed()
    compiled._cache = caching.NullCache()
    assert compiled(np.ones(4)) == 3
    return compiled.inspect_llvm(compiled.signatures[0])


def test_kernels_prefetch_and_count_no_references():
    assert "llvm.prefetch" in compiled_code(False)
    with pytest.raises(Exception, match="NRT"):
        kernel(lambda: np.ones(3).sum())()
    assert kernel(lambda: np.ones(3).sum(), allocates=True)() == 3


@pytest.mark.parametrize("name", ["_impl_class", "_load_overload", "_index_key"])
def test_without_the_caches_private_names_kernels_are_compiled_each_time(twice, monkeypatch, name):
    members = {key: None for key in ("_impl_class", "_load_overload", "_index_key") if key != name}
    assert all(hasattr(caching.FunctionCache, key) for key in (name, *members))
    monkeypatch.setattr(caching, "FunctionCache", type("Changed", (), members))
    monkeypatch.setattr(insides, "_cache_class", insides._cache_class.__wrapped__)
    with pytest.warns(insides.NumbaChanged, match="compiled anew"):
        assert [twice(), twice()] == [False, False]


def test_without_the_option_kernels_count_references(twice, monkeypatch):
    twice()
    monkeypatch.setattr(cpu, "CPUTargetOptions", object)
    with pytest.warns(insides.NumbaChanged, match="count references"):
        assert not twice(5)


def test_without_the_hint_kernels_do_not_prefetch(monkeypatch):
    monkeypatch.setattr(insides, "ir", None)
    with pytest.warns(insides.NumbaChanged, match="do not prefetch"):
        compiled = insides.numba.njit(lambda address: insides._prefetch(address))
        assert compiled(0) == 0


def test_without_the_libraries_private_names_compiling_takes_the_long_way(twice, monkeypatch):
    monkeypatch.setattr(codegen, "JITCodeLibrary", object)
    monkeypatch.setattr(pipeline, "_pipelines", pipeline._pipelines.__wrapped__)
    with pytest.warns(insides.NumbaChanged, match="twice as long"):
        assert [twice(), twice()] == [False, True]


def test_loading_compiles_nothing(twice):
    assert not preparing.load(twice)
    assert not twice()
    assert preparing.load(twice)


PREPARING = """
import time
from instances.compiling import jit, preparing

def answer():
    return 42

def warm_up():
    kernel()
    if not kernel.compiled.stats.cache_hits:
        print("compiled")

def slowly():
    may_compile()
    time.sleep(1.5)

may_compile, jit.may_compile, kernel = jit.may_compile, slowly, jit.kernel(answer)
preparing.prepare("test", warm_up)
"""


@pytest.mark.slow
def test_of_processes_that_start_together_one_compiles(tmp_path):
    env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    command = [sys.executable, "-c", PREPARING]
    both = [subprocess.Popen(command, env=env, stdout=subprocess.PIPE, text=True) for _ in "ab"]
    assert sorted(process.communicate()[0] for process in both) == ["", "compiled\n"]
    assert [process.returncode for process in both] == [0, 0]

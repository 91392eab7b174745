"""A kernel cache that cannot be used costs a compilation, and nothing else."""

import errno
import importlib.util
import sys

import pytest
from numba.core import caching

from walras.transport.kernels import jit

SOURCE = "from walras.transport.kernels.jit import kernel\n@kernel\ndef twice(x):\n  return 2 * x\n"


@pytest.fixture
def twice(tmp_path, monkeypatch):
    """Imports a kernel afresh, and calls it. Returns whether it came from the cache."""
    monkeypatch.setattr(caching.config, "CACHE_DIR", "")
    (path := tmp_path / "doubling.py").write_text(SOURCE)

    def call():
        spec = importlib.util.spec_from_file_location("doubling", path)
        module = importlib.util.module_from_spec(spec)
        monkeypatch.setitem(sys.modules, "doubling", module)
        spec.loader.exec_module(module)
        assert module.twice(21) == 42
        return bool(module.twice.stats.cache_hits)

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


def test_a_kernel_is_keyed_by_the_formulas_that_it_imports(tmp_path, monkeypatch):
    monkeypatch.setattr(jit, "_ROOT", tmp_path)
    (tmp_path / "kernels.py").write_text("from own_formulas import f\n")

    def key_after_changing(name):
        with (tmp_path / f"{name}_formulas.py").open("a") as file:
            file.write("f = 1\n")
        jit._digest.cache_clear()
        return jit._digest(tmp_path / "kernels.py")

    assert key_after_changing("own") == key_after_changing("other") != key_after_changing("own")

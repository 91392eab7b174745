"""The kernels' cache and intrinsics, which use numba beyond its public interface to save time.

Where numba has changed, each use warns and falls back to a slower way with the same results. The
slower way of `call_at` is the reference engine: see `trial`.
"""

from __future__ import annotations

import math
import pickle
import warnings
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from importlib import import_module
from typing import Any

import cloudpickle
import numba
from llvmlite import ir
from numba.extending import intrinsic


class NumbaChanged(RuntimeWarning):
    """This release of numba lacks something that makes the compiled engine quicker."""


@contextmanager
def or_else(fallback: str) -> Iterator[None]:
    try:
        yield
    except (ImportError, AttributeError, TypeError) as error:
        warnings.warn(f"with numba {numba.__version__}, {fallback}: {error}", NumbaChanged, 1)


def reference_counting(wanted: bool) -> dict[str, Any]:
    """The option of `njit` that says whether to count references. Helpers inherit it."""
    with or_else("kernels count references, and run several times slower"):
        _ = import_module("numba.core.cpu").CPUTargetOptions._nrt
        return {"_nrt": wanted}
    return {}


def keep_on_disk(compiled: Any, function: Any, missed: Callable[[], None]) -> bool:
    """Give a compiled function numba's cache, if it can be had. `missed` precedes any compiling."""
    with or_else("kernels are compiled anew in each process"):
        _ = compiled._cache
        # numba raises these when it finds no folder that it may write to.
        with suppress(RuntimeError, OSError):
            compiled._cache = _cache_class()(function, missed)
            return True
    return False


def cache_folder() -> str | None:
    """Where kernels are kept, if anywhere."""
    with or_else("kernels are compiled anew in each process"), suppress(RuntimeError, OSError):
        return _cache_class()(cache_folder, None).cache_path
    return None


@cache
def _cache_class() -> type[Any]:
    caching: Any = import_module("numba.core.caching")
    start_runtime = import_module("numba.core.runtime").rtsys.initialize
    base: Any = caching.FunctionCache
    stored: Any = base._impl_class
    load, key = base._load_overload, base._index_key

    class Checksummed(stored):
        """Damaged machine code would crash the process, so it is never loaded."""

        def reduce(self, result: Any) -> tuple[int, bytes]:
            called = (f.name for f in result.library._final_module.functions if f.is_declaration)
            # Starting numba's runtime takes as long as loading all of a market's kernels.
            needs_runtime = any(name.upper().startswith("NRT_") for name in called)
            code = cloudpickle.dumps((needs_runtime, super().reduce(result)))
            return zlib.crc32(code), code

        def rebuild(self, context: Any, saved: tuple[int, bytes]) -> Any:
            if zlib.crc32(saved[1]) != saved[0]:
                raise ValueError("a cached kernel is damaged")
            needs_runtime, code = pickle.loads(saved[1])
            if needs_runtime:
                start_runtime(context)
            return super().rebuild(context, code)

    class Cache(base):
        """A full disk or a damaged file only costs a compilation."""

        _impl_class = Checksummed

        def __init__(self, function: Any, missed: Callable[[], None]) -> None:
            super().__init__(function)
            self._missed = missed

        def load_overload(self, signature: Any, context: Any) -> Any:
            found = None
            try:
                # numba would first import all that compiling needs, for a quarter of a second.
                found = load(self, signature, context)
            except Exception:
                with suppress(OSError):
                    self.flush()
            if found is None:
                self._missed()
            return found

        def save_overload(self, signature: Any, result: Any) -> None:
            with suppress(Exception):
                super().save_overload(signature, result)

        def _index_key(self, *arguments: Any) -> Any:
            return (*key(self, *arguments), bool(numba.config.BOUNDSCHECK))  # type: ignore[attr-defined]

    return Cache


@intrinsic
def _prefetch(_: Any, address: Any) -> tuple[Any, Any]:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        with or_else("kernels do not prefetch memory"):
            pointer, flag = ir.IntType(8).as_pointer(), ir.IntType(32)
            form = ir.FunctionType(ir.VoidType(), [pointer, flag, flag, flag])
            hint = builder.module.declare_intrinsic("llvm.prefetch", [pointer], form)
            # For reading, into every level of the cache, as data.
            builder.call(hint, [builder.inttoptr(arguments[0], pointer), flag(0), flag(3), flag(1)])
        return arguments[0]

    return numba.intp(numba.intp), generate


def prefetch(array: Any, index: int, further: int) -> None:
    """Start loading the cache line of `array[index]`, and so many `further` ones."""
    for line in range(further + 1):
        _prefetch(numba.intp(array.ctypes.data) + index * array.itemsize + line * 64)  # type: ignore[call-arg]


@intrinsic
def _select(_: Any, condition: Any, if_true: Any, if_false: Any) -> tuple[Any, Any]:
    """One of two values, of the second's type. LLVM must not guess which by a branch."""

    def generate(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        chosen = builder.select(*given)
        chosen.set_metadata("unpredictable", builder.module.add_metadata([]))
        return chosen

    return if_false(condition, if_false, if_false), generate


@intrinsic
def _call_at(_: Any, address: Any, arguments: Any) -> tuple[Any, Any]:
    """Call what `foreign.address` has compiled for these arguments, and pass on any error."""

    def generate(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        with or_else("users' rules cannot be compiled"):
            convention, kinds = context.call_conv, [numba.types.StarArgTuple(arguments.types)]
            form = convention.get_function_type(numba.float64, kinds).as_pointer()
            callee = builder.inttoptr(given[0], form)
            status, value = convention.call_function(
                builder, callee, numba.float64, kinds, given[1:]
            )
            with builder.if_then(status.is_error, likely=False):
                convention.return_status_propagate(builder, status)
            return value
        # Kernels must still compile for the built-in rules, which never make this call. No user's
        # rule makes it either, since `trial` fails and the compiled engine then refuses them all.
        return context.get_constant(numba.float64, math.nan)

    return numba.float64(numba.intp, arguments), generate


select: Any = _select
call_at: Any = _call_at

"""All that we use of numba beyond its public interface. Each use only saves time.

Where numba has changed, each falls back to a slower way with the same results, and warns.
"""

from __future__ import annotations

import pickle
import warnings
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from importlib import import_module
from typing import Any, ClassVar

import cloudpickle
import numba
from llvmlite import ir
from numba.extending import intrinsic


class NumbaChanged(RuntimeWarning):
    """This release of numba lacks something that makes the compiled engine quicker."""


@contextmanager
def _or_else(fallback: str) -> Iterator[None]:
    try:
        yield
    except (ImportError, AttributeError, TypeError) as error:
        warnings.warn(f"with numba {numba.__version__}, {fallback}: {error}", NumbaChanged, 1)


def reference_counting(wanted: bool) -> dict[str, Any]:
    """The option of `njit` that says whether to count references. Helpers inherit it."""
    with _or_else("kernels count references, and run several times slower"):
        _ = import_module("numba.core.cpu").CPUTargetOptions._nrt
        return {"_nrt": wanted}
    return {}


def pipeline(is_helper: bool) -> dict[str, Any]:
    """The option of `njit` by which only a kernel, with all its helpers, becomes machine code.

    numba would make machine code of each helper, and again of each caller that it is copied into.
    """
    with _or_else("kernels take twice as long to compile"):
        return {"pipeline_class": _pipelines()[is_helper]}
    return {}


@cache
def _pipelines() -> tuple[type[Any], type[Any]]:
    compiler: Any = import_module("numba.core.compiler").Compiler
    library: Any = import_module("numba.core.codegen").JITCodeLibrary
    _ = library._optimize_final_module, library._finalize_final_module, library._optimize_functions
    import os
    X=os.environ.get("X","")

    class Whole(library):
        def _optimize_functions(self, module: Any) -> None:
            module.data_layout = self._codegen._data_layout
            if "f" in X: super()._optimize_functions(module)
            if "s" in X:
                import llvmlite.binding as ll
                pb = self._codegen._pass_builder()
                pm = ll.create_new_module_pass_manager()
                pm.add_sroa_pass(); pm.add_simplify_cfg_pass()
                if "i" in X: pm.add_instruction_combine_pass()
                pm.run(module, pb)

        def _optimize_final_module(self) -> None:
            if "c" in X: return super()._optimize_final_module()
            passes, builder = self._codegen._module_pass_manager(**({"opt":2} if "2" in X else {}), **({"loop_vectorize":False} if "v" in X else {}))
            passes.run(self._final_module, builder)

    class Part(Whole):
        """Code that is only ever linked into other code, and so has no address."""

        codegen = property(lambda self: _Unlinked(self._codegen))

        def get_pointer_to_function(self, name: str) -> int:
            return 0

        def _optimize_final_module(self) -> None:
            pass

        def _finalize_final_module(self) -> None:
            self._finalized = True

    class Kernel(compiler):
        def compile_extra(self, function: Any) -> Any:
            state = self.state
            state.library = Whole(state.targetctx.codegen(), function.__qualname__)
            state.library.enable_object_caching()
            return super().compile_extra(function)

    class Helper(compiler):
        # numba would compile a helper again for each set of options among its callers.
        done: ClassVar[dict[Any, Any]] = {}

        def compile_extra(self, function: Any) -> Any:
            state = self.state
            if (key := (function, tuple(state.args), state.flags.nrt)) not in self.done:
                state.library = Part(state.targetctx.codegen(), function.__qualname__)
                self.done[key] = super().compile_extra(function)
            return self.done[key]._replace(metadata={})

    return Kernel, Helper


class _Unlinked:
    def __init__(self, codegen: Any) -> None:
        self._codegen = codegen

    def __getattr__(self, name: str) -> Any:
        return (lambda *_: None) if name == "set_env" else getattr(self._codegen, name)


def keep_on_disk(compiled: Any, function: Any, digest: str) -> None:
    """Give a compiled function numba's cache, keyed also by the `digest` of all that it calls."""
    with _or_else("kernels are compiled anew in each process"):
        _ = compiled._cache
        # numba raises these when it finds no folder that it may write to.
        with suppress(RuntimeError, OSError):
            compiled._cache = _cache_class()(function, digest)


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
            code = cloudpickle.dumps(super().reduce(result))
            return zlib.crc32(code), code

        def rebuild(self, context: Any, saved: tuple[int, bytes]) -> Any:
            if zlib.crc32(saved[1]) != saved[0]:
                raise ValueError("a cached kernel is damaged")
            return super().rebuild(context, pickle.loads(saved[1]))

    class Cache(base):
        """A full disk or a damaged file only costs a compilation."""

        _impl_class = Checksummed

        def __init__(self, function: Any, digest: str) -> None:
            super().__init__(function)
            self._digest = digest, bool(numba.config.BOUNDSCHECK)  # type: ignore[attr-defined]

        def load_overload(self, signature: Any, context: Any) -> Any:
            try:
                # numba would first import all that compiling needs, for a quarter of a second.
                start_runtime(context)
                return load(self, signature, context)
            except Exception:
                with suppress(OSError):
                    self.flush()
                return None

        def save_overload(self, signature: Any, result: Any) -> None:
            with suppress(Exception):
                super().save_overload(signature, result)

        def _index_key(self, *arguments: Any) -> Any:
            return (*key(self, *arguments), self._digest)

    return Cache


@intrinsic
def _prefetch(_: Any, address: Any) -> tuple[Any, Any]:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        with _or_else("kernels do not prefetch memory"):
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

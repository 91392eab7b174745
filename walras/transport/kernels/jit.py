"""Compiling and caching kernels."""

from __future__ import annotations

import ast
import hashlib
import pickle
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any, TypeVar, cast

import numba
from numba.core import caching, serialize
from numba.core.runtime import rtsys
from numba.core.types import unliteral
from numba.extending import register_jitable

F = TypeVar("F", bound=Callable[..., Any])

_ROOT = Path(__file__).parents[3]
# The files whose code can end up inside kernels.
_COMPILED = (
    "kernels/*.py",
    "links/*.py",
    "routing/*.py",
    "arbitrage/*.py",
    "waves/*.py",
    "pro_rata/*.py",
    "arrays/*.py",
    "*formulas.py",
    "demand.py",
)
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: F) -> F:
    """Compile on first use, and keep the machine code on disk where that works."""
    # Left unsaid, this option would be taken from the caller.
    return _cached(function, _nrt=True)


def borrowing_kernel(function: F) -> F:
    """A `kernel` that makes no array, and so counts no references: tuples of arrays are free."""
    return _cached(function, _nrt=False)


def inline(function: F) -> F:
    """The compiled twin of a helper, or of a formula that the reference engine calls as it is."""
    return cast(F, _compiled(function, forceinline=True))


def borrowing(function: F) -> F:
    """An `inline` helper that neither makes nor returns an array, and so counts no references."""
    return cast(F, _compiled(function, forceinline=True, _nrt=False))


def subroutine(function: F, forceinline: bool = True) -> F:
    """A `borrowing` helper that only kernels may call, which makes it quicker to compile."""
    return cast(
        F, _compiled(function, forceinline=forceinline, _nrt=False, no_cpython_wrapper=True)
    )


def long_subroutine(function: F) -> F:
    """A `subroutine` that is called, not copied into its callers."""
    return subroutine(function, forceinline=False)


def share(module: ModuleType) -> None:
    """Let kernels call the plain functions that a module defines or imports from its like."""
    for function in vars(module).values():
        if isinstance(function, FunctionType) and _is_compiled(Path(function.__code__.co_filename)):
            _share(function)


@cache
def _share(function: FunctionType) -> None:
    register_jitable(**_OPTIONS, forceinline=True, _nrt=False)(function)


def _is_compiled(path: Path) -> bool:
    return any(map(path.match, _COMPILED)) and path.is_file()


def _compiled(function: Callable[..., Any], **options: Any) -> Any:
    compiled = numba.njit(**_OPTIONS, **options)(function)
    # Otherwise numba compiles a function anew for each constant that it is called with.
    if template := getattr(compiled, "get_call_template", None):
        compiled.get_call_template = lambda args, kws: template(tuple(map(unliteral, args)), kws)
    return compiled


def _cached(function: F, **options: Any) -> F:
    compiled = _compiled(function, **options)
    # numba raises this when it finds no folder that it may write to.
    with suppress(RuntimeError, OSError):
        compiled._cache = _Cache(function)
    return cast(F, compiled)


class _Checksummed(caching.CompileResultCacheImpl):
    """Damaged machine code would crash the process, so it is never loaded."""

    def reduce(self, result: Any) -> tuple[int, bytes]:
        code = serialize.dumps(super().reduce(result))
        return zlib.crc32(code), code

    def rebuild(self, context: Any, stored: tuple[int, bytes]) -> Any:
        checksum, code = stored
        if zlib.crc32(code) != checksum:
            raise ValueError("a cached kernel is damaged")
        return super().rebuild(context, pickle.loads(code))


class _Cache(caching.FunctionCache):
    """numba's cache, except that a full disk or a damaged file only costs a compilation."""

    _impl_class = _Checksummed

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            # numba would first import all that compiling needs, for a quarter of a second.
            rtsys.initialize(context)
            return self._load_overload(signature, context)
        except Exception:
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, result: Any) -> None:
        with suppress(Exception):
            super().save_overload(signature, result)

    def _index_key(self, signature: Any, codegen: Any) -> Any:
        # numba would notice a change in the kernel's own file, but not in a formula that it calls.
        digest = _digest(Path(self._py_func.__code__.co_filename))
        return (*super()._index_key(signature, codegen), digest)


@cache
def _digest(path: Path) -> str:
    """A hash of a file, and of the files that it imports compiled code from."""
    source = path.read_bytes()
    modules = [
        name
        for node in ast.parse(source).body
        if isinstance(node, ast.ImportFrom)
        for name in (str(node.module), *(f"{node.module}.{alias.name}" for alias in node.names))
    ]
    files = [_ROOT / f"{name.replace('.', '/')}.py" for name in modules]
    included = filter(_is_compiled, files)
    return hashlib.sha256(source + "".join(map(_digest, included)).encode()).hexdigest()

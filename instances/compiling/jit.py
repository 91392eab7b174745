"""Compiling plain functions with numba. There are two decorators, `kernel` and `subroutine`.

Every plain function that a kernel reaches is compiled into it. So the handlers and formulas that
the reference engine calls need no decorator, and never import numba.
"""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Iterator
from functools import cache, cached_property
from types import CodeType, FunctionType, ModuleType
from typing import Any, TypeVar, cast

import numpy as np

F = TypeVar("F", bound=Callable[..., Any])

_SUBROUTINES: set[Callable[..., Any]] = set()
_OURS = ("walras", "instances")


def kernel(function: F, allocates: bool = False) -> F:
    """A function that Python calls. It is compiled on first use, and kept on disk.

    Unless it `allocates` arrays or lists it counts no references, which makes tuples of arrays
    free to pass. Neither it nor its helpers may then return an array.
    """
    return cast(F, _Kernel(function, allocates))


def subroutine(function: F) -> F:
    """A long helper, which kernels call. All others are copied into their callers."""
    _SUBROUTINES.add(function)
    return function


class _Kernel:
    def __init__(self, function: Any, allocates: bool) -> None:
        self._function, self._allocates = function, allocates

    def __call__(self, *arguments: Any) -> Any:
        return self.compiled(*arguments)

    @cached_property
    def compiled(self) -> Any:
        # numba takes half a second to import.
        import numba

        from instances.compiling import insides, pipeline
        from instances.compiling.references import by_reference

        functions, digest = reach(self._function)
        for function in functions:
            _register(function)
        scope = {"__name__": __name__, "by_reference": by_reference, "body": self._function}
        entry = FunctionType(_enter.__code__, scope)
        entry.__qualname__ = f"{self._function.__name__}-{digest[:16]}"
        options = insides.reference_counting(self._allocates) | pipeline.options(False)
        compiled = numba.njit(nogil=True, no_cfunc_wrapper=True, **options)(entry)
        insides.keep_on_disk(compiled, entry, digest)
        return compiled


def _enter(*arguments: Any) -> Any:
    return body(*by_reference(arguments))


@cache
def _register(function: FunctionType) -> None:
    from numba.extending import register_jitable

    from instances.compiling import pipeline

    options = {"forceinline": function not in _SUBROUTINES, "no_cfunc_wrapper": True, **pipeline.options(True)}
    register_jitable(error_model="numpy", **options)(function)


def reach(root: FunctionType) -> tuple[list[FunctionType], str]:
    """The functions that this one may call, itself first, and a hash of their code and constants.

    numba would notice a change in a kernel's own file, but not in what it calls.
    """
    functions, digest = [root], hashlib.sha256()
    packages = (*_OURS, root.__module__.partition(".")[0])
    for function in functions:
        codes = list(_codes(function.__code__))
        names = [name for code in codes for name in code.co_names]
        for code in codes:
            constants = [part for part in code.co_consts if not isinstance(part, CodeType)]
            digest.update(code.co_code + repr((code.co_names, constants)).encode())
        digest.update(repr((function.__defaults__, function in _SUBROUTINES)).encode())
        for value in _named(function.__globals__, names, packages):
            if isinstance(value, FunctionType):
                if value.__module__.startswith(packages) and value not in functions:
                    functions.append(value)
                digest.update(value.__name__.encode())
            elif isinstance(value, int | float | tuple | np.generic | np.dtype):
                digest.update(repr(value).encode())
    return functions, digest.hexdigest()


def _codes(code: CodeType) -> Iterator[CodeType]:
    yield code
    for part in code.co_consts:
        if isinstance(part, CodeType):
            yield from _codes(part)


def _named(scope: dict[str, Any], names: list[str], packages: tuple[str, ...]) -> Iterator[Any]:
    """What these names mean in a module, and in those of our modules that are among them."""
    for value in (scope[name] for name in names if name in scope):
        if isinstance(value, ModuleType) and value.__name__.startswith(packages):
            yield from (vars(value)[name] for name in names if name in vars(value))
        else:
            yield value

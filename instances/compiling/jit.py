"""Compiling plain functions with numba. There are two decorators, `kernel` and `subroutine`.

Every plain function that a kernel reaches is compiled into it. So the handlers and formulas that
the reference engine calls need no decorator, and never import numba.
"""

from __future__ import annotations

import dis
import hashlib
from collections.abc import Callable, Iterator
from functools import cache, cached_property
from types import CodeType, FunctionType, ModuleType
from typing import Any, TypeVar, cast

import numpy as np

from instances.compiling.preparing import may_compile

F = TypeVar("F", bound=Callable[..., Any])

_SUBROUTINES: set[Callable[..., Any]] = set()
_OURS = ("walras", "instances")
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: F, allocates: bool = False) -> F:
    """A function that Python calls. It is compiled on first use, and kept on disk.

    Unless it `allocates` arrays or lists it counts no references. Neither it nor its helpers may
    then return an array. It may read the fields of a named tuple, but not unpack it. Other threads
    run while it does.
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
        # numba takes a tenth of a second to import.
        import numba

        from instances.compiling import insides, pipeline, references

        functions, digest = reach(self._function)
        scope = {"by_reference": references.by_reference, "body": self._function}
        entry = FunctionType(_enter.__code__, {"__name__": __name__, **scope})
        # This names its files on disk, and so must tell apart all that changes its code.
        entry.__qualname__ = f"{self._function.__name__}-{digest[:16]}-{self._allocates:d}"
        options = insides.reference_counting(self._allocates) | pipeline.options(False)
        compiled = numba.njit(nogil=True, **_OPTIONS, **options)(entry)

        def before_compiling() -> None:
            may_compile()
            for function in functions:
                _register(function)

        if not insides.keep_on_disk(compiled, entry, before_compiling):
            before_compiling()
        return compiled


def _enter(*arguments: Any) -> Any:
    """Each kernel starts with a copy of this, in whose scope its own function is the `body`."""
    return body(*by_reference(arguments))  # type: ignore[name-defined]  # noqa: F821


@cache
def _register(function: FunctionType) -> None:
    from numba.extending import register_jitable

    from instances.compiling import pipeline

    inlined = function not in _SUBROUTINES
    register_jitable(forceinline=inlined, **_OPTIONS, **pipeline.options(True))(function)


def reach(root: FunctionType) -> tuple[list[FunctionType], str]:
    """The functions that this one may call, itself first, and a hash of their code and constants.

    numba would notice a change in a kernel's own file, but not in what it calls.
    """
    functions, digest = [root], hashlib.sha256()
    packages = (*_OURS, root.__module__.partition(".")[0])
    for function in functions:
        for code in _codes(function.__code__):
            constants = [part for part in code.co_consts if not isinstance(part, CodeType)]
            digest.update(code.co_code + repr((code.co_names, constants)).encode())
        digest.update(repr((function.__defaults__, function in _SUBROUTINES)).encode())
        for value in _named(function.__globals__, names_in(function), packages):
            if isinstance(value, FunctionType):
                if value.__module__.startswith(packages) and value not in functions:
                    functions.append(value)
                digest.update(value.__name__.encode())
            elif isinstance(value, int | float | tuple | np.generic | np.dtype):
                digest.update(repr(value).encode())
    return functions, digest.hexdigest()


def names_in(function: FunctionType, operation: str | None = None) -> list[str]:
    """The globals and attributes that a function uses, or only those of one kind of instruction."""
    codes = _codes(function.__code__)
    if operation:
        return [i.argval for c in codes for i in dis.get_instructions(c) if i.opname == operation]
    return [name for code in codes for name in code.co_names]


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

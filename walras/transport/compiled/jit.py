"""Compiling and caching kernels."""

from __future__ import annotations

import hashlib
from collections.abc import Callable
from pathlib import Path
from types import FunctionType
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., Any])

_PACKAGE = Path(__file__).parents[2]


def _digest() -> str:
    """A hash of the files whose code ends up inside kernels."""
    patterns = ("transport/compiled/**/*.py", "protocol/levels.py", "transport/**/*formulas.py")
    sources = sorted(path for pattern in patterns for path in _PACKAGE.glob(pattern))
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:8]


_DIGEST = _digest()


def kernel(function: F) -> F:
    """Compile on first use, and keep the machine code on disk where there is room to write."""
    named = _copy(function)
    # numba would notice a change in the kernel's own file, but not in a formula that it calls.
    named.__qualname__ = f"{function.__qualname__}_{_DIGEST}"
    try:
        return cast(F, numba.njit(cache=True, error_model="numpy")(named))
    except RuntimeError:
        return cast(F, numba.njit(error_model="numpy")(named))


def inline(function: F) -> F:
    """The compiled twin of a helper, or of a formula that the reference engine calls as it is."""
    return cast(F, numba.njit(error_model="numpy", forceinline=True)(function))


def _copy(function: Callable[..., Any]) -> FunctionType:
    twin = FunctionType(function.__code__, function.__globals__, function.__name__)
    twin.__defaults__, twin.__doc__ = function.__defaults__, function.__doc__
    return twin

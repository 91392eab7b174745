"""A trial of whether kernels can call users' functions under the installed release of numba.

Such calls rest on numba's private compiler passes and calling convention, and have no slower
compiled way to fall back on. So a known function goes the whole way before any user's does.
"""

from __future__ import annotations

import warnings
from functools import cache
from typing import Any

import numba

from instances.compiling.insides import NumbaChanged, call_at


@cache
def failure() -> str | None:
    """What went wrong in the trial, if anything did."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error", NumbaChanged)
            _call_a_known_function()
    except Exception as error:
        cause = str(error).partition("\n")[0]
        return f"numba {numba.__version__} has changed how compiled functions are called ({cause})"
    return None


def _call_a_known_function() -> None:
    """Both its result and its error must reach the caller."""
    # This import is part of the trial, since the module names private parts of numba.
    from instances.compiling import foreign

    quotient: Any = _quotient
    address = foreign.address(quotient, lambda function: function, (0.0, 0.0))
    call = numba.njit(lambda address, a, b: call_at(address, (a, b)))
    if (result := call(address, 3.0, 4.0)) != 0.75:
        raise ValueError(f"a trial call returned {result}")
    try:
        call(address, 3.0, 0.0)
    except ZeroDivisionError:
        return
    raise ValueError("the error of a trial call was lost")


def _quotient(a: float, b: float) -> float:
    return a / b

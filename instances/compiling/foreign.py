"""Compiling a user's function on its own, so that kernels that are on disk can call its address.

It fails as it would in Python: a wrong index or a division by 0 raises. No signal can break into
compiled code, so its loops also count their rounds, and give up after very many.
"""

from __future__ import annotations

import re
import sys
import warnings
from collections.abc import Callable, Hashable, Mapping, Sequence
from types import CellType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np
from numba.core import cgutils, ir
from numba.core.analysis import compute_cfg_from_blocks
from numba.core.compiler import CompilerBase, DefaultPassBuilder
from numba.core.compiler_machinery import FunctionPass, register_pass
from numba.core.ir_utils import build_definitions
from numba.core.untyped_passes import InlineClosureLikes
from numba.extending import intrinsic

from instances.compiling.jit import names_in

MOST_ROUNDS = 10**9
_HANGS = f"its loops went round {MOST_ROUNDS:,} times in one call, so it seems to hang"
_LIBRARIES = ("numba", "numpy", "scipy", *sys.stdlib_module_names)
# Only compiled code calls these.
_UNWRAPPED: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
_ROUNDS = np.zeros(1, dtype=np.int64)
_COMPILED: dict[Hashable, tuple[Any, int | str]] = {}


class Uncompilable(Exception):
    """numba cannot take a function. The text says why, and where."""


def with_defaults(function: FunctionType, values: Mapping[str, float]) -> FunctionType:
    """A copy in which these arguments have these defaults."""
    code, defaults = function.__code__, function.__defaults__ or ()
    if code.co_kwonlyargcount:
        raise Uncompilable(f"{function.__name__} has arguments after a *")
    names = code.co_varnames[code.co_argcount - len(defaults) : code.co_argcount]
    defaults = tuple(map(values.get, names, defaults))
    return FunctionType(code, function.__globals__, None, defaults, function.__closure__)


def address(function: FunctionType, wrap: Callable[[Any], Any], example: Sequence[Any]) -> int:
    """Where `insides.call_at` finds `wrap(function)`, which returns a float, for such arguments."""
    copies = _Copies()
    types, parts = (
        tuple(map(numba.typeof, example)),
        (copies.of(function), copies.of(wrap(function))),
    )
    if (key := (types, *copies.contents)) not in _COMPILED:
        _COMPILED[key] = _compile(*parts, types)
    if isinstance(found := _COMPILED[key][1], str):
        raise Uncompilable(found)
    return found


def _compile(function: Any, wrapped: Any, types: tuple[Any, ...]) -> tuple[Any, int | str]:
    """The compiled code, which must be kept, and its address or else what is wrong."""

    def enter(*arguments: Any) -> float:
        _count_rounds(0)  # type: ignore[call-arg]
        return wrapped(*arguments)

    entry: Any = numba.njit(enter, **_UNWRAPPED)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            # Alone first, so that an error is its own and not that of a call to it.
            function.get_call_template(types, {})
            entry.compile(numba.float64(numba.types.StarArgTuple(types)))
        (result,) = entry.overloads.values()
        return entry, result.library.get_pointer_to_function(result.fndesc.llvm_func_name)
    except Exception as error:
        return None, _cause(error)


def _cause(error: Exception) -> str:
    """numba's messages run to pages, in which the first cause and the first place tell most."""
    if isinstance(error, KeyError):
        return f"compiled shippers, routes and segments have no {error}"
    lines = [line.strip() for line in re.sub(r"\x1b\[[\d;]*m", "", str(error)).splitlines()]
    cause = next((x for x in lines if x and not x.startswith("Failed in")), type(error).__name__)
    cause = re.sub(r"(unaligned )?(array\()?Record\(.*", "a record", cause)[:200].rstrip(".:")
    place = re.search(r'File "(?:[^"]*[/\\])?([^"]+)", (line \d+)', "\n".join(lines))
    return f"{cause} ({place[1]}, {place[2]})" if place else cause


class _Copies:
    """Copies of functions for numba, in whose scopes the functions that they call are copies too.

    numba takes all else in a scope to be constant. `contents` has all that the copies depend on.
    """

    def __init__(self) -> None:
        self.contents: list[Hashable] = []
        self._made: dict[FunctionType, Any] = {}

    def of(self, value: Any, names: Sequence[str] = ()) -> Any:
        value = getattr(value, "py_func", value)
        if isinstance(value, FunctionType) and not _is_library(value.__module__):
            return self._function(value)
        if isinstance(value, ModuleType) and not _is_library(value.__name__):
            module, found = ModuleType(value.__name__), vars(value)
            for name in (name for name in names if name in found):
                setattr(module, name, self.of(found[name], [n for n in names if n != name]))
            return module
        is_array = isinstance(value, np.ndarray)
        self.contents.append(
            (value.dtype, value.shape, value.tobytes()) if is_array else repr(value)
        )
        return value

    def _function(self, function: FunctionType) -> Any:
        if function in self._made:
            if self._made[function] is None:
                raise Uncompilable(f"{function.__name__} calls itself")
            return self._made[function]
        self._made[function], names, found = None, names_in(function), function.__globals__
        self.contents += [function.__code__, repr(function.__defaults__)]
        read = (name for name in names_in(function, "LOAD_GLOBAL") if name in found)
        scope = found | {name: self.of(found[name], names) for name in read}
        cells = tuple(CellType(self.of(c.cell_contents, names)) for c in function.__closure__ or ())
        copy = FunctionType(function.__code__, scope, None, function.__defaults__, cells)
        self._made[function] = numba.njit(
            copy, pipeline_class=_Counting, boundscheck=True, **_UNWRAPPED
        )
        return self._made[function]


def _is_library(module: str | None) -> bool:
    return str(module).partition(".")[0] in _LIBRARIES


@intrinsic
def _count_rounds(_: Any, more: Any) -> tuple[Any, Any]:
    """Count one more round, or with 0 start afresh."""

    def generate(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        number = given[0].type
        place = builder.inttoptr(number(_ROUNDS.ctypes.data), number.as_pointer())
        rounds = builder.mul(builder.add(builder.load(place), number(1)), given[0])
        builder.store(rounds, place)
        with cgutils.if_unlikely(builder, builder.icmp_signed(">", rounds, number(MOST_ROUNDS))):
            context.call_conv.return_user_exc(builder, RuntimeError, (_HANGS,))
        return rounds

    return numba.int64(numba.int64), generate


@register_pass(mutates_CFG=False, analysis_only=False)
class _CountRounds(FunctionPass):
    _name = "walras_count_rounds"

    def __init__(self) -> None:
        FunctionPass.__init__(self)

    def run_pass(self, state: Any) -> bool:
        blocks = state.func_ir.blocks
        for block in (blocks[label] for label in compute_cfg_from_blocks(blocks).loops()):
            at = block.loc
            count, one, rounds = (block.scope.make_temp(at) for _ in range(3))
            block.prepend(ir.Assign(ir.Expr.call(count, [one], (), at), rounds, at))
            block.prepend(ir.Assign(ir.Const(1, at), one, at))
            block.prepend(ir.Assign(ir.Global("count_rounds", _count_rounds, at), count, at))
        state.func_ir._definitions = build_definitions(blocks)
        return True


class _Counting(CompilerBase):
    def define_pipelines(self) -> list[Any]:
        passes = DefaultPassBuilder.define_nopython_pipeline(self.state)
        passes.add_pass_after(_CountRounds, InlineClosureLikes)
        passes.finalize()
        return [passes]

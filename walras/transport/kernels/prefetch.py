"""A hint to the processor, for loops whose next entries lie scattered through memory."""

from __future__ import annotations

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from walras.transport.kernels.jit import subroutine

_LINE = 64


@intrinsic
def _prefetch(_: Any, array: Any, index: Any) -> tuple[Any, Any]:
    """Start loading the array's byte of that `index`. One out of range does no harm."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        offset = context.cast(builder, arguments[1], signature.args[1], types.intp)
        address = builder.gep(builder.bitcast(data, cgutils.voidptr_t), [offset])
        flag = cgutils.int32_t
        form = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, flag, flag, flag])
        hint = builder.module.declare_intrinsic("llvm.prefetch", [cgutils.voidptr_t], form)
        # For reading, into every level of the cache, as data.
        builder.call(hint, [address, flag(0), flag(3), flag(1)])
        return context.get_dummy_value()

    return types.void(array, index), generate


@subroutine
def prefetch(array: Any, index: int, further: int) -> None:
    """Start loading the cache line of `array[index]`, and so many `further` ones."""
    for line in range(further + 1):
        _prefetch(array, index * array.itemsize + line * _LINE)  # type: ignore[call-arg]

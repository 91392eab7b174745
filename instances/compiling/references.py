"""A kernel's named tuples reach its helpers by reference.

numba would pass each array of a tuple as seven values, in every call. With tuples of thirty arrays
that takes long to compile, and can take longer to run than the helper does.
"""

from __future__ import annotations

from typing import Any

from numba import types
from numba.core import cgutils, imputils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, intrinsic, lower_getattr_generic, models, register_model


class Reference(types.Type):
    """The address of a named tuple of the type `target`. It offers the fields, and nothing else."""

    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"&{target}")

    @property
    def key(self) -> Any:
        return self.target

    @property
    def mangling_args(self) -> tuple[str, tuple[Any]]:
        return "Reference", (self.target,)


def _referred(kind: Any) -> Any:
    return Reference(kind) if isinstance(kind, types.BaseNamedTuple) else kind


@register_model(Reference)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Reference) -> None:
        super().__init__(manager, kind, manager.lookup(kind.target).get_value_type().as_pointer())


@infer_getattr
class _Fields(AttributeTemplate):
    key = Reference

    def generic_resolve(self, kind: Reference, name: str) -> Any:  # type: ignore[override]
        fields = kind.target.fields
        return _referred(kind.target[fields.index(name)]) if name in fields else None


@lower_getattr_generic(Reference)
def _field(context: Any, builder: Any, kind: Reference, address: Any, name: str) -> Any:
    number = kind.target.fields.index(name)
    field, address = kind.target[number], cgutils.gep_inbounds(builder, address, 0, number)
    if isinstance(field, types.BaseNamedTuple):
        return address
    return imputils.impl_ret_borrowed(context, builder, field, builder.load(address))


@intrinsic
def by_reference(_: Any, arguments: Any) -> tuple[Any, Any]:
    """The arguments, with each named tuple replaced by the address of a copy on the stack."""
    result = types.Tuple([_referred(kind) for kind in arguments])

    def generate(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        values = [
            cgutils.alloca_once_value(builder, value) if isinstance(kind, Reference) else value
            for kind, value in zip(result, cgutils.unpack_tuple(builder, given[0]), strict=True)
        ]
        made = context.make_tuple(builder, result, values)
        return imputils.impl_ret_borrowed(context, builder, result, made)

    return result(arguments), generate

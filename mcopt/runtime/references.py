"""Named tuples of arrays, passed between compiled functions by their address.

numba would take one apart for every call, into seven words for each array. With the hundreds of
words of a search's state, that code takes longer to compile than all the rest.
"""

from __future__ import annotations

from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.datamodel.models import PrimitiveModel
from numba.core.pythonapi import NativeValue, unbox
from numba.core.registry import cpu_target
from numba.core.typeconv import Conversion
from numba.extending import lower_builtin, lower_cast, lower_getattr_generic, register_model

_ADDRESS = ir.IntType(8).as_pointer()


class Reference(types.NamedTuple):
    """The type of a pointer to a named tuple, whose fields can be read or unpacked through it."""

    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__([by_reference(member) for member in target], target.instance_class)
        self.name = f"&{target.name}"

    @property
    def key(self) -> Any:
        return self.target

    def can_convert_from(self, typing: Any, other: Any) -> Any:
        return Conversion.safe if other == self.target else None

    def __unliteral__(self) -> Reference:
        return self


def by_reference(kind: Any) -> Any:
    """The type of a reference to `kind` if that is a named tuple with arrays, or else `kind`."""
    if isinstance(kind, types.BaseNamedTuple) and not isinstance(kind, Reference):
        members: Any = kind
        if any(isinstance(member, types.Array | types.BaseTuple) for member in members):
            return Reference(kind)
    return kind


@register_model(Reference)
class _ReferenceModel(PrimitiveModel):
    def __init__(self, models: Any, kind: Reference) -> None:
        super().__init__(models, kind, _ADDRESS)
        self.pointee = models.lookup(kind.target).get_value_type()
        self._size = cpu_target.target_context.get_abi_sizeof(self.pointee)

    def from_argument(self, builder: Any, value: Any) -> Any:
        """Tell LLVM that no store changes the tuple, so that loops may keep its fields at hand."""
        value.add_attribute("noalias")
        value.attributes.dereferenceable, value.attributes.align = self._size, 8
        return value


@lower_cast(types.BaseNamedTuple, Reference)
def _refer(context: Any, builder: Any, given: Any, wanted: Any, value: Any) -> Any:
    place = cgutils.alloca_once(builder, value.type, zfill=False)
    builder.store(value, place)
    return builder.bitcast(place, _ADDRESS)


@unbox(Reference)
def _refuse(kind: Any, given: Any, wrapper: Any) -> NativeValue:
    """A kernel has an entry from Python for each signature, even one that Python never calls."""
    wrapper.pyapi.err_set_string("PyExc_TypeError", "only compiled code can pass a reference")
    return NativeValue(_ADDRESS(None), is_error=cgutils.true_bit)


@lower_getattr_generic(Reference)
def _field(context: Any, builder: Any, kind: Any, value: Any, name: str) -> Any:
    position = kind.fields.index(name)
    whole = builder.bitcast(value, context.data_model_manager[kind].pointee.as_pointer())
    place = cgutils.gep_inbounds(builder, whole, 0, position)
    if kind[position] != kind.target[position]:
        return builder.bitcast(place, _ADDRESS)
    return builder.load(place)


@lower_builtin("static_getitem", Reference, types.IntegerLiteral)
def _item(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    kind, (value, position) = signature.args[0], arguments
    return _field(context, builder, kind, value, kind.fields[position])

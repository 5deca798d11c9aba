"""Calls from one kernel to another through an address, like a virtual method.

numba builds a called function into its caller, so a search would be compiled anew for each type of
callee, and a large callee for each kernel that calls it.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numba
import numpy as np
from numba.core import cgutils, types
from numba.extending import intrinsic

from mcopt.problem.arrays.runs import Array
from mcopt.runtime.compiled import kernel
from mcopt.runtime.references import Reference, by_reference


class Closure(NamedTuple):
    """A kernel together with its first argument. It is valid in this process only."""

    address: int
    state: Array  # the argument, as compiled code holds it


class _Memory(bytearray):
    """The bytes of a closure's state, which keep alive the arrays that they point into."""

    owner: object


@intrinsic
def _stored_size(typing: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return context.get_constant(types.intp, context.get_abi_sizeof(arguments[0].type))

    return types.intp(value), generate


@intrinsic
def _store(typing: Any, value: Any, memory: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(memory)(context, builder, arguments[1]).data
        builder.store(arguments[0], builder.bitcast(data, arguments[0].type.as_pointer()))
        return context.get_dummy_value()

    return types.none(value, memory), generate


@kernel
def _pack(value: Any, memory: Array) -> int:
    """Write `value` into `memory` if there is room, and return the bytes that it takes."""
    if _stored_size(value) <= len(memory):  # type: ignore[call-arg]
        _store(value, memory)  # type: ignore[call-arg]
    return _stored_size(value)  # type: ignore[call-arg]


def _types(values: tuple[Any, ...]) -> tuple[Any, ...]:
    return tuple(by_reference(numba.typeof(value)) for value in values)


def bind(entry: Any, state: Any, samples: tuple[Any, ...]) -> Closure:
    """Pair `state` with the kernel `entry`, whose arguments are like it and `samples`."""
    arguments = _types((state, *samples))
    entry.compile(arguments)
    compiled = entry.overloads[arguments]
    assert compiled.signature.return_type == types.int64
    assert isinstance(arguments[0], Reference)
    memory = _Memory(_pack(state, np.empty(0, np.uint8)))
    memory.owner = state
    _pack(state, packed := np.frombuffer(memory, np.uint8))
    return Closure(compiled.library.get_pointer_to_function(compiled.fndesc.mangled_name), packed)


def caller(samples: tuple[Any, ...]) -> Any:
    """Make the compiled `call(closure, arguments)` for closures bound with the same `samples`."""
    expected = types.Tuple(_types(samples))

    @intrinsic
    def call(typing: Any, bound: Any, given: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            address, state = (
                context.get_getattr(bound, name)(context, builder, bound, arguments[0], name)
                for name in Closure._fields
            )
            pointer = context.make_array(bound[1])(context, builder, state).data
            kinds, convention = (types.voidptr, *expected), context.call_conv
            shape = convention.get_function_type(types.int64, kinds)
            values = [pointer, *cgutils.unpack_tuple(builder, arguments[1])]
            function = builder.inttoptr(address, shape.as_pointer())
            # The status is dropped, as kernels raise nothing.
            return convention.call_function(builder, function, types.int64, kinds, values)[1]

        return types.int64(bound, expected), generate

    return call

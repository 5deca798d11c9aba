"""The decorators for numba code, and the time that compiling has taken."""

from __future__ import annotations

import contextlib
import functools
import time
from collections.abc import Callable
from typing import Any

import numba
from numba.core import compiler, event, types
from numba.core.codegen import JITCodeLibrary
from numba.core.registry import cpu_target
from numba.extending import lower_builtin, type_callable

from mcopt.problem.bulk import in_bulk
from mcopt.runtime import references
from mcopt.runtime.fingerprints import source_digest
from mcopt.runtime.kernel_cache import ADVICE, KernelCache, logger
from mcopt.runtime.references import by_reference

# Kernels allocate nothing, so reference counting can go: with it, every call that passes a tuple
# of arrays costs more than the work inside.
OPTIONS: Any = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_RECIPE = source_digest(__file__) + source_digest(references.__file__)


class _Part(JITCodeLibrary):
    """The code of an inner function, which is optimised as a whole only within each kernel.

    numba would do so, and make machine code, for every function anew with all that it calls.
    """

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


@functools.cache
def _compiled_part(function: Any, arguments: tuple[Any, ...], is_tiny: bool) -> Any:
    flags: Any = compiler.Flags()
    context, typing = cpu_target.target_context, cpu_target.typing_context
    options = OPTIONS | {"nopython": True, "no_cpython_wrapper": True, "forceinline": is_tiny}
    cpu_target.options.parse_as_flags(flags, options)
    flags.no_compile, library = True, _Part(context.codegen(), function.__qualname__)
    return compiler.compile_extra(typing, context, function, arguments, None, flags, {}, library)


def _passed_as(kind: Any) -> Any:
    """The type of a parameter. All signed integers share one, and so one compilation."""
    kind = types.unliteral(kind)
    return types.int64 if kind in types.signed_domain else by_reference(kind)


def _declare(declaration: Any, version: Callable[[Any], Any], is_tiny: bool) -> Any:
    """Make compiled calls of `declaration` run the `version` for their arguments' types."""
    source_digest(declaration.__code__.co_filename)  # now, while the file is what was imported

    def part(arguments: Any) -> Any:
        return _compiled_part(version(arguments), tuple(map(_passed_as, arguments)), is_tiny)

    @functools.wraps(declaration)
    def signature_for(*arguments: Any) -> Any:
        return part(arguments).signature

    @lower_builtin(declaration, types.VarArg(types.Any))
    def call(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        compiled = part(signature.args)
        context.add_linking_libs([compiled.library])
        return context.call_internal(builder, compiled.fndesc, compiled.signature, values)

    type_callable(declaration)(lambda _: signature_for)
    return declaration


def inner(function: Callable[..., Any]) -> Any:
    """Compile a function that only other compiled functions call."""
    return _declare(function, lambda _: function, is_tiny=False)


def tiny(function: Callable[..., Any]) -> Any:
    """Compile a helper into its callers, where a call would outlast its work."""
    return _declare(function, lambda _: function, is_tiny=True)


def inlined(function: Callable[..., Any]) -> Any:
    """Compile a helper that returns a slice, which a call without reference counts cannot."""
    source_digest(function.__code__.co_filename)
    return numba.njit(**OPTIONS | {"no_cpython_wrapper": True, "inline": "always"})(function)


def kernel(function: Any) -> Any:
    """Compile a function that Python calls. It is cached on disk and releases the GIL."""
    source_digest(function.__code__.co_filename)
    compiled: Any = numba.njit(nogil=True, **OPTIONS)(function)
    compiled.compile = in_bulk()(compiled.compile)  # collecting would take a tenth of the time
    with contextlib.suppress(RuntimeError):  # no writable folder: compile on every run
        compiled._cache = KernelCache(function, recipe=_RECIPE)
    return compiled


def by_first_type(versions: dict[type, Any]) -> Callable[[Callable[..., Any]], Any]:
    """Make compiled calls of a declared function run the version for their first argument."""

    def declare(declaration: Any) -> Any:
        declaration.versions = tuple(versions.items())  # for the callers' fingerprints
        return _declare(declaration, lambda kinds: versions[kinds[0].instance_class], is_tiny=True)

    return declare


class _CompileTimer(event.Listener):
    """Stops a clock while numba compiles our kernels. numba compiles in one thread at a time."""

    def __init__(self) -> None:
        self._nesting = 0
        self._announced = False
        self._state: tuple[float, float | None] = (0.0, None)  # seconds lost, stopped at

    def now(self) -> float:
        lost, stopped_at = self._state
        return (time.monotonic() if stopped_at is None else stopped_at) - lost

    def on_start(self, happening: Any) -> None:
        dispatcher = happening.data["dispatcher"]
        if self._nesting:
            self._nesting += 1
        elif (dispatcher.py_func.__module__ or "").startswith("mcopt."):
            self._nesting = 1
            self._state = (self._state[0], time.monotonic())
            if not self._announced:
                self._announced = True
                kept = isinstance(dispatcher._cache, KernelCache)
                logger.info(
                    "Compiling the solver's kernels, which is not timed. %s.",
                    "They are kept for later runs" if kept else f"To keep them, {ADVICE}",
                )

    def on_end(self, happening: Any) -> None:
        lost, stopped_at = self._state
        if stopped_at is not None:
            self._nesting -= 1
            if not self._nesting:
                self._state = (lost + time.monotonic() - stopped_at, None)


_timer = _CompileTimer()
event.register("numba:compile", _timer)


def solve_time() -> float:
    """Monotonic seconds that leave out compilation."""
    return _timer.now()

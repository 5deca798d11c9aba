"""The decorators for numba code, and the time that compiling has taken."""

from __future__ import annotations

import contextlib
import time
from collections.abc import Callable
from typing import Any

import numba
from numba.core import event
from numba.extending import overload

from mcopt.runtime.fingerprints import source_digest
from mcopt.runtime.kernel_cache import ADVICE, KernelCache, logger

# Kernels allocate nothing, so reference counting can go: with it, every call that passes a tuple
# of arrays costs more than the work inside.
OPTIONS: Any = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def inner(function: Callable[..., Any]) -> Any:
    """Compile a function that only other compiled functions call."""
    source_digest(function.__code__.co_filename)  # now, while the file is what was imported
    return numba.njit(**OPTIONS | {"no_cpython_wrapper": True})(function)


def tiny(function: Callable[..., Any]) -> Any:
    """Compile a helper into its callers, where a call would outlast its work."""
    source_digest(function.__code__.co_filename)
    return numba.njit(**OPTIONS | {"no_cpython_wrapper": True, "forceinline": True})(function)


def inlined(function: Callable[..., Any]) -> Any:
    """Compile a helper that returns a slice, which a call without reference counts cannot."""
    source_digest(function.__code__.co_filename)
    return numba.njit(**OPTIONS | {"no_cpython_wrapper": True, "inline": "always"})(function)


def kernel(function: Any) -> Any:
    """Compile a function that Python calls. It is cached on disk and releases the GIL."""
    source_digest(function.__code__.co_filename)
    compiled: Any = numba.njit(nogil=True, **OPTIONS)(function)
    with contextlib.suppress(RuntimeError):  # no writable folder: compile on every run
        compiled._cache = KernelCache(function, recipe=source_digest(__file__))
    return compiled


def by_first_type(versions: dict[type, Any]) -> Callable[[Callable[..., Any]], Any]:
    """Make compiled calls of a declared function run the version for their first argument."""

    def declare(declaration: Any) -> Any:
        declaration.versions = tuple(versions.items())  # for the callers' fingerprints

        @overload(declaration, jit_options=OPTIONS | {"forceinline": True})
        def choose(*arguments: Any) -> Any:
            version = versions[arguments[0].instance_class]

            def forward(*arguments: Any) -> Any:
                return version(*arguments)

            # Symbols are named by this and a count per process, so two could clash in the cache.
            forward.__qualname__ = f"{declaration.__module__}.{declaration.__qualname__}"
            return forward

        return declaration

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

"""A digest of everything that numba builds into a kernel's machine code.

numba watches only the kernel's own file. But it copies in the functions that the kernel calls and
freezes the constants that they read, wherever those come from.
"""

from __future__ import annotations

import hashlib
import inspect
import secrets
from collections.abc import Iterator
from enum import EnumMeta
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

_CONSTANTS = (int, float, complex, str, bytes, type(None), np.generic, np.dtype)


@cache
def source_digest(file: str) -> str:
    """A file's digest as at the first call, since an upgrade may replace it under a process."""
    try:
        return hashlib.sha256(Path(file).read_bytes()).hexdigest()
    except OSError:  # as in a zip file: nothing vouches for this code, so it matches nothing
        return secrets.token_hex()


def fingerprint(function: FunctionType) -> str:
    """A digest of the file of every function that `function` reaches, and the values they read."""
    package = function.__module__.partition(".")[0]
    seen: set[Any] = set()

    def facts(value: Any, names: tuple[str, ...]) -> Iterator[object]:
        """What the code depends on in `value`. Of a module it can read only `names`."""
        if isinstance(value, _CONSTANTS):
            yield value
        elif isinstance(value, np.ndarray):
            yield value.dtype, value.shape, value.tobytes()
        elif isinstance(value, tuple):
            yield getattr(value, "_fields", len(value))
            for item in value:
                yield from facts(item, names)
        elif isinstance(value, EnumMeta):
            yield list(value)
        elif isinstance(value, type):
            defaults = tuple(getattr(value, "_field_defaults", {}).items())
            yield from facts((value.__name__, getattr(value, "_fields", ()), defaults), names)
        elif isinstance(value, ModuleType):
            yield value.__name__
            if value.__name__.partition(".")[0] == package and (value, names) not in seen:
                seen.add((value, names))
                yield from facts(_named(vars(value), names), names)
        elif isinstance(called := inspect.unwrap(value), FunctionType):
            yield called.__module__, called.__qualname__
            if called.__module__.partition(".")[0] == package and called not in seen:
                seen.add(called)
                yield from function_facts(called)
        else:
            yield getattr(value, "__name__", None)

    def function_facts(called: FunctionType) -> Iterator[object]:
        yield source_digest(called.__code__.co_filename)
        names = tuple(_names(called.__code__))
        cells = tuple(cell.cell_contents for cell in called.__closure__ or ())
        versions = getattr(called, "versions", ())  # set by `by_first_type`
        read = _named(called.__globals__, names)
        yield from facts((read, cells, called.__defaults__, versions), names)

    return hashlib.sha256(repr(list(facts(function, ()))).encode()).hexdigest()


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def _named(namespace: dict[str, Any], names: tuple[str, ...]) -> tuple[Any, ...]:
    return tuple(namespace[name] for name in names if name in namespace)

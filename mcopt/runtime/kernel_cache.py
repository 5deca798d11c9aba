"""Compiled kernels on disk. Whatever is wrong with a file, the kernel is just compiled again.

numba keeps an index that points to numbered files, and two writers or a failed write leave it
pointing to the wrong code. Here each kernel and signature has one file, which vouches for itself:
it starts with a checksum over its content and over what it was compiled from.
"""

from __future__ import annotations

import contextlib
import hashlib
import logging
import pickle
import secrets
import sys
from functools import cache
from pathlib import Path
from types import FunctionType
from typing import Any

import numba
import numpy as np
from numba.core import config, serialize, sigutils, types
from numba.core.caching import FunctionCache

from mcopt.runtime.fingerprints import fingerprint

ADVICE = "set NUMBA_CACHE_DIR to a folder that can be written"

logger = logging.getLogger("mcopt.compile")


class KernelCache(FunctionCache):
    """One kernel's cache, in numba's folder. Raises RuntimeError if none can be written."""

    def __init__(self, function: FunctionType, recipe: str) -> None:
        super().__init__(function)
        self._function, self._recipe = function, recipe

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """Load without first importing numba's whole compiler, which outlasts most solves.

        Only code that counts references would need that done.
        """
        with contextlib.suppress(Exception):
            file = self._file(sig, target_context.codegen())
            checksum, _, content = file.read_bytes().partition(b"\n")
            if checksum == self._checksum(file, content):
                return self._impl.rebuild(target_context, pickle.loads(content))
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        try:
            if self._impl.check_cachable(data):
                file, content = (
                    self._file(sig, data.codegen),
                    serialize.dumps(self._impl.reduce(data)),
                )
                _replace(file, self._checksum(file, content) + b"\n" + content)
        except Exception as error:
            _say_unsaved(getattr(error, "strerror", None) or type(error).__name__)

    def _file(self, sig: Any, codegen: Any) -> Path:
        """The file of a signature on this machine and Python. New code replaces old in it."""
        arguments, _ = sigutils.normalize_signature(sig)
        variant = (
            [_layout(argument) for argument in arguments],
            codegen.magic_tuple(),
            sys.implementation.cache_tag,
            config.BOUNDSCHECK,  # type: ignore[attr-defined]
        )
        digest = hashlib.sha256(repr(variant).encode()).hexdigest()[:16]
        module = self._function.__module__.rpartition(".")[2]
        return Path(self.cache_path, f"{module}.{self._function.__name__}-{digest}.kernel")

    def _checksum(self, file: Path, content: bytes) -> bytes:
        versions = numba.__version__, np.__version__
        origin = file.name, fingerprint(self._function), self._recipe, versions
        return hashlib.sha256(repr(origin).encode() + content).hexdigest().encode()


def _layout(kind: Any) -> object:
    """Describe a type with its named tuples' modules and fields, which numba's name leaves out."""
    members: Any = kind
    if not isinstance(kind, types.BaseTuple):
        return str(kind)
    named = getattr(kind, "instance_class", None)
    fields = getattr(named, "_fields", None)
    return type(kind).__name__, repr(named), fields, [_layout(member) for member in members]


def _replace(file: Path, content: bytes) -> None:
    file.parent.mkdir(parents=True, exist_ok=True)
    scratch = file.with_name(f"{secrets.token_hex(8)}.tmp")
    try:
        scratch.write_bytes(content)
        scratch.replace(file)
    finally:
        scratch.unlink(missing_ok=True)


@cache  # once for each cause
def _say_unsaved(cause: str) -> None:
    logger.warning(
        "A kernel could not be kept (%s), so it will be compiled again: %s.", cause, ADVICE
    )

"""Writes a Pyomo model as an LP or MPS file."""

from __future__ import annotations

import re
import tempfile
from pathlib import Path
from typing import Any

from mcopt.formats.storage.files import PathLike, file_name, require_writable, write_atomically
from mcopt.problem.errors import InputError

MAX_NAME_LENGTH = 200  # the formats allow 255, and Pyomo adds a few characters


def require_model_path(path: PathLike) -> None:
    if Path(file_name("path", path)).suffix.lower() not in (".lp", ".mps"):
        raise InputError(f"{path}: a model file should end in .lp or .mps")
    require_writable(path)


def write_model(model: Any, path: PathLike) -> None:
    import pyomo.environ  # noqa: F401 (registers the writers)

    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder, f"model{Path(path).suffix.lower()}")
        model.write(str(scratch), io_options={"labeler": _Labeler()})
        write_atomically(path, scratch.read_bytes())


class _Labeler:
    """Gives a model's parts distinct names, such as links(e7), that any solver can read."""

    def __init__(self) -> None:
        self._taken: dict[str, int] = {}

    def __call__(self, component: Any) -> str:
        name, index = component.parent_component().local_name, component.index()
        if index is not None:
            parts = index if isinstance(index, tuple) else (index,)
            text = ",".join(re.sub(r"[^A-Za-z0-9_]", "_", str(part)) for part in parts)
            name = f"{name}({text[:MAX_NAME_LENGTH]})"
        earlier = self._taken[name] = self._taken.get(name, 0) + 1
        return name if earlier == 1 else f"{name}_{earlier}"

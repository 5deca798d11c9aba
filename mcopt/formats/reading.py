"""`read`: any supported file to an instance."""

from __future__ import annotations

from pathlib import Path

from mcopt.formats.draft import Draft
from mcopt.formats.encoding import decode
from mcopt.formats.files import PathLike, naming, read_bytes
from mcopt.formats.json_text import parse_json
from mcopt.formats.steiner import read_steiner
from mcopt.problem.instance import Instance


def read(
    path: PathLike,
    *,
    requests: PathLike | None = None,
    capacity: float | None = None,
    directed: bool = False,
    duplex: bool = False,
    installed: bool = False,
) -> Instance:
    """Read an instance file."""
    with naming(path):
        text = decode(read_bytes(path))
        if Path(path).suffix.lower() in (".stp", ".gr"):
            draft = Draft(str(path), {"name": Path(path).stem})
            read_steiner(text, draft)
            instance = draft.instance()
        else:
            instance = Instance.from_dict(parse_json(text))
    return instance.replace(
        capacity=capacity or instance.capacity, duplex=duplex or instance.duplex
    )

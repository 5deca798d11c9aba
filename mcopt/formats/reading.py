"""`read`: any supported file to an instance."""

from __future__ import annotations

from mcopt.formats.encoding import decode
from mcopt.formats.files import PathLike, naming, read_bytes
from mcopt.formats.json_text import parse_json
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
        instance = Instance.from_dict(parse_json(decode(read_bytes(path))))
    return instance.replace(
        capacity=capacity or instance.capacity, duplex=duplex or instance.duplex
    )

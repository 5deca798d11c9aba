"""Parses JSON strictly, and writes it with one record to a line."""

from __future__ import annotations

import json
import sys
from collections import Counter
from collections.abc import Mapping
from functools import partial
from typing import Any

from mcopt.formats.storage.files import PathLike, false_promise, require_shallow, write_atomically
from mcopt.problem.bulk import in_bulk
from mcopt.problem.errors import InputError, warn

_NESTING = {dict, list}
_encoder = partial(json.JSONEncoder, ensure_ascii=False, allow_nan=False, check_circular=False)
_one_line, _broken_at_commas = _encoder().encode, _encoder(separators=(",\n", ": ")).encode


@in_bulk()
def parse_json(text: str) -> Any:
    """Parse JSON, refusing a repeated key, whose earlier value would be lost unseen."""
    try:
        data = json.loads(text, object_pairs_hook=_distinct_keys)
    except json.JSONDecodeError as error:
        raise InputError(
            f"line {error.lineno}, column {error.colno}: not valid JSON: {_cause(error)}"
        ) from None
    except RecursionError:
        require_shallow(sys.getrecursionlimit())
    except ValueError:
        raise InputError("not valid JSON: a number has too many digits") from None
    require_shallow(_depth(data))
    return data


def _cause(error: json.JSONDecodeError) -> str:
    before, rest = error.doc[: error.pos].rstrip(), error.doc[error.pos :].strip()
    if not rest or error.msg.startswith("Unterminated"):
        return "the file is cut off"
    # Newer Pythons point at the comma, and older ones at the bracket.
    if "trailing comma" in error.msg or (before.endswith(",") and rest[0] in "]}"):
        return "a comma follows the last item"
    return f"{error.msg.lower().removesuffix(' at')}, at {rest.splitlines()[0][:20]!r}"


def _depth(data: Any) -> int:
    depth = 0
    level: list[Any] = [[data]]
    while level := [
        item
        for each in level
        for item in (each.values() if type(each) is dict else each)
        if type(item) in _NESTING
    ]:
        depth += 1
    return depth


def _distinct_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = dict(pairs)
    if len(fields) < len(pairs):
        key = Counter(key for key, _ in pairs).most_common(1)[0][0]
        owner = f"the object with id {fields['id']!r}" if "id" in fields else "one object"
        raise InputError(f"the key {key!r} is repeated in {owner}")
    return fields


def write_json(path: PathLike, data: Mapping[str, Any]) -> None:
    members = ",\n".join(f"  {_one_line(key)}: {_block(value)}" for key, value in data.items())
    write_atomically(path, f"{{\n{members}\n}}\n")
    if problem := false_promise(path, "JSON"):
        warn(problem)


def _block(value: Any) -> str:
    if value and isinstance(value, list):
        # One call for all the records is several times quicker. JSON text has no control
        # characters, so a line break can mark each comma, and "\0" those between two records.
        text = _broken_at_commas(value)[1:-1].replace("},\n{", "}\0{").replace("],\n[", "]\0[")
        return "[\n    " + text.replace("\n", " ").replace("\0", ",\n    ") + "\n  ]"
    if value and isinstance(value, dict):
        members = (f"{_one_line(key)}: {_one_line(item)}" for key, item in value.items())
        return "{\n    " + ",\n    ".join(members) + "\n  }"
    return _one_line(value)

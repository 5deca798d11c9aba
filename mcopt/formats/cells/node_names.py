"""Finds the nodes that a request's cells name: one by one, in lists or by group."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from mcopt.formats.cells.names import name_of, some, tidy
from mcopt.problem.errors import InputError, suggestion

# A group's members, under the header of each column that has a group of this name.
Group = dict[str, list[str]]

_EVERY_NODE = ("*", "all", "all nodes", "all sites")
_JOINING_WORDS = ("+", "&", "and")
_QUOTES = "'\""
_MOST_COMMAS_IN_A_NAME = 3


class NodeNames:
    """Finds a network's nodes in the cells of a table. Unknown names are left to validation."""

    def __init__(self, names: Iterable[str], groups: Mapping[str, Group] | None = None) -> None:
        self._exact = {tidy(name): name for name in names}
        self._nodes = dict.fromkeys(self._exact.values())
        self._groups: dict[str, Group] = {}
        for name, group in (groups or {}).items():
            for header, members in group.items():
                merged = self._groups.setdefault(name.casefold(), {})
                merged.setdefault(header, []).extend(map(self.one, members))
        for name in _EVERY_NODE:
            self._groups.setdefault(name, {"": list(self._nodes)})
        # A node wins over a group, and among numbered nodes a wrong number is no group's name.
        folded = {name.casefold() for name in self._exact}
        is_numbered = any(map(str.isdecimal, folded))
        for name in list(self._groups):
            if name in folded or (is_numbered and name.isdecimal()):
                del self._groups[name]
        self._spelling = [name for name in groups or () if name.casefold() in self._groups]

    def __contains__(self, name: str) -> bool:
        return name in self._nodes

    def one(self, value: Any) -> str:
        name = name_of(value)
        return self._exact.get(name, name)

    def several(self, value: Any) -> list[str]:
        """The nodes and groups in a list, or in text with any usual separator."""
        if isinstance(value, set | frozenset):
            return sorted(map(self.one, value))
        if not isinstance(value, str):
            return list(map(self.one, value if isinstance(value, Iterable) else [value]))
        return list(map(self.one, self._split(value)))

    def occur_in(self, text: str) -> bool:
        """Whether `text` names at least one node or group."""
        return any(map(self._is_known, map(tidy, self._split(text))))

    def root_fields(self, value: Any, backup: str | None = None) -> dict[str, str]:
        """The root in a cell, and its backup if the cell names two nodes.

        `backup` is the one that the request names elsewhere.
        """
        roots = self.several(value) if isinstance(value, str | list) else []
        roots = [root for root in roots if root in self or root not in _JOINING_WORDS]
        if not roots[1:] or not any(root in self for root in roots):
            return {"root": self.one(value)}
        if roots[2:] or backup not in (None, roots[1]):
            beside = "" if roots[2:] else f", beside the backup root {backup!r}"
            raise InputError(
                f"{value!r} names {len(roots)} nodes{beside}, but a request has one root and at "
                "most one backup"
            )
        return {"root": roots[0], "backup_root": roots[1]}

    def receivers(self, names: Sequence[str], request: Mapping[str, Any]) -> list[str]:
        """`names` with each group replaced by its members, less the roots and any repeats."""
        found, seen = [], {request.get("root"), request.get("backup_root"), *names}
        for name in names:
            if (members := self._members(name)) is None:
                found.append(name)
            else:
                found += [member for member in dict.fromkeys(members) if member not in seen]
                seen.update(members)
        return found

    def _members(self, name: str) -> list[str] | None:
        if group := self._groups.get(name.casefold()):
            if len(set(map(frozenset, group.values()))) > 1:
                raise InputError(
                    f"{name!r} is a different group in each of the columns "
                    f"{some(map(repr, group))}; rename one"
                )
            members = next(iter(group.values()))
            if stranger := next((each for each in members if each not in self._nodes), None):
                hint = suggestion(stranger, self._nodes)
                raise InputError(f"the group {name!r} has the unknown node {stranger!r}{hint}")
            return members
        is_near_group = name not in self._nodes and suggestion(name, self._spelling)
        if is_near_group:
            hint = suggestion(name, [*self._spelling, *self._exact])
            raise InputError(f"unknown node or group {name!r}{hint}")
        return None

    def _is_known(self, name: str) -> bool:
        return name in self._exact or name.casefold() in self._groups

    def _split(self, text: str) -> list[str]:
        if self._is_known(tidy(text)):
            return [text]
        if bracketed := re.fullmatch(r"\s*[\[({](.*)[\])}]\s*", text, re.DOTALL):
            text = bracketed[1]
        pieces = [piece for part in re.split(r"[;|\n]", text) for piece in self._at_commas(part)]
        return [name for piece in pieces if piece for name in self._at_spaces(piece)]

    def _at_commas(self, text: str) -> Iterator[str]:
        """Split at commas, except those inside a name such as `Washington, DC`."""
        parts, start = text.split(","), 0
        while start < len(parts):
            for end in range(min(len(parts), start + 1 + _MOST_COMMAS_IN_A_NAME), start, -1):
                name = tidy(",".join(parts[start:end]))
                name = name if name in self._exact else name.strip(_QUOTES)
                if name in self._exact:
                    break
            yield name
            start = end

    def _at_spaces(self, text: str) -> list[str]:
        """Split at spaces and slashes too, unless that looks like one mistyped name."""
        words = [word for word in re.split(r"[ /]", text) if word]
        known = sum(word in self._exact for word in words)
        return words if not self._is_known(text) and 2 * known > len(words) else [text]

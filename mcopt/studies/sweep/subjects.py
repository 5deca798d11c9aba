"""The instances of a study: files to read, and settings for the generator."""

from __future__ import annotations

import hashlib
import json
import os
import re
import reprlib
import zlib
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from pydantic import create_model

from mcopt.formats.drafts.options import given_capacity
from mcopt.formats.graphs.node_link import TOPOHUB
from mcopt.formats.reading import read, read_network, with_options
from mcopt.formats.storage.files import naming
from mcopt.problem.errors import InputError
from mcopt.problem.records.generator import generate
from mcopt.problem.records.instance import Instance
from mcopt.problem.records.keywords import ImportOptions, declared
from mcopt.problem.records.protection import is_protected
from mcopt.problem.records.record import Flag, Record, Text
from mcopt.studies.sweep import grid

FILE_KEYS = ("file", "requests", *ImportOptions.__annotations__)
GENERATOR_AXES = ("nodes", "edges", "requests", "min_destinations", "max_destinations", "capacity")
IMPORT_KEYS = tuple(key for key in ImportOptions.__annotations__ if key not in GENERATOR_AXES)
GENERATOR_KEYS = (*GENERATOR_AXES, "seed", "bandwidths", "network", "name", *IMPORT_KEYS)
DIGEST_LENGTH = 12


@dataclass(frozen=True)
class Subject:
    instance: Instance
    label: str  # its name, made distinct within the study
    digest: str
    unprotected_digest: str  # leaves out what only a protected run reads
    packed: bytes  # its JSON, compressed, which is what a worker gets

    @cached_property
    def is_protected(self) -> bool:
        return is_protected(self.instance, None)

    @property
    def slug(self) -> str:
        """The name in letters that any file system takes."""
        return re.sub(r"[^A-Za-z0-9]+", "-", self.instance.name)[:60].strip("-") or "instance"

    @property
    def stem(self) -> str:
        return f"{self.slug}-{self.digest}"


# TOML can give any type to any key. An option of another type than these checks its own value.
_STRICT: dict[Any, Any] = {bool: Flag, str | None: Text | None}
_FIELDS: dict[str, Any] = {
    each.name: (_STRICT.get(each.annotation, Any), each.default)
    for each, _ in declared(ImportOptions)
}
_Reading = create_model("_Reading", __base__=Record, requests=(Text | None, None), **_FIELDS)


def digest_of(data: Any) -> str:
    return hashlib.sha256(json.dumps(data, sort_keys=True).encode()).hexdigest()[:DIGEST_LENGTH]


def _digests(data: dict[str, Any]) -> tuple[str, str]:
    """Hash an instance twice: without its units, and also without its risks and idle tags.

    Older versions of mcopt did not read these, and their finished runs must keep their names.
    """
    whole = {key: value for key, value in data.items() if key != "units"} | {"version": 1}
    uses_tags = any("avoid" in each or "planes" in each for each in data["requests"])
    idle = {"risks"} if uses_tags else {"risks", "tags"}
    edges = [{key: edge[key] for key in edge.keys() - idle} for edge in data["edges"]]
    return digest_of(whole), digest_of(whole | {"edges": edges})


class Subjects:
    """Reads the `instances` of a study. Equal instances become one subject."""

    def __init__(self, home: Path, study_keys: Collection[str]) -> None:
        self._home, self._study_keys = home, study_keys
        self._by_digest: dict[str, Subject] = {}
        self._labels: set[str] = set()

    def read(self, entries: Any) -> list[Subject]:
        subjects: list[Subject] = []
        for position, entry in enumerate(grid.listed("instances", entries)):
            with naming(f"instances[{position}]" if grid.is_list(entries) else "instances"):
                subjects += map(self._subject, self._instances(entry))
        return subjects

    def _instances(self, entry: Any) -> Iterator[Instance]:
        if isinstance(entry, Instance):
            yield entry
        elif isinstance(entry, str | os.PathLike):
            yield read(self._path("file", entry))
        elif not isinstance(entry, Mapping):
            raise InputError(f"should be a file's name or a table, got {reprlib.repr(entry)}")
        elif "file" in entry:
            yield from self._read(entry)
        else:
            yield from self._generate(entry)

    def _read(self, entry: Mapping[str, Any]) -> Iterator[Instance]:
        grid.require_keys(entry, FILE_KEYS, self._study_keys)
        options = dict(_Reading(**{key: entry[key] for key in entry if key != "file"}))
        options |= self._tables(options)
        for file in grid.listed("file", entry["file"]):
            yield read(self._path("file", file), **options)

    def _generate(self, entry: Mapping[str, Any]) -> Iterator[Instance]:
        grid.require_keys(entry, (*GENERATOR_KEYS, "file"), self._study_keys)
        if "requests" not in entry:
            raise InputError("give a 'file' to read, or the number of 'requests' to generate")
        given = {"seed": 1, **entry}
        varied = [key for key in (*GENERATOR_AXES, "seed") if key in given]
        bandwidths = grid.listed("bandwidths", given["bandwidths"]) if "bandwidths" in given else ()
        importing: Any = {key: given[key] for key in IMPORT_KEYS if key in given}
        _Reading(**importing)
        importing |= self._tables(importing)
        for recipe in grid.combinations({key: grid.listed(key, given[key]) for key in varied}):
            options = ImportOptions(capacity=recipe.get("capacity")) | importing
            network = given.get("network")
            if network is not None:
                network = read_network(self._path("network", network), options)
            name = given.get("name") or _generated_name(recipe, network)
            recipe["capacity"] = given_capacity(options)
            drawn = generate(**recipe, network=network, bandwidths=bandwidths, name=name)
            yield with_options(drawn, importing, is_imported=network is not None)

    def _tables(self, options: Mapping[str, Any]) -> dict[str, str]:
        keys = (key for key in ("requests", "prices") if options.get(key) is not None)
        return {key: self._path(key, options[key]) for key in keys}

    def _path(self, key: str, name: Any) -> str:
        if not isinstance(name, str | os.PathLike) or not str(name).strip():
            raise InputError(f"{key}: should be a file's name, got {reprlib.repr(name)}")
        return str(name) if str(name).startswith(TOPOHUB) else str(self._home / name)

    def _subject(self, instance: Instance) -> Subject:
        data = instance.to_dict()
        packed = zlib.compress(json.dumps(data).encode())
        subject = Subject(instance, instance.name, *_digests(data), packed)
        if subject.digest not in self._by_digest:
            copies = 1
            while subject.label in self._labels:
                copies += 1
                subject = replace(subject, label=f"{instance.name} ({copies})")
            self._labels.add(subject.label)
            self._by_digest[subject.digest] = subject
        return self._by_digest[subject.digest]


def _generated_name(recipe: Mapping[str, Any], network: Instance | None) -> str:
    """Name a generated instance by its own settings, so that a longer list renames nothing."""
    base = network.name if network else f"random-{recipe.get('nodes')}-{recipe.get('edges')}"
    further = [f"{key}{value}" for key, value in recipe.items() if key not in ("nodes", "edges")]
    return "-".join([base, *further])

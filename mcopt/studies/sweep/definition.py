"""A study file, read into the list of its runs."""

from __future__ import annotations

import os
import re
import reprlib
import tomllib
from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from mcopt.formats.storage.encoding import decode
from mcopt.formats.storage.files import PathLike, naming, read_bytes
from mcopt.problem.errors import InputError
from mcopt.problem.records.annealing import Annealing
from mcopt.problem.records.calls import default_trees, unfit_for_protection
from mcopt.problem.records.instance import Limits
from mcopt.problem.records.plan import Settings
from mcopt.problem.records.record import plain, without_header
from mcopt.solve import DEFAULT_TIME_LIMIT
from mcopt.studies.results.rows import DEMANDS, EFFORT, LIMITS, arguments
from mcopt.studies.sweep import grid
from mcopt.studies.sweep.subjects import Subject, Subjects, digest_of
from mcopt.studies.workers.own_methods import OwnMethod, own_settings, source_of

FORMAT = "mcopt-study"
AXES = ("trees", "k", *DEMANDS, "method", "annealing", "seed")
KEYS = ("instances", *AXES, *EFFORT)
NO_LIMIT = "none"  # TOML has no null


@dataclass(frozen=True)
class Run:
    subject: Subject
    settings: Settings
    source: str | None = None  # of a user's own method

    @cached_property
    def key(self) -> str:
        """A digest of the run's settings and of just what its solve reads of the instance."""
        given = {name: v for name, v in arguments(self.settings).items() if v is not None}
        digest = self.subject.digest if self.is_protected else self.subject.unprotected_digest
        own = [self.settings.own_method, self.source] if self.source else []
        return digest_of([digest, plain(given), *own])

    @property
    def is_protected(self) -> bool:
        return bool(self.settings.protect) or self.subject.is_protected

    @property
    def stem(self) -> str:
        settings = self.settings
        family = "any" if settings.trees == "any" else f"{settings.trees}-k{settings.k}"
        method = "own" if settings.own_method else settings.method
        return f"{self.subject.slug}-{family}-{method}-seed{settings.seed}-{self.key}"


@dataclass(frozen=True)
class Definition:
    runs: list[Run]
    skipped: dict[str, int]  # combinations, by cause

    @property
    def subjects(self) -> list[Subject]:
        return list({run.subject.digest: run.subject for run in self.runs}.values())


def read_definition(
    source: PathLike | Mapping[str, Any], methods: Mapping[str, OwnMethod] | None = None
) -> Definition:
    """The runs of a study file, or of a mapping with the same keys, and of a user's `methods`."""
    own = {name: source_of(function) for name, function in (methods or {}).items()}
    if isinstance(source, Mapping):
        return _definition(source, Path(), own)
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"expected a study file's name or a dict, got {reprlib.repr(source)}")
    with naming(source):
        text = decode(read_bytes(source), str(source))
        return _definition(_parse(text), Path(source).parent, own)


def _parse(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise InputError("not valid TOML: the nesting is too deep") from None
    except ValueError as error:
        raise InputError(f"not valid TOML: {error}{_hint(str(error), text)}") from None


def _hint(cause: str, text: str) -> str:
    """Guess the usual mistake behind a TOML error from the line that it names."""
    place = re.search(r"at line (\d+)", cause)
    line = text.split("\n")[int(place[1]) - 1 if place else -1]
    if re.search("[\u2018\u2019\u201c\u201d]", line):
        return '; quotes must be plain ones (")'
    if re.search(r"[^\S \t]", line):
        return "; the line has a no-break or other special space: type a plain one"
    if "\\" in line:
        return "; write paths with / or in 'single quotes'"
    if cause.startswith("Invalid value"):
        return '; text needs "quotes", and a list [brackets]'
    return f", in {line[:60]!r}" if line else ""


def _definition(data: Mapping[str, Any], home: Path, own: Mapping[str, str]) -> Definition:
    common = without_header(FORMAT, data)
    grid.require_keys(common, (*KEYS, "sweep"))
    subjects, sweeps = Subjects(home, KEYS), common.pop("sweep", None)
    common = _checked(common, subjects, own)
    combinations: list[Run] = []
    for position, sweep in enumerate([] if sweeps is None else grid.listed("sweep", sweeps)):
        with naming(f"sweep[{position}]"):
            grid.require_keys(sweep, KEYS)
            combinations += _combinations(common | _checked(sweep, subjects, own), own)
        grid.require_few(len(combinations))
    combinations = combinations or _combinations(common, own)
    has_settings = any(
        "annealing" in each for each in (common, *grid.listed("sweep", sweeps or {}))
    )
    if has_settings and all(run.settings.method != "anneal" for run in combinations):
        raise InputError("annealing: is for the method anneal, which no run has")
    # A method that the study does not name joins all its problems and seeds.
    named = {run.settings.own_method for run in combinations}
    joining = {
        joined.key: joined
        for name in own
        if name not in named
        for run in combinations
        for joined in [replace(run, settings=own_settings(name, run.settings), source=own[name])]
    }
    return _without_waste([*combinations, *joining.values()])


def _checked(table: Mapping[str, Any], subjects: Subjects, own: Collection[str]) -> dict[str, Any]:
    """Validate a table of settings into a list of values per key. Raises all problems at once."""
    axes: dict[str, Any] = {}
    problems = []
    for key, given in table.items():
        try:
            if key in EFFORT and grid.is_list(given):
                raise InputError(f"{key}: takes one value, not a list; use a [[sweep]] for each")
            if key != "instances":
                values = grid.listed(key, given)
                grid.require_few(len(values))
                if key == "annealing":
                    values = [each for value in values for each in _expanded(value)]
                names = list(own) if key == "method" else []
                axes[key] = [value if value in names else _value(key, value) for value in values]
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(*problems)
    if "instances" in table:
        axes["instances"] = subjects.read(table["instances"])
    return axes


def _expanded(annealing: Any) -> list[Any]:
    """The settings of a table whose values may be lists."""
    if not isinstance(annealing, Mapping):
        return [annealing]
    return grid.combinations({key: grid.listed(key, given) for key, given in annealing.items()})


def _value(key: str, value: Any) -> Any:
    if key in (*DEMANDS, "time_limit", "iterations") and value == NO_LIMIT:
        return None
    record = Limits if key in LIMITS else Settings
    return getattr(record(**{key: value}), key)


def _combinations(axes: Mapping[str, Any], own: Mapping[str, str]) -> list[Run]:
    if "instances" not in axes:
        raise InputError("instances: is required")
    runs = []
    for chosen in grid.combinations({key: axes[key] for key in KEYS if key in axes}):
        subject = chosen.pop("instances")
        limits = Limits(**{name: chosen.pop(name, None) for name in LIMITS})
        # Left open, the number of threads would follow the machine, and the plans with it.
        chosen["threads"] = chosen.get("threads") or 1
        if chosen.get("time_limit") is None and chosen.get("iterations") is None:
            chosen["time_limit"] = DEFAULT_TIME_LIMIT
        is_protected = bool(chosen.get("protect")) or subject.is_protected
        chosen["trees"] = chosen.get("trees") or default_trees(is_protected)
        if chosen["trees"] == "any":
            chosen.pop("k", None)
        if chosen.get("method") != "anneal" or chosen.get("annealing") == Annealing():
            chosen["annealing"] = None  # the default keeps the name of its finished runs
        if chosen.get("method") in own:
            name = chosen.pop("method")
            runs.append(
                Run(subject, own_settings(name, Settings(**chosen, limits=limits)), own[name])
            )
        else:
            runs.append(Run(subject, Settings(**chosen, limits=limits)))
    return runs


def _without_waste(combinations: list[Run]) -> Definition:
    runs: dict[str, Run] = {}
    skipped: Counter[str] = Counter()
    for run in combinations:
        if run.is_protected and (choice := unfit_for_protection(run.settings)):
            skipped[f"{choice} cannot protect, as pairs come from any"] += 1
        elif (run.settings.method, run.settings.trees) == ("anneal", "any"):
            skipped["anneal has no candidates under any"] += 1
        elif run.key in runs:
            skipped["the same as another run"] += 1
        else:
            runs[run.key] = run
    if not runs:
        raise InputError(f"nothing to run: {'; '.join(skipped)}")
    return Definition(list(runs.values()), dict(skipped))

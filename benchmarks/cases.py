"""What to solve: an instance, a family, K, a latency limit and a time limit."""

from __future__ import annotations

import csv
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from pathlib import Path

import mcopt
from mcopt.problem.records.protection import is_protected

DEFAULT_TIME_LIMIT = 60.0


@dataclass(frozen=True)
class Case:
    path: Path
    trees: str
    k: int | None  # None for `any`, where it plays no part
    extra_depth: int | None
    time_limit: float
    best_cost: float | None = None
    best_bound: float | None = None

    def __post_init__(self) -> None:
        limits = mcopt.Limits(extra_depth=self.extra_depth)
        mcopt.Settings(trees=self.trees, k=self.k, limits=limits, time_limit=self.time_limit)

    def __str__(self) -> str:
        k = "" if self.k is None else f" K={self.k}"
        depth = "" if self.extra_depth is None else f" extra depth {self.extra_depth}"
        return f"{self.path.stem} {self.trees}{k}{depth}"

    @property
    def family(self) -> dict[str, object]:
        """The keywords of `solve` and `build_model`."""
        return {"trees": self.trees, "k": self.k or 1, "extra_depth": self.extra_depth}


@dataclass(frozen=True)
class Selection:
    """The user's options. An empty one leaves the choice to the default, or to the CSV file."""

    instances: Sequence[str]
    trees: Sequence[str]
    k: Sequence[int]
    extra_depth: Sequence[int]
    time_limit: float | None

    def combinations(self, files: Mapping[str, Path]) -> list[Case]:
        cases = (
            self._case(files, name, *each, DEFAULT_TIME_LIMIT)
            for name in self.instances or files
            for each in product(
                ["any"] if _is_protected(files.get(name)) else self.trees or ["original"],
                self.k or [4],
                self.extra_depth or [None],
            )
        )
        return list(dict.fromkeys(cases))

    def rows_of(self, table: Path, files: Mapping[str, Path]) -> Iterator[Case]:
        with table.open(newline="", encoding="utf-8-sig") as text:
            for line, row in enumerate(csv.DictReader(text), start=2):
                try:
                    yield from self._chosen(row, files)
                except (ValueError, mcopt.InputError) as error:
                    raise mcopt.InputError(f"{table}, line {line}: {error}") from None

    def _chosen(self, row: Mapping[str, str], files: Mapping[str, Path]) -> Iterator[Case]:
        name, trees = row.get("instance", ""), row.get("trees") or "original"
        k, depth = (int(row[key]) if row.get(key) else None for key in ("k", "extra_depth"))
        limit, *best = (
            float(row[key]) if row.get(key) else None
            for key in ("time_limit", "best_cost", "best_bound")
        )
        k = 4 if k is None else k
        filters = [(name, self.instances), (trees, self.trees), (depth, self.extra_depth)]
        filters += [(k, self.k)] if trees != "any" else []
        if all(value in wanted for value, wanted in filters if wanted):
            yield self._case(files, name, trees, k, depth, limit or DEFAULT_TIME_LIMIT, *best)

    def _case(
        self,
        files: Mapping[str, Path],
        name: str,
        trees: str,
        k: int,
        extra_depth: int | None,
        time_limit: float,
        *best: float | None,
    ) -> Case:
        if name not in files:
            raise mcopt.InputError(f"there is no instance {name!r}, only {', '.join(files)}")
        time_limit = time_limit if self.time_limit is None else self.time_limit
        used_k = None if trees == "any" else k
        return Case(files[name], trees, used_k, extra_depth, time_limit, *best)


def _is_protected(path: Path | None) -> bool:
    return path is not None and is_protected(mcopt.read(path), None)

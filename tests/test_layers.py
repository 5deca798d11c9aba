"""Imports go one way, and the heavy ones happen only where they are needed."""

import ast
from collections import Counter, defaultdict
from functools import cache
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

import mcopt
from tests.solving import run_script

LAYERS = [
    {"problem"},
    {"runtime"},
    {"formats", "trees"},
    {"search", "bounds", "milp"},
    {"methods", "solve"},
    {"studies", "report"},
    {"cli"},
]
RANK = {name: rank for rank, layer in enumerate(LAYERS) for name in layer}
MOST_MODULES = 16  # in one folder
PACKAGE = Path(mcopt.__file__).parent
# Their thin convenience methods, such as `plan.save`, import upwards when they are called.
FACADES = {PACKAGE / "problem/records/instance.py", PACKAGE / "problem/records/plan.py"}


def imports(node, is_facade):
    """The dotted names that the code imports when it runs."""
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        assert not node.level, "imports are absolute"
        yield from (f"{node.module}.{alias.name}" for alias in node.names)
    for child in ast.iter_child_nodes(node):
        is_typing = isinstance(child, ast.If) and ast.unparse(child.test) == "TYPE_CHECKING"
        if not (is_typing or (is_facade and isinstance(child, ast.FunctionDef))):
            yield from imports(child, is_facade)


@cache
def dependencies():
    """Pairs of a module and what it imports, as paths. The public API counts as `studies`."""
    found = []
    for path in set(PACKAGE.rglob("*.py")) - set(PACKAGE.glob("__*.py")):
        module = path.relative_to(PACKAGE).with_suffix("").parts
        for name in imports(ast.parse(path.read_text(encoding="utf-8")), path in FACADES):
            package, *rest = name.split(".")
            if package == "mcopt" and rest != ["__version__"]:
                found.append((module, tuple(rest) if rest and rest[0] in RANK else ("studies",)))
    return found


def test_imports_go_one_way():
    assert [(one, other) for one, other in dependencies() if RANK[other[0]] > RANK[one[0]]] == []


def test_within_a_folder_no_rooms_or_modules_import_each_other_in_a_circle():
    needs = defaultdict(set)
    for module, imported in dependencies():
        for depth in range(1, min(len(module), len(imported))):
            if module[:depth] == imported[:depth] and module[depth] != imported[depth]:
                needs[module[: depth + 1]].add(imported[: depth + 1])
    order = list(TopologicalSorter(needs).static_order())  # raises with the circle
    assert order.index(("problem", "records")) < order.index(("problem", "arrays"))


def test_no_folder_has_more_modules_than_can_be_taken_in():
    counts = Counter(path.parent for path in PACKAGE.rglob("[!_]*.py"))
    assert {folder: count for folder, count in counts.items() if count > MOST_MODULES} == {}


@pytest.mark.parametrize("name", mcopt.__all__)
def test_every_public_name_exists(name):
    assert callable(getattr(mcopt, name))


@pytest.mark.slow
def test_the_help_loads_no_heavy_library(tmp_path):
    script = """
        import sys
        from mcopt.cli.app import app
        app(["solve", "--help"], standalone_mode=False)
        heavy = {"highspy", "matplotlib", "networkx", "numba", "numpy", "pandas", "pyomo"}
        assert not heavy & set(sys.modules), heavy & set(sys.modules)
    """
    assert "--time-limit" in run_script(tmp_path, script)


@pytest.mark.slow
def test_a_second_run_compiles_nothing_and_needs_no_solver_unless_it_uses_one(tmp_path):
    script = """
        import sys
        import mcopt
        from numba.core import event

        instance = mcopt.generate(nodes=12, edges=40, requests=8)
        with event.install_recorder("numba:compile") as compilations:
            for trees in ("original", "relaxed", "any"):
                mcopt.solve(instance, trees=trees, method="search", iterations=200, extra_depth=1)
            for trees in ("original", "relaxed"):
                mcopt.solve(instance, trees=trees, method="anneal", iterations=200)
            assert mcopt.solve(instance, k=1).status == "optimal"
        print(len(compilations.buffer), sorted({"pyomo", "highspy"} & set(sys.modules)))
    """
    run_script(tmp_path, script)
    assert run_script(tmp_path, script) == "0 []"

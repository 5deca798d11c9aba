"""Imports go one way, and the heavy ones happen only where they are needed."""

import ast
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
PACKAGE = Path(mcopt.__file__).parent
# Their thin convenience methods, such as `plan.save`, import upwards when they are called.
FACADES = {PACKAGE / "problem/records/instance.py", PACKAGE / "problem/records/plan.py"}


def imported_parts(statements):
    """The parts of mcopt that these statements import. The public API counts as its top."""
    for node in statements:
        if isinstance(node, ast.Import):
            names = [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, "imports are absolute"
            names = [f"{node.module}.{alias.name}" for alias in node.names]
        else:
            continue
        for package, *rest in (name.split(".") for name in names):
            if package == "mcopt" and rest != ["__version__"]:
                yield rest[0] if rest and rest[0] in RANK else "studies"


def test_imports_go_one_way():
    upwards = []
    for path in PACKAGE.rglob("*.py"):
        part = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        if part not in ("__init__", "__main__"):
            tree = ast.parse(path.read_text(encoding="utf-8"))
            imported = imported_parts(tree.body if path in FACADES else ast.walk(tree))
            upwards += [(path.name, other) for other in imported if RANK[other] > RANK[part]]
    assert upwards == []


@pytest.mark.parametrize("name", mcopt.__all__)
def test_every_public_name_exists(name):
    assert callable(getattr(mcopt, name))


def test_the_help_loads_no_heavy_library(tmp_path):
    script = """
        import sys
        from mcopt.cli.app import app
        app(["solve", "--help"], standalone_mode=False)
        heavy = {"highspy", "matplotlib", "networkx", "numba", "numpy", "pandas", "pyomo"}
        assert not heavy & set(sys.modules), heavy & set(sys.modules)
    """
    assert "--time-limit" in run_script(tmp_path, script)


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

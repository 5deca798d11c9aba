"""What each release wrote and named keeps working. `data/released/COMMIT/` holds its files."""

import inspect
import json
import re
import shutil
from functools import cache
from pathlib import Path

import pandas as pd
import pytest
import typer

import mcopt
from mcopt.cli.app import app
from tests.studies.sweeps import inline_study


@pytest.fixture(
    params=sorted((Path(__file__).parent / "data/released").iterdir()), ids=lambda path: path.name
)
def release(request):
    return request.param


def test_its_instances_and_plans_open_and_lose_nothing(release, tmp_path):
    instance = mcopt.read(release / "instance.json")
    formats = {file: json.loads(file.read_bytes())["format"] for file in release.rglob("*.json")}
    assert set(formats.values()) == {"mcopt-instance", "mcopt-plan", "mcopt-study-folder"}
    for file, kind in formats.items():
        if kind == "mcopt-instance":
            mcopt.read(file).save(tmp_path / "copy.json")
        elif kind == "mcopt-plan":
            plan = mcopt.read_plan(file, instance)
            assert plan.status in plan.summary()
            assert plan.status == "infeasible" or mcopt.check(instance, plan) == []
            plan.save(tmp_path / "copy.json")
        else:
            continue  # the study opens it
        assert json.loads((tmp_path / "copy.json").read_bytes()) == json.loads(file.read_bytes())


def test_its_study_goes_on_without_redoing_a_run(release, tmp_path):
    folder = shutil.copytree(release / "study", tmp_path / "study")
    runs, solved = inline_study(release / "study.toml", folder, plots=True)
    assert (solved, runs.attrs["reused"]) == ([], len(list(release.glob("study/plans/*"))))
    for name in ("runs.csv", "summary.csv"):
        then = pd.read_csv(release / "study" / name)
        assert list(pd.read_csv(folder / name))[: then.shape[1]] == list(then)
        pd.testing.assert_frame_equal(pd.read_csv(folder / name)[then.columns], then)
    for file in (release / "study").rglob("*"):
        assert (folder / file.relative_to(release / "study")).exists()


@cache
def flags_of(name):
    """A command inherits the flags for help from the program, by way of its context."""
    program = typer.main.get_command(app)
    command = program.commands[name]
    context = typer.Context(command, parent=typer.Context(program, **program.context_settings))
    return {flag for option in command.get_params(context) for flag in option.opts}


def has_flag(command, flag):
    return flag in flags_of(command)


def has_argument(function, name, position):
    parameters = inspect.signature(getattr(mcopt, function)).parameters
    if name == "limits":  # stands for the keywords of the latency limits
        keywords = dict.fromkeys(("extra_hops", "extra_depth", "max_hops", "max_delay_ms"))
        return bool(inspect.signature(getattr(mcopt, function)).bind_partial(**keywords))
    if name not in parameters:
        return False
    positional = [
        key for key, each in parameters.items() if each.kind == each.POSITIONAL_OR_KEYWORD
    ]
    return position is None or positional[int(position) :][:1] == [name]


def has_name(name, member):
    if not member:
        return name in mcopt.__all__ and hasattr(mcopt, name)
    owner = getattr(mcopt, name)
    fields = getattr(owner, "model_fields", None) or owner.__annotations__
    return member in fields or hasattr(owner, member)


def test_its_names_arguments_columns_and_flags_are_all_there(release):
    plan = mcopt.read_plan(release / "plan.json", mcopt.read(release / "instance.json"))
    kinds = {
        r"mcopt (\w+) (\S+)": has_flag,
        r"(\w+): (\w+)": lambda table, column: column in getattr(plan, table)(),
        r"(\w+)\((\w+)(?: at (\d+))?\)": has_argument,
        r"(\w+)(?:\.(\w+))?": has_name,
    }

    def is_there(line):
        matches = ((re.fullmatch(pattern, line), has) for pattern, has in kinds.items())
        return next(has(*match.groups()) for match, has in matches if match)

    gone = [
        "mcopt solve --fast",
        "edge_table: x",
        "solve(x)",
        "check(plan at 0)",
        "Plan.x",
        "slove",
    ]
    surface = (release / "surface.txt").read_text().splitlines()
    assert [line for line in surface + gone if not is_there(line)] == gone

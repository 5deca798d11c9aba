"""Groups of options, and what the commands log."""

import inspect
import logging
from pathlib import Path
from typing import Annotated

import pytest
import typer
from typer.testing import CliRunner

import mcopt
from mcopt.cli.arguments.groups import with_flags
from mcopt.problem.records.keywords import ImportOptions, Option, spelt_out
from tests.cli.in_process import run

PAPER = Path(__file__).parents[3] / "data" / "paper-10.json"


class Wider(ImportOptions, total=False):
    spare_links: Annotated[int | None, Option("N", "Links to keep in store.")]


def test_one_new_field_makes_a_flag():
    seen = {}

    def command(importing: Wider):
        seen.update(importing)

    app = typer.Typer()
    app.command()(with_flags(command))
    CliRunner().invoke(app, ["--spare-links", "3", "--capacity", "10G"])
    assert (seen["spare_links"], seen["capacity"], seen["duplex"]) == (3, "10G", False)
    assert "Links to keep in store." in CliRunner().invoke(app, ["--help"]).output


def test_one_new_field_makes_a_keyword_and_a_misspelt_one_is_refused():
    read = spelt_out(Wider)(lambda path, **options: options)
    assert read("a", spare_links=3) == {"spare_links": 3}
    assert inspect.signature(read).parameters["spare_links"].default is None
    with pytest.raises(TypeError, match=r"read\(\) got an unexpected keyword argument 'duplx'"):
        mcopt.read("a", duplx=True)


@pytest.mark.parametrize("command", ["solve", "compare", "tradeoff"])
def test_only_verbose_shows_the_log_but_the_wait_for_the_compiler_is_always_explained(
    command, monkeypatch
):
    def solve(*_, **__):
        logging.getLogger("mcopt.compile").info("compiling")
        logging.getLogger("mcopt.solve").info("a stage")
        raise mcopt.SolverError("enough")

    monkeypatch.setattr(mcopt, command, solve, raising=False)
    verbose = run(command, PAPER, "--verbose")
    assert verbose.stderr == "compiling\na stage\nerror: enough\n"
    assert run(command, PAPER).stderr == "compiling\nerror: enough\n"

"""Runs the command without the cost of starting a new interpreter."""

import io
import warnings
from contextlib import redirect_stderr, redirect_stdout
from typing import NamedTuple
from unittest.mock import patch

import pytest

from mcopt.cli.app import main


class Outcome(NamedTuple):
    code: int
    stdout: str
    stderr: str


def run(*arguments):
    with (
        patch("sys.argv", ["mcopt", *map(str, arguments)]),
        redirect_stdout(io.StringIO()) as stdout,
        redirect_stderr(io.StringIO()) as stderr,
        warnings.catch_warnings(),
        pytest.raises(SystemExit) as stop,
    ):
        main()
    return Outcome(stop.value.code, stdout.getvalue(), stderr.getvalue())


def saved_files(plan, folder):
    """The INSTANCE and PLAN arguments for a plan."""
    plan.instance.save(folder / "instance.json")
    plan.save(folder / "plan.json")
    return folder / "instance.json", folder / "plan.json"

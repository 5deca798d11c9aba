"""What a user's type checker sees."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

import mcopt

MISTAKES = {
    "mcopt.slove(1)": "attr-defined",
    "mcopt.solve('a.json')": "arg-type",
    "mcopt.read('a.csv', duplx=True)": "call-arg",
    "mcopt.compare(mcopt.read('a.json'), max_hops='3')": "arg-type",
}


@pytest.mark.slow
def test_every_public_name_has_a_type_and_mistakes_are_found(tmp_path):
    lines = ["import mcopt", *MISTAKES, *(f"reveal_type(mcopt.{name})" for name in mcopt.__all__)]
    # Other packages and the bodies of mcopt's functions would only take time.
    options = ["--no-site-packages", "--ignore-missing-imports", "--follow-imports=silent"]
    options += ["--config-file=", "--cache-dir", tmp_path]
    printed = subprocess.run(
        [sys.executable, "-m", "mypy", *options, "-c", "\n".join(lines)],
        cwd=Path(mcopt.__file__).parents[1],
        capture_output=True,
        text=True,
    ).stdout
    assert re.findall(r"error: .*\[([\w-]+)\]", printed) == list(MISTAKES.values())
    revealed = dict(zip(mcopt.__all__, re.findall(r'type is "(.*)"', printed), strict=True))
    assert [name for name, kind in revealed.items() if not kind.startswith("def (")] == []
    assert revealed["Instance"].endswith("-> mcopt.problem.records.instance.Instance")

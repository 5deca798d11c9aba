"""Runs the examples of the reports and scripting pages, and holds the reference to the code."""

import dataclasses
import inspect
import re
import shlex
import shutil
from itertools import pairwise
from pathlib import Path

import matplotlib
import matplotlib.pyplot as plt
import pytest

import mcopt
from tests.cli.in_process import run
from tests.report.examples import OFFERS, kite, protected_kite_plan

ROOT = Path(__file__).parents[2]
API = (ROOT / "docs/api.md").read_text(encoding="utf-8")
REPORTS = (ROOT / "docs/reports.md").read_text(encoding="utf-8")

matplotlib.use("agg")


@pytest.mark.slow
@pytest.mark.parametrize("page", ["reports.md", "scripting.md", "api.md", "paper.md"])
def test_the_examples_run_and_print_what_the_page_shows(page, tmp_path, monkeypatch, capsys):
    shutil.copytree(ROOT / "data", tmp_path / "data")
    monkeypatch.chdir(tmp_path)
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    blocks = re.findall(r"^```(\w+)\n(.*?)^```", text, re.MULTILINE | re.DOTALL)
    assert blocks
    variables = {}
    for (language, code), (next_language, shown) in pairwise([*blocks, ("", "")]):
        if language == "python":
            exec(code, variables)
            assert capsys.readouterr().out == (shown if next_language == "text" else "")
        elif language == "sh":
            for line in code.splitlines():
                done = run(*shlex.split(line)[1:])
                assert done.code == 0, f"{line}\n{done.stderr}"
    plt.close("all")


def public_methods():
    for kind in (mcopt.Instance, mcopt.Plan):
        for name, member in vars(kind).items():
            if not name.startswith(("_", "model_")) and inspect.isroutine(getattr(kind, name)):
                owner = kind.__name__ if isinstance(member, classmethod) else kind.__name__.lower()
                yield f"{owner}.{name}", getattr(kind, name)


def test_the_reference_names_everything_public():
    fields = [
        *(field.name for field in dataclasses.fields(mcopt.Plan)),
        *(
            name
            for kind in (mcopt.Instance, mcopt.Node, mcopt.Edge, mcopt.Request, mcopt.Settings)
            for name in kind.model_fields
        ),
    ]
    assert [name for name in [*mcopt.__all__, *fields] if not re.search(rf"`{name}[`(]", API)] == []


def test_the_reference_gives_every_function_its_parameters():
    functions = {name: getattr(mcopt, name) for name in mcopt.__all__} | dict(public_methods())
    for name, function in functions.items():
        if inspect.isfunction(function) or inspect.ismethod(function):
            written = re.search(rf"`{re.escape(name)}\((.*?)\)`", API, re.DOTALL)
            assert written, f"{name} is not in the reference"
            given = [re.sub(r"[*\s]|=.*", "", part) for part in written[1].split(",")]
            real = [each for each in inspect.signature(function).parameters if each != "self"]
            assert list(filter(None, given)) == real, name


def test_every_column_is_explained():
    instance = kite().change_edge("e0", risks=["duct"], installed_links=[10], tags=["a", "b"])
    instance = instance.change_request("r0", planes=["a", "b"])
    typed = instance.edges[4].model_dump(exclude={"cost"}) | {"link_types": OFFERS}
    plan = protected_kite_plan(
        edges=[*instance.edges[:4], typed, *instance.edges[5:]],
        requests=instance.change_request("r1", when=["final"]).requests,
        whole_streams=True,
    )
    kinds = "order", "edge", "placement", "scenario", "request", "route", "forwarding", "failure"
    for kind in kinds:
        table = f"{kind}_table"
        section = REPORTS.split(f"`plan.{table}()`")[1].split("###")[0]
        explained = re.findall(r"`(\w+)`", "".join(re.findall(r"^\| .*? \|", section, re.M)))
        assert sorted(explained) == sorted(getattr(plan, table)().columns)


def headings(page):
    titles = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles}


def test_every_link_between_pages_leads_somewhere():
    pages = [ROOT / "README.md", *ROOT.glob("docs/*.md"), *ROOT.glob("[a-z]*/README.md")]
    broken = []
    for page in pages:
        for file, anchor in re.findall(r"\]\(([\w./-]*)#?([\w-]*)\)", page.read_text("utf-8")):
            target = page.parent / file if file else page
            if not target.exists() or (anchor and anchor not in headings(target)):
                broken.append(f"{page.name}: {file}#{anchor}")
    assert broken == []

from dataclasses import replace
from datetime import date

import openpyxl
import pandas as pd
import pytest

import mcopt
from tests.report.examples import UNITS, kite, kite_plan, no_plan, protected_kite_plan, span_plan

TABLES = ["summary", "order", "ports", "edges", "requests", "routes", "forwarding", "failures"]


def read_tables(path):
    if path.is_dir():
        return {name: pd.read_csv(path / f"{name}.csv") for name in [*TABLES, "exposed", "changes"]}
    return {name.lower(): sheet for name, sheet in pd.read_excel(path, sheet_name=None).items()}


@pytest.mark.parametrize("name", ["tables", "plan-v1.2", "plan.xlsx", "PLAN.XLSX"])
def test_a_folder_and_a_workbook_hold_the_same_tables(name, tmp_path):
    mcopt.write_report(kite_plan(), tmp_path / name)
    tables = read_tables(tmp_path / name)
    assert [name for name, table in tables.items() if len(table)] == TABLES
    assert tables["order"].cost.sum() == 5
    assert tables["ports"][["site", "ports"]].values.tolist() == [["A", 1], ["B", 3], ["C", 2]]
    assert ["Cost", "5 for 3 new links"] in tables["summary"].values.tolist()
    assert tables["edges"].cost.sum() == 5
    assert list(tables["requests"].destinations) == ["B, D", "C"]
    assert list(tables["routes"].path) == ["A > B", "A > B > C > D", "B > C"]
    assert list(tables["forwarding"].outgoing_edges.dropna()) == ["e0", "e4", "e4", "e6"]
    assert tables["failures"].lost[0] == "r0: D; r1: C"


@pytest.mark.parametrize("name", ["tables", "plan.xlsx"])
def test_a_protected_replan_lists_the_exposed_and_the_changes(name, tmp_path):
    mcopt.write_report(replace(protected_kite_plan("node"), start=kite_plan()), tmp_path / name)
    tables = read_tables(tmp_path / name)
    assert tables["exposed"][["kind", "name", "sites", "exposed"]].values.tolist() == [
        ["span", "s3", "D", "r0: D"],
        ["node", "C", "D", "r0: D"],
    ]
    assert tables["changes"][["kind", "name", "change"]].values.tolist() == [
        ["links", "s1", "added"],
        ["links", "s2", "added"],
        ["backup tree", "r0", "new"],
    ]
    assert tables["routes"].backup_path[0] == "A > C > B"
    assert set(tables["failures"].kind) == {"span", "node"}


def test_placement_and_scenarios_are_written_where_they_apply(tmp_path):
    plan, folder = span_plan((6, "x"), (6, "y"), whole_streams=True), tmp_path / "tables"
    mcopt.write_report(plan, tmp_path / "plan.xlsx")
    tables = read_tables(tmp_path / "plan.xlsx")
    assert list(tables["placement"].requests) == ["r0, r1"]
    assert list(tables["scenarios"].scenario) == list(tables["requests"].when) == ["x", "y"]
    rows = []
    for each in (kite_plan(), plan, kite_plan()):
        mcopt.write_report(each, folder)
        rows.append([len(pd.read_csv(file)) for file in folder.glob("scenarios.csv")])
    assert rows == [[], [2], [0]]


def test_the_report_states_its_assumptions(tmp_path):
    plan = kite_plan(kite(duplex=True, max_utilization=0.8, units=UNITS))
    plan.instance.save(source := tmp_path / "kite.json")
    before = date.today()
    mcopt.write_report(plan, tmp_path / "tables", inputs=[source])
    stated = dict(read_tables(tmp_path / "tables")["summary"].values)
    assert stated["Utilisation"] == "no edge is filled beyond 80%"
    assert stated["Links"].startswith("duplex")
    assert stated["Link cap"] == "at most 2 new links on an edge"
    assert stated["Protection"] == "none: each request has one tree"
    assert stated["Units"] == "rates in Gbit/s, costs in EUR"
    assert stated["Input"].startswith("kite.json, changed ")
    assert before <= date.fromisoformat(stated["Date"]) <= date.today()


def test_a_workbook_shows_units_and_keeps_numbers(tmp_path):
    mcopt.write_report(kite_plan(kite(units=UNITS | {"currency": 'E"UR'})), tmp_path / "plan.xlsx")
    header, row, _ = openpyxl.load_workbook(tmp_path / "plan.xlsx")["Order"].rows
    cells = {name.value: (c.value, c.number_format) for name, c in zip(header, row, strict=True)}
    assert cells["link_capacity"] == (10, 'General" Gbit/s"')
    assert cells["cost"] == (1, 'General" E\'UR"')


@pytest.mark.parametrize("name", ["tables", "plan.xlsx"])
def test_without_a_plan_the_report_says_why(name, tmp_path):
    mcopt.write_report(no_plan(), tmp_path / name)
    tables = read_tables(tmp_path / name)
    assert ["Reason", "r1 fits on no edge"] in tables["summary"].values.tolist()
    assert tables["edges"].empty


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("plan.pdf", "not a .pdf file"),
        ("plan.csv", "not a .csv file"),
        ("missing/plan.html", "there is no folder"),
        ("missing/tables", "there is no folder"),
        ("notes", "is a file, but the CSV tables need a folder"),
    ],
)
def test_a_bad_path_is_refused_and_nothing_is_written(name, message, tmp_path):
    (tmp_path / "notes").write_text("keep")
    with pytest.raises(mcopt.InputError, match=message):
        mcopt.write_report(kite_plan(), tmp_path / name)
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("notes", "keep")]


def test_a_plan_that_fails_the_check_gets_no_report(tmp_path):
    with pytest.raises(mcopt.InputError, match="cost is given as 1"):
        mcopt.write_report(kite_plan(cost=1), tmp_path / "plan.html")
    assert not list(tmp_path.iterdir())


def test_no_cap_on_links_is_stated_as_none(tmp_path):
    kite().change_edges(max_links=None).save(source := tmp_path / "kite.json")
    mcopt.write_report(kite_plan(mcopt.read(source, max_links="none")), tmp_path / "tables")
    assert dict(read_tables(tmp_path / "tables")["summary"].values)["Link cap"] == "none"

import pandas as pd
import pytest

import mcopt
from tests.report.examples import kite_plan, no_plan

TABLES = ["summary", "edges", "requests", "routes", "failures"]


def read_tables(path):
    if path.is_dir():
        return {name: pd.read_csv(path / f"{name}.csv") for name in TABLES}
    return {name.lower(): sheet for name, sheet in pd.read_excel(path, sheet_name=None).items()}


@pytest.mark.parametrize("name", ["tables", "plan-v1.2", "plan.xlsx", "PLAN.XLSX"])
def test_a_folder_and_a_workbook_hold_the_same_tables(name, tmp_path):
    mcopt.write_report(kite_plan(), tmp_path / name)
    tables = read_tables(tmp_path / name)
    assert list(tables) == TABLES
    assert ["Cost", "5 for 3 new links"] in tables["summary"].values.tolist()
    assert tables["edges"].cost.sum() == 5
    assert list(tables["requests"].destinations) == ["B, D", "C"]
    assert list(tables["routes"].path) == ["A > B", "A > B > C > D", "B > C"]
    assert tables["failures"].lost[0] == "r0: D; r1: C"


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

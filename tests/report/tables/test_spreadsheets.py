import csv

import openpyxl
import pandas as pd
import pytest

import mcopt
from mcopt.report.tables.spreadsheets import write_csv, write_workbook

FORMULAS = ["=1+1", "+1", "-A1", "@SUM(A1)", "\t=1", "  =1"]


def csv_rows(frame, path):
    write_csv(frame, path)
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file))


def sheet_cells(frame, path):
    write_workbook({"only": frame}, path)
    return list(openpyxl.load_workbook(path)["Only"].iter_rows(min_row=2))


@pytest.mark.parametrize("name", FORMULAS)
def test_a_formula_stays_text_and_a_negative_number_a_number(name, tmp_path):
    frame = pd.DataFrame({"name": [name], "path": [[name, "B"]], "change": [-2.5]})
    assert csv_rows(frame, tmp_path / "t.csv")[1] == [f"'{name}", f"'{name} > B", "-2.5"]
    (row,) = sheet_cells(frame, tmp_path / "t.xlsx")
    assert [cell.value for cell in row] == [name, f"{name} > B", -2.5]
    assert [cell.data_type for cell in row] == ["s", "s", "n"]


def test_csv_flattens_lists_and_leaves_what_is_missing_empty(tmp_path):
    frame = pd.DataFrame(
        {"lost": [{"r0": ["A", "B"], "r1": ["C"]}], "load": [0.1 + 0.2], "gap": [float("nan")]}
    )
    assert csv_rows(frame, tmp_path / "t.csv")[1] == ["r0: A, B; r1: C", "0.3", ""]


def test_csv_has_a_byte_order_mark_only_where_excel_needs_it(tmp_path):
    path = tmp_path / "t.csv"
    for name, start in [("Bern", b"name"), ('Zürich, "HB"\n1', b"\xef\xbb\xbfname")]:
        assert csv_rows(pd.DataFrame({"name": [name]}), path)[1] == [name]
        assert path.read_bytes().startswith(start)


def test_text_that_a_workbook_cannot_hold(tmp_path):
    frame = pd.DataFrame({"name": ["bell\x07", "x\uffff", "#N/A", "x" * 40_000]})
    with pytest.warns(mcopt.McoptWarning, match="cut short"):
        cells = [cell for (cell,) in sheet_cells(frame, tmp_path / "t.xlsx")]
    assert [cell.value for cell in cells[:3]] == ["bell\ufffd", "x\ufffd", "#N/A"]
    assert {cell.data_type for cell in cells} == {"s"}
    assert cells[3].value.endswith("x [cut short]")

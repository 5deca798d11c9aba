import unicodedata

import pytest

from mcopt.formats.tables.layout import grid
from tests.formats.samples import DEMAND, LINKS, REQUESTS, demand, per_link

SAVED_ANOTHER_WAY = {
    "semicolons": lambda text: text.replace(";", "|").replace(",", ";").replace(".", ","),
    "tabs in UTF-16": lambda text: text.replace(",", "\t").encode("utf-16"),
    "code page": lambda text: text.replace("\n", "\r\n").encode("cp1252"),
    "title": lambda text: f'Backbone, 2027; "draft"\nExported by,me\n\n{text}',
    "sep line": lambda text: f"sep=,\n{text}",
    "spaces": lambda text: text.replace(",", " , "),
    "empty rows": lambda text: text.replace("\n", "\n,,\n  \n"),
    "trailing separator": lambda text: text.replace("\n", ",\n"),
    "quotes": lambda text: '"' + text.strip().replace(",", '","').replace("\n", '"\n"') + '"',
    "decomposed accents": lambda text: unicodedata.normalize("NFD", text),
    "total": lambda text: text + "Total,,13\n",
    "comments": lambda text: f"# {text}# checked\n",
    "code fence": lambda text: f"```csv\n{text}```\n",
    "rule below the header": lambda text: text.replace("\n", "\n---,---,---\n", 1),
    "header twice": lambda text: text + text.splitlines()[0],
    "aligned with spaces": lambda text: text.replace(",", "   "),
}


@pytest.mark.parametrize("way", SAVED_ANOTHER_WAY)
def test_the_same_however_it_was_saved(read_csv, way):
    save = SAVED_ANOTHER_WAY[way]
    instance = read_csv(save(LINKS), save(REQUESTS))
    assert demand(instance) == DEMAND
    assert instance == read_csv(LINKS, REQUESTS)
    assert read_csv.said == ""


@pytest.mark.parametrize(
    ("text", "costs"),
    [
        ("from;to;cost\nA;B;1,000\nB;C;2,5\n", [1, 2.5]),
        ("from;to;cost\nA;B;1.000\nB;C;2,5\n", [1000, 2.5]),
        ('from,to,cost\nA,B,"1,000"\nB,C,2.5\n', [1000, 2.5]),
        ("from;to;cost;km\nA;B;1.250;0,5\n", [1250]),
        ("from,to,cost\nA,B,1.250\n", [1.25]),
    ],
)
def test_other_numbers_settle_the_decimal_mark(read_csv, text, costs):
    assert per_link(read_csv(text), "cost") == costs


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ('from,to,cost\nA,B,"1,000"\n', "line 2: cost: '1,000' is ambiguous"),
        ("from;to;cost\nA;B;1,000\n", "line 2: cost: '1,000' is ambiguous"),
        ("from;to;cost\nA;B;1.000\n", "line 2: cost: '1.000' is ambiguous"),
        ("from\tto\tcost\nA\tB\t1,000\n", "line 2: cost: '1,000' is ambiguous"),
        ("from;to;cost\nA;B;1,5\nB;C;1.5\nC;D;1,500\n", "line 4: cost: '1,500' is ambiguous"),
        ("from,to,cost\nA,B,1\nB,C,2,5\n", "line 3: has 4 cells, but the header has 3"),
        ("from,to,km\nA,B,1\nB,Ge", "line 3: the file is cut off"),
        ('from,to\nA,"B\nB,C\n', "line 2: a quote is never closed"),
        ("from,to\n", "line 1: the table of links has no rows"),
        ("from,too,cost\nA,B,1\n", "line 1: the table of links has no column 'target'"),
    ],
)
def test_refusals(read_csv, text, problem):
    assert read_csv.problem(text).startswith(f"links.csv: {problem}")


def test_an_unsettled_point_between_tabs_is_decimal_with_a_warning(read_csv):
    assert per_link(read_csv("from\tto\tcost\nA\tB\t1.250\n"), "cost") == [1.25]
    assert "line 2: cost: took the point in '1.250' as a decimal point" in read_csv.said


def test_rows_that_leave_off_their_blank_cells_are_not_cut_off(read_csv):
    assert per_link(read_csv("from,to,installed\nA,B\nB,C,5\nC,D"), "installed") == [0, 5, 0]


def test_line_numbers_count_titles_and_lines_inside_quotes(read_csv):
    problem = read_csv.problem('Title\n\nfrom,to,cost,note\nA,B,1,"two\nlines"\nB,C,x,\n')
    assert problem == "links.csv: line 6: cost: should be a number, got 'x'"


def test_limits(read_csv, monkeypatch):
    assert "too many columns" in read_csv.problem("from,to\nA,B" + ",x" * 1000)
    monkeypatch.setattr(grid, "MAX_ROWS", 3)
    assert "too many rows: the limit is 3" in read_csv.problem(LINKS)


@pytest.mark.parametrize("separator", " \t;")
def test_the_row_names_of_r(read_csv, separator):
    text = '"from" "to" "cost"\n"1" "A" "B" 4\n"3" "B" "C" 5\n'.replace(" ", separator)
    instance = read_csv(text)
    assert (per_link(instance, "source"), per_link(instance, "cost")) == (["A", "B"], [4, 5])


@pytest.mark.parametrize("text", ["from,to,cost\n1,2,4,5\n2,3,5,5\n", "from;to\n2;1;4\n1;3;5\n"])
def test_other_cells_too_many_are_no_row_names(read_csv, text):
    assert "cells, but the header has" in read_csv.problems(text)[-1]

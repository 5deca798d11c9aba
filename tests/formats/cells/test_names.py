import datetime

import pytest

from mcopt.formats.cells.names import name_of
from mcopt.formats.cells.node_names import NodeNames
from tests.formats.samples import problems


@pytest.mark.parametrize(
    ("value", "name"),
    [
        (7.0, "7"),
        (7.5, "7.5"),
        ("7.0", "7.0"),
        ("007", "007"),
        (" New\xa0 York\u200b\0", "New York"),
        ("Zu\u0308rich", "Zürich"),
    ],
)
def test_name_of(value, name):
    assert name_of(value) == name


@pytest.mark.parametrize(
    ("value", "cause"),
    [(datetime.date(2027, 1, 2), "date"), ("#N/A", "spreadsheet error"), ("a\x1b[0m", "control")],
)
def test_what_is_no_name(value, cause):
    assert cause in problems(name_of, value)[0]


@pytest.mark.parametrize(
    ("cell", "nodes"),
    [
        *((cell, ["A", "B"]) for cell in ("A;B", "A, B", "A|B", "A\nB", "A B", "A/B", "A; B;")),
        ("['A', 'New York']", ["A", "New York"]),
        ("New York", ["New York"]),
        ("A, Washington, DC, B", ["A", "Washington, DC", "B"]),
        ("Washington, DC;A", ["Washington, DC", "A"]),
        ("A;New Yrok", ["A", "New Yrok"]),
        (7.0, ["7"]),
        (("A", 7), ["A", "7"]),
    ],
)
def test_lists_of_nodes(cell, nodes):
    assert NodeNames(["A", "B", "7", "New York", "Washington, DC"]).several(cell) == nodes

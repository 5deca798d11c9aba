import pandas as pd
import pytest

import mcopt
from tests.formats.samples import ends, per_link, with_warnings


@pytest.mark.parametrize("shape", ["{}-{}", "{} - {}", "{}<->{}", "{} to {}", "\"['{}', '{}']\""])
def test_both_ends_in_one_cell(read_csv, shape):
    one, other = shape.format("A", "B"), shape.format("B", "C")
    instance = read_csv(f"Spans\nspan,cost\n{one},4\nspan,cost\n{other},5\nTotal,9\n")
    assert (ends(instance)[::2], per_link(instance, "cost")) == ([("A", "B"), ("B", "C")], [4, 5])


def test_names_may_hold_hyphens_where_the_joint_is_plain(read_csv):
    assert ends(read_csv("link,cost\nleaf-1 - spine-1,4\n"))[0] == ("leaf-1", "spine-1")


@pytest.mark.parametrize(
    "text",
    ["circuit,cost\nC-71,4\nC-72,5\n", "A-B,x\nB-C,y\nC-D,z\n", "link,spare\nA - B,B - C\n"],
    ids=["ids", "no header", "two columns"],
)
def test_what_is_not_plainly_a_column_of_pairs_is_refused(read_csv, text):
    assert "the table of links has no" in read_csv.problems(text)[0]


def test_a_frame_of_tuples():
    frame = pd.DataFrame({"edge": [("A", "B"), ("B", "C")]})
    instance, _ = with_warnings(mcopt.Instance.from_frames, frame, capacity=1)
    assert ends(instance)[::2] == [("A", "B"), ("B", "C")]

import pytest

from tests.formats.samples import DEMAND, LINKS, REQUESTS, demand

HEADER = "id,root,destinations,bandwidth\n"


@pytest.mark.parametrize(
    "text",
    [
        "Group,Source,Receiver,Rate\nnews,Zürich,Basel,2.5 Mbps\nsport,Zürich,Bern,8M\n"
        "news,Zürich,Genève,2500 kbps\nsport,Zürich,Basel,8\n",
        "Channel,From,To,Mbps\nnews,Zürich,Basel,2.5\n,,Genève,\nsport,Zürich,Bern,8\n,,Basel,\n",
        "stream,root,Receiver 1,Receiver 2,Receiver 3,rate_kbps\n"
        "news,Zürich,Basel,Genève,,2500\nsport,Zürich,Bern,,Basel,8000\n",
        'id,name,root,destinations,bandwidth\nnews,TV,Zürich,"Basel, Genève",2.5\n'
        "sport,TV,Zürich,Bern Basel,8\n",
    ],
    ids=["row per receiver", "merged cells", "column per receiver", "lists"],
)
def test_layouts(read_csv, text):
    assert demand(read_csv(LINKS, text)) == DEMAND


def test_limits_may_be_left_blank(read_csv):
    text = "id,root,to,rate,max hops,extra_depth\na,Bern,Basel,1,2,\nb,Bern,Basel,1,,0\n"
    limits = [request.given() for request in read_csv(LINKS, text).requests]
    assert limits == [{"max_hops": 2}, {"extra_depth": 0}]


@pytest.mark.parametrize(
    ("text", "expected", "warning"),
    [
        (HEADER + "a,Bern,Basel;Bern,1\n", {"a": ("Basel",)}, "dropped its root 'Bern'"),
        (HEADER + "a,Bern,Basel,1\na,Bern,Basel,1\n", {"a": ("Basel",)}, "repeated destination"),
        (
            HEADER + "a,Bern,Basel,1\nA,Bern,Genève,1\n",
            {"a": ("Basel",), "A": ("Genève",)},
            "line 3: 'A' and 'a' are read as two requests",
        ),
        (
            "from,to,rate\nBern,Basel,1\nBern,Genève,1\n",
            {"r0": ("Basel",), "r1": ("Genève",)},
            "each row is a request of its own",
        ),
        (HEADER, {}, "has no rows"),
    ],
)
def test_warnings(read_csv, text, expected, warning):
    assert {each.id: each.destinations for each in read_csv(LINKS, text).requests} == expected
    assert warning in read_csv.said


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        (
            REQUESTS.replace("Bern;Basel", "Bern;Bassel"),
            "line 3: destinations: unknown node 'Bassel'; did you mean 'Basel'?",
        ),
        (HEADER + "a,Bern,Basel,1\na,Bern,Genf,1\n", "line 3: destinations: unknown node 'Genf'"),
        (
            HEADER + "a,Bern,Basel,1\na,Bern,Genève,2\n",
            "line 3: the rows of request 'a' disagree on its bandwidth: 2 here, 1 on line 2",
        ),
        (
            HEADER + "a,Bern,Basel,1\na,Zürich,Genève,1\n",
            "line 3: the rows of request 'a' disagree",
        ),
        (REQUESTS + "news,Zürich,Bern,2.5\n", "line 4: repeated request id 'news'"),
        (HEADER + "a,Bern,Basel,0\n", "line 2: bandwidth: should be greater than 0"),
        (HEADER + "a,Bern,Basel,\n", "line 2: bandwidth: is empty"),
        (HEADER + "a,Bern,,1\n", "line 2: destinations: is empty"),
        (HEADER + "a,Bern,Bern,1\n", "line 2: destinations: should name at least one node"),
        (HEADER + "a,Bern,Basel,1\n,Bern,Genève,1\n", "line 3: id: is empty"),
        (
            "id,channel,root,receiver,rate\n1,a,Bern,Basel,1\n2,a,Bern,Genève,1\n",
            "line 1: the columns 'id' and 'channel' could each name the request",
        ),
        ("id,root,destinations\na,Bern,Basel\n", "line 1: the table of requests has no column"),
        ("", "the file is empty"),
    ],
)
def test_refusals(read_csv, text, problem):
    assert read_csv.problem(LINKS, text).startswith(f"requests.csv: {problem}")


def test_the_problems_of_both_files_come_at_once_and_in_order(read_csv):
    links = LINKS.replace("Bern,2", "Bern,-2").replace("Basel,1", "Basel,one")
    found = read_csv.problems(links, HEADER + "a,Berne,Basel,1\nb,Bern,Basel,fast\n")
    assert [problem.split(": ")[:3] for problem in found] == [
        ["links.csv", "line 2", "cost"],
        ["links.csv", "line 4", "cost"],
        ["requests.csv", "line 2", "root"],
        ["requests.csv", "line 3", "bandwidth"],
    ]

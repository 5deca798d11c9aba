import pytest

import mcopt
from tests.formats.samples import LINKS, ends, names, per_link


def test_each_row_is_a_span_in_file_order(read_csv):
    instance = read_csv(LINKS)
    assert names(instance) == ["Zürich", "Bern", "Basel", "Genève"]
    assert [(e.id, e.span, e.source, e.target, e.cost) for e in instance.edges[3:6]] == [
        ("e3", "s1", "Basel", "Zürich", 2),
        ("e4", "s2", "Bern", "Basel", 1),
        ("e5", "s2", "Basel", "Bern", 1),
    ]
    assert (len(instance.edges), instance.capacity, instance.requests) == (10, 100, ())


def test_ids_stay_text(read_csv):
    instance = read_csv("from,to\n007,7\nNA,1e3\nnull,1000\n")
    assert names(instance) == ["007", "7", "NA", "1e3", "null", "1000"]


def test_directed_rows_are_edges_and_opposite_ones_share_a_span(read_csv):
    instance = read_csv("from,to\nA,B\nB,C\nB,A\n", directed=True)
    assert ends(instance) == [("A", "B"), ("B", "C"), ("B", "A")]
    assert [edge.span for edge in instance.edges] == ["s0", "s1", "s0"]


def test_rows_that_all_have_their_reverse_are_one_way(read_csv):
    instance = read_csv("link,from,to,cost\nL1,A,B,1\nL2,B,C,2\nL1,B,A,3\nL2,C,B,4\n")
    assert [(e.id, e.span, e.cost) for e in instance.edges] == [
        ("e0", "L1", 1),
        ("e1", "L2", 2),
        ("e2", "L1", 3),
        ("e3", "L2", 4),
    ]
    assert "every link has its reverse" in read_csv.said


def test_the_names_of_links_are_kept_and_do_not_clash_with_ours(read_csv):
    instance = read_csv("id,from,to\n,A,B\ne0,B,C\n")
    assert [edge.id for edge in instance.edges] == ["e1", "e2", "e0", "e0:reverse"]
    assert per_link(instance, "span") == ["s0", "e0"]


def test_every_field_with_its_unit(read_csv):
    edge, _ = read_csv(
        "from,to,Capacity (Gbps),price,max links,installed,background,latency (us),km\n"
        "A,B,10,€7,3,2.5G,40,250,999\n"
    ).edges
    assert (edge.capacity, edge.cost, edge.max_links) == (10_000, 7, 3)
    assert (edge.installed, edge.background, edge.delay_ms) == (2500, 40, 0.25)


@pytest.mark.parametrize(
    "text", ["from,to,capacity\n,,Gbit/s\nA,B,10\n", "from,to,capacity,unit\nA,B,10,Gbit/s\n"]
)
def test_units_in_a_row_or_a_column_of_their_own(read_csv, text):
    assert per_link(read_csv(text), "capacity") == [10_000]


def test_delay_comes_from_the_length_where_it_is_not_given(read_csv):
    instance = read_csv("from,to,length,delay\nA,B,300,\nB,C,300,4\nC,D,,\n")
    assert per_link(instance, "delay_ms") == [1.5, 4, None]


@pytest.mark.parametrize(
    ("header", "options", "capacity", "installed"),
    [
        ("speed", {"capacity": None}, 10, 0),
        ("speed", {}, 100, 0),
        ("speed", {"installed": True}, 100, 10),
        ("capacity", {}, 10, 0),
        ("capacity", {"installed": True}, 100, 10),
        ("capacity", {"installed": True, "capacity": None}, 10, 10),
    ],
)
def test_speeds(read_csv, header, options, capacity, installed):
    instance = read_csv(f"from,to,{header}\nA,B,10\n", **options)
    edge = instance.edges[0]
    assert (instance.link_capacity(edge), edge.installed) == (capacity, installed)


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("from,to,owner,lenght\nA,B,x,1\n", "'owner', 'lenght' (did you mean 'length'?); --col"),
        ("from,to,length,unit\nA,B,3,rack 4\n", "unused columns: 'unit'"),
        ("from,to,cost\nA,B,0\n", "every link costs 0"),
        (",from,to\n0,A,B\n", "unused columns: number 1 (no header)"),
        ("from,to\nA,B\nB,B\n", "dropped the self-loop at 'B' (line 3)"),
        ("from,to\nA,B\nB,A\nB,C\n", "(line 2, line 3) and are read as parallel two-way links"),
        ("from,to\nBern,Zürich\nZurich,Chur\n", "line 3: 'Zurich' and 'Zürich' are read as two"),
        ("from,to,weight\nA,B,3\n", "took 'weight' as the cost"),
        ("All in Gbit/s\nfrom,to,capacity\nA,B,3\n", "bare numbers are Mbit/s"),
        ("from,to,capacity\nA,B,3\n", "(--capacity) is not used"),
    ],
)
def test_warnings(read_csv, text, warning):
    read_csv(text)
    assert warning in read_csv.said


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ("from,to,cost\nA,B,-1\n", "line 2: cost: should be greater than or equal to 0"),
        ("from,to,capacity\nA,B,0\n", "line 2: capacity: should be greater than 0"),
        ("from,to,cost\nA,B,NaN\n", "line 2: cost: should be a number, got 'NaN'"),
        ("from,to,cost\nA,B,1e999\n", "line 2: cost: should be a finite number"),
        ("from,to,km\nA,B,-3\n", "line 2: length: should be a finite number from 0"),
        ("from,to,max_links\nA,B,1.5\n", "line 2: max_links: should be a whole number"),
        ("from,to,cost\nA,B,900\nB,C,\n", "line 3: cost: is empty"),
        ("from,to\nA,B\n,C\n", "line 3: from: is empty"),
        ("id,from,to\nL,A,B\nL,B,C\n", "line 3: repeated link id 'L', first on line 2"),
        ("from,to,start\nA,B,B\n", "line 1: the columns 'from' and 'start' both mean"),
        ("from,to,cost,Cost\nA,B,1,2\n", "line 1: the columns 'cost' and 'Cost' both mean"),
        ("from,to,cost (EUR/km)\nA,B,1\n", "line 2: has no length, which the price per km"),
        ("from,to,cost\nA,B,$1\nB,C,€1\n", "line 3: cost: mixes the units $, EUR"),
        ("from,to,capacity (MB/s)\nA,B,1\n", "line 1: capacity (MB/s): the unit 'MB/s' may mean"),
    ],
)
def test_refusals(read_csv, text, problem):
    assert read_csv.problem(text).startswith(f"links.csv: {problem}")


@pytest.mark.parametrize(
    "text",
    [
        "length (m),length B-A\nA,B,400,600",
        "length A-B,length B-A (m)\nA,B,400,600",
        "delay (us),return delay\nA,B,2,3",
        "length,length\n,,m,m\nA,B,400,600",
        "length,length\n,,km,m\nA,B,0.4,600",
        "length,unit,length,unit\nA,B,0.4,km,600,m",
        "length,length unit,length,length unit\nA,B,0.4,km,600,m",
        "length,length,length unit\nA,B,400,600,m",
    ],
)
def test_each_direction_gets_its_unit(read_csv, text):
    assert [edge.delay_ms for edge in read_csv(f"from,to,{text}\n").edges] == [0.002, 0.003]


def test_columns_is_advised_only_where_it_can_tell_two_headers_apart(read_csv):
    assert read_csv.problem("from,to,cost,Cost\nA,B,1,2\n").endswith("rename or remove one")
    assert read_csv.problem("from,to,price,capex\nA,B,1,2\n").endswith("--columns 'price=cost'")


def test_a_missing_capacity_is_one_problem_that_names_the_option(read_csv):
    problem = read_csv.problem(LINKS, capacity=None)
    assert "has no capacity" in problem
    assert "--capacity" in problem


@pytest.mark.parametrize("unit", ["EUR/m", "EUR per metre", "USD/mi", "USD/ft", "EUR/Gb", "per G"])
def test_a_price_per_length_or_rate_is_not_that_of_a_link(read_csv, unit):
    text = f"from,to,Cost ({unit})\nKeld,Moor,5\n"
    with pytest.raises(mcopt.InputError, match="the cost of one whole link"):
        read_csv(text)
    assert read_csv(text, columns=f"Cost ({unit})=cost (per link)").edges[0].cost == 5


@pytest.mark.parametrize("unit", ["EUR/month", "EUR/mo", "EUR per 10G", "kEUR"])
def test_a_price_per_month_or_port_is_that_of_a_link(read_csv, unit):
    assert read_csv(f"from,to,Cost ({unit})\nKeld,Moor,5\n").edges[0].cost == 5


@pytest.mark.parametrize("speed", ["2x10G", "100GBASE-LR4"])
def test_an_unread_speed_that_names_a_rate_has_its_own_warning(read_csv, speed):
    read_csv(f"from,to,Port speed\nKeld,Moor,{speed}\n")
    assert "THE PLAN MAY BE WRONG" in "".join(read_csv.said)


@pytest.mark.parametrize("header", ["Commit Rate", "Port rate", "Data rate", "Error rate"])
def test_an_unread_rate_of_links_has_its_own_warning(read_csv, header):
    read_csv(f"from,to,{header}\nKeld,Moor,10000\nMoor,Tarn,TBD\n")
    assert ("THE PLAN MAY BE WRONG" in read_csv.said) == (header != "Error rate")


def test_an_unused_header_that_is_no_slip_gets_no_suggestion(read_csv):
    read_csv("from,to,Status,Direction\nKeld,Moor,up,north\n")
    assert "unused columns: 'Status', 'Direction';" in "".join(read_csv.said)


def test_an_unread_price_per_length_is_not_offered_as_that_of_a_link(read_csv):
    read_csv("from,to,Cost per mile\nKeld,Moor,5\n")
    assert "to read it:      multiply it out" in "".join(read_csv.said)

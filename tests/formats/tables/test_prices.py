import json

import networkx as nx
import openpyxl
import pandas as pd
import pytest

import mcopt
from mcopt.formats.headers.prices import Part, price_header
from tests.cli.in_process import run
from tests.formats.samples import per_link, saved, spans_of, with_warnings

SPANS = "From,To,Route km\nAyr,Bath,100\nBath,Cork,50\n"
QUOTES = """A End,Z End,Carrier,Speed,NRC (GBP),MRC (GBP),Port cost (GBP),Term (months)
Ayr,Bath,Acme,10G,1500,600,400,36
Bath,Ayr,Zed,100G,3000,2000,2500,12
Bath,Cork,,10G,,500,400,36
"""
COSTS = [[(10_000, 23_900), (100_000, 80_000)], [(10_000, 18_800)]]
MENU = "Speed,Price,Price per km\n10G,9000,55\n100G,30000,180\n"


def offers(instance):
    return [[(t.capacity, t.cost) for t in types] for types in per_link(instance, "link_types")]


@pytest.fixture
def read(reader):
    return reader("links.csv")


@pytest.fixture
def priced(tmp_path):
    return lambda content: {"prices": saved(tmp_path, "prices.csv", content).name}


def test_quotes_give_each_span_its_types_either_way_round(read, priced):
    instance = read(SPANS, **priced(QUOTES), duplex=True, whole_streams=True)
    assert offers(instance) == COSTS
    assert instance.edges[1].link_types[1] == mcopt.LinkType(
        capacity=100_000, cost=80_000, name="Zed", monthly=2000, months=36
    )
    assert (instance.units.currency, instance.whole_streams, read.said) == ("GBP", True, "")


@pytest.mark.parametrize(
    ("header", "row", "expected"),
    [
        ("10G price,100G price", "100,", [(10_000, 110)]),
        ("10G price,100G price", "100,0", [(10_000, 110), (100_000, 40)]),
        ("Price", "100", [(10_000, 110), (100_000, 140)]),
    ],
)
def test_a_port_price_makes_no_offer_beside_a_blank_price(read, header, row, expected):
    links = f"From,To,{header},10G port cost,100G port cost\nAyr,Bath,{row},5,20\n"
    assert offers(read(links, link_types=True)) == [expected]


def test_a_quote_with_only_a_port_price_gets_a_warning(read, priced):
    instance = read(SPANS, **priced("Speed,Price,Port cost\n10G,100,5\n100G,,20\n"))
    assert offers(instance) == [[(10_000, 110), (100_000, 40)]] * 2
    assert "line 3: has only a port price" in read.said


@pytest.mark.parametrize(
    ("header", "warning"),
    [
        ("Quarterly rental", "'Quarterly rental' looks like a part of the price"),
        ("Discount", "'Discount' looks like a part of the price"),
        ("Term", "unused columns: 'Term'"),
        ("Distance", "line 2: THE PLAN MAY BE WRONG: has a length but no span"),
    ],
)
def test_what_may_change_a_price_is_never_left_out_in_silence(read, priced, header, warning):
    assert offers(read(SPANS, **priced(f"Speed,Price,{header}\n10G,90,12\n"))) == [[(1e4, 90)]] * 2
    assert warning in read.said


def test_an_offer_is_not_taken_for_the_header(read, priced):
    problem = read.problem(SPANS, **priced("Speed,Price per mile\n10G,90\n"))
    assert "line 1: the table of prices has no column 'price'" in problem


def test_quotes_may_be_the_network(read):
    assert (offers(read(QUOTES, link_types=True)), read.said) == (COSTS, "")


def test_without_link_types_each_row_is_a_span_at_its_whole_price(read):
    assert offers(read(QUOTES.replace("Bath,Ayr", "Ayr,Bath"))) == [
        [each] for own in COSTS for each in own
    ]
    assert "line 3: has the ends of line 2 at another speed" in read.said
    assert "--link-types" in read.said


@pytest.mark.parametrize(("term", "months"), [(24, [36, 24]), ("5 years", [60, 60])])
def test_a_term_is_never_shorter_than_an_offers_own(read, term, months):
    types = read(QUOTES, link_types=True, term=term).edges[0].link_types
    assert [each.months for each in types] == months


def test_an_offer_without_a_span_holds_where_there_is_no_other(read, priced):
    assert offers(read(SPANS, **priced(MENU)))[1] == [(10_000, 11_750), (100_000, 39_000)]
    mixed = "From,To,Speed,Price\nany,any,10G,5\nCork,Bath,40G,7\n"
    assert offers(read(SPANS, **priced(mixed))) == [[(10_000, 5)], [(40_000, 7)]]


@pytest.mark.parametrize("names", [("L1", "L2:reverse"), ("Bath - Ayr", "Bath - Cork")])
def test_an_offer_may_name_its_span(read, priced, names):
    table = "Span,Speed,Price\n{},1G,5\n{},1G,7\n".format(*names)
    links = "id,from,to\nL1,Ayr,Bath\nL2,Bath,Cork\n"
    assert offers(read(links, **priced(table))) == [[(1000, 5)], [(1000, 7)]]


@pytest.mark.parametrize(
    "table",
    [
        "From,To,10G cost,100G cost\nAyr,Bath,22,90\nBath,Cork,16,\n",
        "From,To,100GbE,10GbE\nAyr,Bath,90,22\nBath,Cork,n/a,16\n",
        "From,To,Install,MRC 10G,MRC 100G,Term\nAyr,Bath,10,1,6.666667,1y\nBath,Cork,4,1,-,\n",
    ],
)
def test_a_column_per_speed_in_links_or_prices(read, priced, table):
    expected = [[(10_000, 22), (100_000, pytest.approx(90))], [(10_000, 16)]]
    assert offers(read(table)) == offers(read(SPANS, **priced(table))) == expected


@pytest.mark.parametrize(
    ("header", "part"),
    [
        ("One-off charge", Part(is_one_off=True)),
        ("NRC\uff08GBP\uff09", Part(is_one_off=True)),
        ("Rental", Part(months=1)),
        ("Rental p.a. (ex VAT)", Part(months=12)),
        ("£/km/month", Part(months=1, per="km")),
        ("pricePerPort", Part(per="port")),
        ("2.5 Gbit/s NRC [EUR]", Part(speed=2500, is_one_off=True)),
        *((header, None) for header in ("IGP cost", "Route km", "MRC 36M", "10G ports", "Year")),
    ],
)
def test_the_words_of_a_header_tell_the_part(header, part):
    found = price_header(header)
    assert (found and found.part) == part


def test_any_header_may_be_given_a_part(read):
    table = "from,to,speed,Einmalig,Miete (EUR),fibre km\nAyr,Bath,1G,100,120,7\n"
    instance = read(table, columns="Einmalig=one-off,Miete (EUR)=yearly price per km", term=6)
    assert (offers(instance), instance.units.currency) == ([[(1000, 520)]], "EUR")


@pytest.mark.parametrize("header", ["Monthly cost", "Port cost", "Cost (EUR/month)"])
def test_a_lone_price_stays_the_cost_of_a_link(read_csv, header):
    assert per_link(read_csv(f"from,to,{header}\nAyr,Bath,7\n"), "cost") == [7]


def test_the_offers_of_a_span_pool_their_risks_and_agree_on_what_is_there(read):
    table = "from,to,speed,cost,km,duct,installed\nAyr,Bath,1G,1,200,a,1G\nAyr,Bath,2G,2,400,b,{}\n"
    edge = read(table.format(""), link_types=True).edges[0]
    assert (edge.risks, edge.delay_ms, edge.installed) == (("a", "b"), 2, 1000)
    assert "line 3: installed: 2000 here" in read.problem(table.format("2G"), link_types=True)


def test_opposite_offers_are_one_way_only_if_their_speeds_match(read):
    table = "from,to,speed,cost\nAyr,Bath,1G,1\nBath,Ayr,2G,3\n"
    assert offers(read(table, link_types=True)) == [[(1000, 1), (2000, 3)]]
    instance = read(table.replace("2G", "1G"), link_types=True)
    assert [[each.cost for each in edge.link_types] for edge in instance.edges] == [[1], [3]]


def test_a_monthly_price_among_links_needs_a_term(read):
    assert "give --term" in read.problem("from,to,speed,NRC,MRC,Port cost\nAyr,Bath,1G,1,2,3\n")


def test_named_spans_stay_apart(read):
    table = "from,to,span,speed,cost\nAyr,Bath,n,1G,1\nAyr,Bath,s,1G,2\nAyr,Bath,n,2G,3\n"
    assert offers(read(table, link_types=True)) == [[(1000, 1), (2000, 3)], [(1000, 2)]]


@pytest.mark.parametrize(
    ("table", "problem"),
    [
        (QUOTES + "Ayr,Cork,,1G,1,1,1,1\n", "prices.csv: line 5: the network has no span between"),
        (QUOTES + "Ayr,Bathe,,1G,1,1,1,1\n", "line 5: unknown node 'Bathe'; did you mean 'Bath'"),
        (QUOTES + "Ayr,,,1G,1,1,1,1\n", "line 5: names only one end"),
        (QUOTES + "Ayr,Bath,,,1,1,1,1\n", "line 5: has no speed"),
        (QUOTES + "Ayr,Bath,,1G,-1,1,1,1\n", "line 5: a price should be from 0"),
        (QUOTES + "Ayr,Bath,,1G,NaN,1,1,1\n", "line 5: NRC (GBP): should be a number"),
        (QUOTES + "Ayr,Bath,,1G,1,1,1,soon\n", "line 5: Term (months): should be a term"),
        (QUOTES + "Ayr,Bath,,1G,€1,1,1,1\n", "line 5: NRC (GBP): mixes the units EUR, GBP"),
        (QUOTES.replace("MRC (GBP)", "MRC (kGBP)"), "line 1: MRC (kGBP): mixes the units"),
        (QUOTES.replace("Bath,Cork", "Bath,Ayr"), "links.csv: line 3: there is no offer for Bath"),
        (QUOTES.replace("A End,Z End", "Von,Nach"), "line 1: 'Von' names places"),
        ("Speed,MRC\n1G,5\n", "line 1: MRC: is paid again and again, so give --term"),
        ("Speed,NRC,Install\n1G,5,5\n", "'NRC' and 'Install' hold the same price"),
        ("Speed,Price (per Mbit)\n1G,5\n", "should be the cost of one whole link"),
        ("Speed,Price\n", "has no offers"),
    ],
)
def test_refusals(read, priced, table, problem):
    assert problem in read.problem(SPANS, **priced(table))


def test_a_price_per_km_needs_a_length(read, priced):
    assert "line 3: has no length" in read.problem(SPANS.replace("50", ""), **priced(MENU))


def test_a_span_without_an_offer_keeps_what_it_has(read, priced):
    links = "from,to,capacity,cost,installed\nAyr,Bath,,,\nBath,Cork,1G,€9,\nCork,Ayr,,,2G\n"
    quote = "from,to,speed,price\nAyr,Bath,1G,5\n"
    instance = read(links, **priced(quote))
    assert (per_link(instance, "cost")[1], per_link(instance, "max_links")) == (9, [1, 1, 0])
    assert "own cost holds on Bath - Cork (line 3)" in read.said
    assert "installed is used on Cork - Ayr (line 4)" in read.said
    assert "line 3: mixes the units" in read.problem(links, **priced(quote.replace("5", "£5")))


def test_doubtful_prices_get_a_warning(read, priced):
    read(SPANS, **priced("Speed,Price,NRC,MRC\n1G,130,10,10\n2G,20,10,\n"), term=12)
    assert "line 3: has no monthly price" in read.said
    read(SPANS, **priced("Speed,Price,NRC,MRC,Cross-connect fee\n1G,130,10,10,5\n"), term=12)
    assert "looks like their total" in read.said
    assert "'Cross-connect fee' looks like a part of the price" in read.said


def test_a_workbook_has_its_quotes_beside_links_and_requests(tmp_path):
    book = openpyxl.Workbook()
    feeds = "Source,Receivers,Rate\nAyr,Cork,1G\n"
    for title, table in (("Quotes", QUOTES), ("One", SPANS), ("Two", feeds)):
        sheet = book.create_sheet(title)
        for line in table.splitlines():
            sheet.append([int(cell) if cell.isdigit() else cell for cell in line.split(",")])
    book.save(path := tmp_path / "book.xlsx")
    instance, said = with_warnings(mcopt.read, path)
    assert (offers(instance), len(instance.requests), said) == (COSTS, 1, "")
    assert offers(mcopt.read(saved(tmp_path, "spans.csv", SPANS), prices=path)) == COSTS


def test_frames_and_graphs_take_prices(tmp_path):
    spans, quotes = (pd.read_csv(saved(tmp_path, "table.csv", each)) for each in (SPANS, QUOTES))
    assert offers(mcopt.Instance.from_frames(spans, prices=quotes)) == COSTS
    assert offers(mcopt.Instance.from_frames(quotes, link_types=True)) == COSTS
    graph = nx.path_graph(["Ayr", "Bath", "Cork"])
    assert offers(mcopt.Instance.from_networkx(graph, prices=tmp_path / "table.csv")) == COSTS


def test_graphs_and_their_files_keep_the_new_fields(read, tmp_path):
    instance = read(QUOTES, "root,to,rate,when\nAyr,Cork,1G,Sat", link_types=True)
    instance = instance.change_edge("e0", installed_links=[5, 7]).replace(whole_streams=True)
    graph = instance.change_edge("e1", installed_links=[5]).to_networkx()
    instance = mcopt.Instance.from_networkx(graph, instance.requests)
    assert instance.change_edge("e1", installed=0).edges[0].installed_links == (5, 7)
    assert (offers(instance), instance.whole_streams, instance.scenarios) == (COSTS, True, ("Sat",))
    nx.write_gml(graph, tmp_path / "links.gml")
    saved(tmp_path, "links.json", json.dumps(nx.node_link_data(graph, edges="edges")))
    for *_, fields in graph.edges(data=True):
        fields |= {name: json.dumps(each) for name, each in fields.items() if type(each) is list}
    nx.write_graphml(graph, tmp_path / "links.graphml")
    for name in ("links.gml", "links.json", "links.graphml"):
        assert mcopt.read(name) == instance.replace(requests=[])


def test_sndlib_offers_every_module(reader):
    read = reader("net.txt")
    text = "NODES (\nA\nB\nC\n)\nLINKS (\nL ( A B ) 0 0 0 0 ( 1 2 4 5 )\nM ( B C ) 3 0 0 0 ( )\n)\n"
    assert offers(read(text, link_types=True)) == [[(1, 2), (4, 5)], []]
    assert (spans_of(read(text)), "--link-types" in read.said) == ("A-B B-C", True)


def test_a_generated_network_takes_prices_and_names_what_it_cannot_use(read, priced):
    options = ["--nodes", "3", "--edges", "4", "--requests", "1", "--whole-streams", "--term", "3"]
    priced("Speed,Price\n100,2\n400,5\n")
    done = run("generate", *options, "--link-types", "--prices", "prices.csv", "-o", "net.json")
    assert "--link-types is not used" in done.stderr and "--term is not used" in done.stderr
    instance = mcopt.read("net.json")
    assert (offers(instance), instance.whole_streams) == ([[(100, 2), (400, 5)]] * 2, True)


def test_no_output_replaces_the_prices(read, tmp_path):
    saved(tmp_path, "links.csv", SPANS)
    saved(tmp_path, "menu", MENU)
    assert run("convert", "links.csv", "--prices", "menu", "-o", "menu").code == 2
    assert (tmp_path / "menu").read_text() == MENU


def test_a_study_follows_the_content_of_prices_beside_it(tmp_path):
    from mcopt.studies.sweep.subjects import Subjects

    saved(tmp_path, "links.csv", SPANS)
    entries = [{"file": "links.csv"}, {"network": "links.csv", "requests": 1}]
    digests = set()
    for menu in (MENU, MENU.replace("55", "56")):
        saved(tmp_path, "menu.csv", menu)
        subjects = Subjects(tmp_path, ()).read([each | {"prices": "menu.csv"} for each in entries])
        digests |= {subject.digest for subject in subjects}
    assert len(digests) == 4

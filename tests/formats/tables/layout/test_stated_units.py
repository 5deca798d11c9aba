import json

import pytest

import mcopt
from tests.formats.samples import per_link
from tests.formats.tables.test_workbook import book
from tests.problem.rings import ring

BARE = "from,to,capacity\nA,B,10"


@pytest.mark.parametrize(
    ("links", "requests", "options", "unit"),
    [
        (BARE, "root,to,rate\nA,B,1", {}, None),
        ("from,to\nA,B", None, {"capacity": "100"}, None),
        ("from,to\nA,B", None, {"capacity": "10G"}, "Mbit/s"),
        ("from,to,capacity_gbps\nA,B,10", None, {}, "Mbit/s"),
        (BARE, "root,to,rate\nA,B,500 kbit/s", {}, "Mbit/s"),
    ],
)
def test_rates_have_a_unit_only_where_the_input_gave_one(reader, links, requests, options, unit):
    instance = reader("links.csv")(links, requests, **options)
    assert instance.units == mcopt.Units(rate=unit)
    assert instance.to_dict()["version"] == (2 if unit else 1)


@pytest.mark.parametrize(
    ("header", "cells", "currency"),
    [
        ("cost", "1 2", None),
        ("Cost (MRC)", "1 2", None),
        ("Cost (EUR '000)", "1 2", "kEUR"),
        ("Cost (£k)", "1 2", "kGBP"),
        ("cost_usd", "$1 2", "USD"),
        ("Cost (€/month)", "1 2", "EUR"),
        ("Cost (k€)", "1 2", "kEUR"),
        ("cost", "£1 2GBP", "GBP"),
        ("cost", "$1 $2", "$"),
        ("cost,Currency", "1,CHF 2,chf", "CHF"),
    ],
)
def test_the_currency_is_a_label(read_csv, header, cells, currency):
    one, two = cells.split()
    instance = read_csv(f"from,to,{header}\nA,B,{one}\nB,C,{two}")
    assert (instance.units.currency, per_link(instance, "cost")) == (currency, [1, 2])


@pytest.mark.parametrize(
    "text", ["Cost (EUR)\nA,B,$1\nB,C,2", "cost,currency\nA,B,1,EUR\nB,C,2,GBP"]
)
def test_mixed_currencies_are_refused(read_csv, text):
    assert "use one currency" in read_csv.problem(f"from,to,{text}")


@pytest.mark.parametrize(
    ("shape", "currency"), [("[$€-407] #,##0", "EUR"), ('"£"#,##0', "GBP"), ("[$-409]0", None)]
)
def test_the_currency_of_a_number_format(reader, shape, currency):
    def as_money(made):
        for cell in made["links"][2]:
            cell.number_format = shape

    instance = reader("net.xlsx", capacity=1)(
        book(as_money, links=[["from", "to", "cost"], [1, 2, 30]])
    )
    assert (instance.units.currency, instance.edges[0].source) == (currency, "1")
    assert instance.edges[0].cost == 30


def test_rates_with_units_do_not_mix_with_an_instance_in_another(reader):
    read, text = reader("net.json"), json.dumps(ring(units={"rate": "Gbit/s"}).to_dict())
    assert read(text, capacity=40).units.rate == "Gbit/s"
    assert "its rates are in Gbit/s" in read.problem(text, capacity="40G")
    assert "its rates are in Gbit/s" in read.problem(text, "root,to,rate\nA,B,6M")

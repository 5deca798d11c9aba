import pytest

from tests.formats.samples import per_link


@pytest.mark.parametrize(
    ("header", "row", "capacity", "delay"),
    [
        ("capacity,unit,length,unit", "1,G,600,m", 1000, 0.003),
        ("length,capacity,unit", "600,5,m", 5, 0.003),
        ("capacity,length,unit", "5,600,M", 5, 3),
        ("Delay unit,capacity,latency", "µs,5,600", 5, 0.6),
        ("speed unit,capacity,length,length_unit", "Gbps,5,1000,ft", 5000, 0.001524),
        ("capacity,length,osmid", "5,800,17", 5, 0.004),
        ("capacity,length", "NaN,nan", None, None),
    ],
)
def test_a_unit_goes_to_its_own_column(read_csv, header, row, capacity, delay):
    edge = read_csv(f"from,to,{header}\nA,B,{row}\n").edges[0]
    assert (edge.capacity, edge.delay_ms) == (capacity, delay)


@pytest.mark.parametrize(
    ("text", "capacity", "is_doubted"),
    [
        ("capacity\nA,B,40G\nB,C,10", None, True),
        ("installed\nA,B,10", "10G", True),
        ("commit_rate\nA,B,100000", None, True),
        ("capacity\nA,B,10G\nB,C,155", None, False),
        ("capacity,installed\nA,B,10G,0\nB,C,10G,10M", None, False),
    ],
)
def test_bare_rates_that_may_be_in_another_unit(read_csv, text, capacity, is_doubted):
    read_csv(f"from,to,{text}\n", capacity=capacity)
    assert ("has no unit and is read as" in read_csv.said) == is_doubted


@pytest.mark.parametrize(
    ("header", "field"),
    [("Price of a 10G port", "cost"), ("Kosten (EUR)", "cost"), ("Breite (Gbps)", "capacity")],
)
def test_a_cost_or_a_capacity_is_never_just_unused(read_csv, header, field):
    text = f"from,to,{header}\nA,B,7\n"
    assert per_link(read_csv(text), "cost") == [1]
    alarm, read_it, leave_it = read_csv.said.splitlines()
    assert "THE PLAN MAY BE WRONG" in alarm
    assert f"the {field} of a link" in alarm
    assert read_it.endswith(f"--columns '{header}={field}'")
    assert leave_it.endswith(f"--columns '{header}=ignore'")
    read_csv(text, columns=f"{header}=ignore")
    assert read_csv.said == ""
    instance = read_csv(text, columns=f"{header}={field}")
    assert per_link(instance, field) == [7 if field == "cost" else 7000]


def test_a_second_cost_or_capacity_has_a_warning_of_its_own(read_csv):
    read_csv("from,to,cost,IGP cost,capcity,Cost centre\nA,B,1,2,3,North\n")
    cost, capacity, rest = read_csv.said.splitlines()[::3]
    assert "the cost of a link is taken from 'cost', and not from 'IGP cost'" in cost
    assert "taken from --capacity, and not from 'capcity'" in capacity
    assert "unused columns: 'Cost centre'" in rest


@pytest.mark.parametrize(
    ("known", "header", "cell"),
    [
        ("Link cost", "Port cost", "4"),
        ("Link length", "Route length", "4"),
        ("cost", "Port speed", "auto"),
        ("capacity", "Interface speed", "1000BASE-T"),
        ("cost", "Circuit rate", "OC-48"),
        ("cost", "Cable length", "unknown"),
    ],
)
def test_a_column_of_an_inventory_does_not_spoil_a_table(read_csv, known, header, cell):
    plain = read_csv(f"from,to,{known}\nA,B,3\n")
    assert read_csv(f"from,to,{header},{known}\nA,B,{cell},3\n") == plain
    assert repr(header) in read_csv.said

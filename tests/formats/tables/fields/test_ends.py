import pytest

from tests.formats.samples import demand, spans_of

CHAIN = "from,to\nA,B\nB,C\n"


@pytest.mark.parametrize(
    "text",
    [
        "from,to,source\nA,B,atlas\nB,C,survey\n",
        "source,from node,to node\nB,A,B\nC,B,C\n",
        "source,origin site,to\natlas,A,B\natlas,B,C\n",
        "source,end,site A,site B\natlas,May,A,B\natlas,June,B,C\n",
        "source,target,from\nA,B,May\nB,C,June\n",
        "Device,Neighbor\nA,B\nB,C\n",
        "Local Device,Peer Device\nA,B\nB,C\n",
        "from,to,peer\nA,B,X\nB,C,Y\n",
    ],
)
def test_the_ends_are_chosen_as_a_pair(read_csv, text):
    assert spans_of(read_csv(text)) == "A-B B-C"
    assert "fit too" not in read_csv.said


def test_the_ports_of_a_fabric_are_not_its_ends_though_only_they_share_names(read_csv):
    text = "side_a_device,side_a_name,side_b_device,side_b_name\nL1,e1,S1,e1\nL2,e1,S1,e2\n"
    assert (spans_of(read_csv(text)), read_csv.said) == ("L1-S1 L2-S1", "")


def test_a_second_pair_that_fits_is_named_and_can_be_chosen(read_csv):
    text = "source,target,site A,site B\nL1,S1,X,Y\nL2,S1,Y,Z\n"
    assert spans_of(read_csv(text)) == "L1-S1 L2-S1"
    assert "fit too: --columns 'site A=source,site B=target'" in read_csv.said
    assert spans_of(read_csv(text, columns="site A=source,site B=target")) == "X-Y Y-Z"


def test_two_pairs_under_equally_good_headers_are_refused(read_csv):
    problems = read_csv.problems("source,target,from,to\nA,B,X,Y\nB,C,Y,Z\n")
    assert "the columns 'source' and 'from' both mean source" in problems[0]


@pytest.mark.parametrize(
    "text",
    [
        "source,receivers,to,rate\nA,12,C,5\n",
        "source,destinations,remark,egress site,rate\nA,many,B,C,5\n",
        "source,receivers,site,remark,rate\nA,12,C,new,5\n",
        "source,headend,to,rate\nsatellite,A,C,5\n",
    ],
)
def test_a_requests_nodes_come_from_the_columns_that_name_nodes(read_csv, text):
    assert demand(read_csv(CHAIN, text)) == [("r0", "A", ("C",), 5)]
    assert "names no node" in read_csv.said


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ("source,receivers,site,rate\nA,D,C,5\n", "unknown node 'D'"),
        ("source,receiver 1,receiver 2,rate\nA,D,C,5\n", "unknown node 'D'"),
        ("source,receivers,site,spare,rate\nA,12,C,B,5\n", "'site' and 'spare' both mean"),
    ],
)
def test_a_wrong_destination_is_not_replaced_by_a_guess(read_csv, text, problem):
    assert problem in read_csv.problem(CHAIN, text)

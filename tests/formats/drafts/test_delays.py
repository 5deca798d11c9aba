import json

import pytest

import mcopt
from tests.formats.samples import per_link, with_warnings


def two_cities(**link):
    """Their distance is 1,112 km, or 5.56 ms."""
    nodes = [{"id": "A", "lon": 0, "lat": 0}, {"id": "B", "lon": 10, "lat": 0}]
    return json.dumps({"nodes": nodes, "links": [{"source": "A", "target": "B", **link}]})


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        (two_cities(delay=0.0056), "0.0056 ms is not plausible between ends 1112 km apart"),
        (two_cities(length=1_200_000), "6000 ms is not plausible between ends 1112 km apart"),
        ("from,to,km,delay\nA,B,4,20\n", "20 ms is not plausible between ends 4 km apart"),
        ("from,to,length\nA,B,80000\n", "400 ms is not plausible on one link"),
        (two_cities(delay=30), None),
        ("from,to,km,delay\nA,B,0.1,1\nB,C,,150\n", None),
    ],
)
def test_implausible_delays(read_csv, text, doubt):
    read_csv(text)
    assert doubt in read_csv.said if doubt else read_csv.said == ""


def test_a_length_or_a_delay_for_each_way(read_csv):
    instance = read_csv("from,to,Length A-B,Length B-A,return delay\nA,B,200,400,\nB,C,200,,7\n")
    assert [edge.delay_ms for edge in instance.edges] == [1, 2, 1, 7]


@pytest.mark.parametrize(("step", "delay"), [(1, None), (1.5, pytest.approx(0.834, abs=1e-3))])
def test_a_grid_of_whole_numbers_is_a_drawing(read_csv, step, delay):
    nodes = "".join(f"N{i} ( 20 {i * step} )\n" for i in range(8))
    text = f"NODES (\n{nodes})\nLINKS (\nL ( N0 N1 ) 0 0 0 0 ( 5 1 )\n)\n"
    assert per_link(read_csv(text), "delay_ms") == [delay]


@pytest.mark.parametrize("name", ["atlanta", "india35"])
def test_lengths_that_take_pixels_for_degrees_are_left_out(name):
    instance, said = with_warnings(mcopt.read, f"topohub:sndlib/{name}", capacity=1)
    assert {edge.delay_ms for edge in instance.edges} == {None}
    assert "the lengths are left out" in said


def test_lengths_in_a_plane_are_kept():
    instance = mcopt.read("topohub:gabriel/5/0", capacity=1)
    assert all(edge.delay_ms for edge in instance.edges)

import math
from itertools import combinations, pairwise, product

import networkx as nx
import pytest

from mcopt import Edge, Node
from mcopt.report.figures import layout
from mcopt.report.figures.tiers import fabric_tiers


def placed(points, pairs=()):
    nodes = [Node(id=name, lon=lon, lat=lat) for name, (lon, lat) in points.items()]
    return layout.lay_out(nodes, [Edge(id=a + b, source=a, target=b) for a, b in pairs]).places


def unplaced(names):
    return dict.fromkeys(names, (None, None))


def test_north_is_up_and_longitude_shrinks_with_latitude():
    places = placed({"sw": (0, 59), "se": (2, 59), "nw": (0, 61), "ne": (2, 61)})
    assert places["sw"] == (0, 0)
    assert places["ne"] == pytest.approx((0.5, 1))


def test_a_network_across_the_date_line_stays_together():
    places = placed({"Sydney": (151, -34), "Auckland": (175, -37), "Apia": (-172, -14)})
    assert places["Sydney"][0] < places["Auckland"][0] < places["Apia"][0]


def test_a_node_without_coordinates_sits_by_its_neighbour():
    places = placed({"a": (0, 0), "b": (9, 0), "c": (9, 9), **unplaced("xy")}, ["xc"])
    assert 0 < math.dist(places["x"], places["c"]) < 0.1
    assert places["y"][1] < places["a"][1]


def test_a_computed_layout_follows_the_hops_and_repeats():
    names = "abcdefgh"
    places = placed(unplaced(names), list(pairwise(names)))
    distances = [math.dist(places["a"], places[name]) for name in names]
    assert distances == sorted(distances)
    assert places == placed(unplaced(names), list(pairwise(names)))


@pytest.mark.parametrize(
    ("points", "pairs"),
    [
        (unplaced(""), []),
        (unplaced("a"), []),
        (unplaced("ab"), ["ab"]),
        (unplaced("abc"), []),
        (unplaced("abcdef"), ["ab", "ac", "ad", "ae", "af"]),
        (unplaced("abcde"), ["ab", "cd"]),
        (dict.fromkeys("abc", (0, 0)), ["ab", "bc"]),
        ({"a": (100, 900), "b": (700, 300)}, ["ab"]),
        ({"a": (-1e308, 0), "b": (1e308, 0)}, ["ab"]),
    ],
)
def test_odd_networks_get_distinct_places_within_the_frame(points, pairs):
    places = placed(points, pairs)
    assert places.keys() == points.keys()
    assert all(0 <= value <= 1 for point in places.values() for value in point)
    assert all(math.dist(*pair) > 0.02 for pair in combinations(places.values(), 2))


@pytest.mark.slow
def test_a_network_too_large_to_refine_is_still_spread_out():
    names = [f"n{index}" for index in range(layout.MAX_NODES_REFINED + 1)]
    places = placed(unplaced(names), pairwise(names))
    assert math.dist(places[names[0]], places[names[-1]]) > 0.9


LEAF_SPINE = [*product("ST", "abcdef")]
PODS = [*product("ab", "AB"), *product("cd", "CD"), *product("ef", "EF")]


@pytest.mark.parametrize(
    ("pairs", "tiers"),
    [
        (LEAF_SPINE, ["abcdef", "ST"]),
        ([*LEAF_SPINE, *product("U", "bcdef")], ["abcdef", "STU"]),
        ([*LEAF_SPINE, "ab", "cd", "ST"], ["abcdef", "ST"]),
        ([*LEAF_SPINE, "1f", "2a", "3a"], ["231", "abcdef", "ST"]),
        ([*PODS, *product("ACE", "12"), *product("BDF", "34")], ["abcdef", "ABCDEF", "1234"]),
    ],
)
def test_a_fabric_stands_in_its_tiers(pairs, tiers):
    places = placed(unplaced(nx.Graph(list(map(tuple, pairs)))), pairs)
    heights = sorted({y for _, y in places.values()})
    rows = [sorted((n for n in places if places[n][1] == y), key=places.get) for y in heights]
    assert list(map("".join, rows)) == tiers


@pytest.mark.parametrize(
    "graph",
    [
        nx.cycle_graph(8),
        nx.path_graph(8),
        nx.star_graph(8),
        nx.complete_graph(6),
        nx.grid_2d_graph(4, 4),
        nx.balanced_tree(3, 3),
        nx.petersen_graph(),
        nx.disjoint_union(nx.complete_bipartite_graph(2, 6), nx.path_graph(2)),
    ],
)
def test_other_networks_have_no_tiers(graph):
    assert fabric_tiers(graph) is None


def test_the_colour_scale_fits_the_load():
    assert [layout.scale_top([None, share]) for share in (0, 0.07, 0.1, 0.6)] == [1, 0.1, 0.1, 1]
    assert [layout.colour_band(share, 1) for share in (0, 0.2, 0.21, 0.6, 1)] == [0, 0, 1, 2, 4]


def test_the_colours_are_ordered_by_lightness_alone():
    def luminance(colour):
        channels = (value / 255 for value in bytes.fromhex(colour[1:]))
        return sum(w * c**2.2 for w, c in zip((0.2126, 0.7152, 0.0722), channels, strict=True))

    levels = [luminance(colour) + 0.05 for colour in layout.UTILIZATION_COLOURS]
    assert all(lighter / darker > 1.4 for lighter, darker in pairwise(levels))

import json
from pathlib import Path

import pytest

import mcopt
from tests.formats.samples import DEMAND, LINKS, REQUESTS, demand, problems, with_warnings

DATA = Path(__file__).parents[2] / "data"


@pytest.fixture
def instance(read_csv):
    return read_csv(LINKS, REQUESTS)


@pytest.fixture
def text(instance):
    return json.dumps(instance.to_dict(), ensure_ascii=False)


@pytest.fixture
def read(reader):
    return reader("in.json")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_an_instance_file_in_any_encoding(read, instance, text, encoding):
    assert read(text.encode(encoding)) == instance


def test_the_content_tells_the_format_where_the_name_does_not(reader, instance, text):
    assert reader("instance.txt")(text) == instance
    assert len(reader("net.dat")("graph\n[ node [ id 1 ] ]").nodes) == 1


def test_options_apply_to_an_instance_file(read, text):
    changed = read(text, "root,to,rate\nBern,Basel,1\n", capacity="1G", duplex=True, directed=True)
    assert (changed.capacity, changed.duplex) == (1000, True)
    assert demand(changed) == [("r0", "Bern", ("Basel",), 1)]
    assert "--directed is not used" in read.said


def test_an_instance_file_keeps_its_names_exactly_and_tables_still_find_them(read, text):
    instance = read(text.replace("ü", "u\u0308"), REQUESTS)
    assert instance.requests[0].root == instance.nodes[0].id == "Zu\u0308rich"


def test_requests_from_json(read_csv, instance, text):
    assert demand(read_csv(LINKS, text)) == DEMAND
    assert demand(read_csv(LINKS, json.dumps(instance.to_dict()["requests"]))) == DEMAND
    assert read_csv.problem(LINKS, "{}").startswith("requests.csv: expected a list of requests")


@pytest.mark.parametrize(
    ("change", "problem"),
    [
        (lambda text: text[:-20], "the file is cut off"),
        (lambda text: text.replace("2.5", "NaN"), "('news'), bandwidth: should be a finite"),
        (lambda text: text.replace('"name"', '"capacity"'), "the key 'capacity' is repeated"),
        (lambda text: text.replace('"version": 1', '"version": 99'), "upgrade to a newer mcopt"),
        (lambda text: text.replace("news", "\\ud800"), "should be valid Unicode text"),
        (lambda _: "[" * 101 + "]" * 101, "the nesting is too deep"),
        (lambda _: "[" * 100_000, "the nesting is too deep"),
        (lambda text: text[:-1] + ",}", "comma"),
        (lambda text: "// note\n" + text, "expecting value, at '// note'"),
        (lambda _: "[1]", "expected an object"),
        (lambda _: b"\x1f\x8b\x08", "compressed"),
    ],
)
def test_refusals(read, text, change, problem):
    found = read.problem(change(text))
    assert found.startswith("in.json: ")
    assert problem in found


def test_bad_arguments(tmp_path):
    assert "should be the name of a file" in problems(mcopt.read, 3)[0]
    assert "is a directory" in problems(mcopt.read, tmp_path)[0]
    assert "unknown encoding" in problems(mcopt.read, DATA / "nsfnet.json", encoding="x")[0]


def test_the_backbone_example_reads_without_a_warning():
    instance, said = with_warnings(
        mcopt.read, DATA / "geant2012.gml", requests=DATA / "geant2012-channels.csv", capacity="10G"
    )
    assert (len(instance.nodes), len(instance.edges), len(instance.requests)) == (37, 116, 16)
    assert all(edge.delay_ms for edge in instance.edges)
    assert said == ""


def test_nsfnet_has_its_21_spans():
    instance = mcopt.read(DATA / "nsfnet.json")
    number = {node.id: index for index, node in enumerate(instance.nodes)}
    assert " ".join(f"{number[e.source]}-{number[e.target]}" for e in instance.edges[::2]) == (
        "0-1 0-2 0-8 1-2 1-3 2-5 3-4 3-10 4-5 4-6 5-7 5-12 6-8 7-9 8-9 9-11 9-13 10-11 10-13 "
        "11-12 12-13"
    )

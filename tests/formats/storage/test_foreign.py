import io
import zipfile

import pytest


def archive():
    with zipfile.ZipFile(data := io.BytesIO(), "w") as file:
        file.writestr("content.xml", "<office/>")
    return data.getvalue()


@pytest.mark.parametrize(
    ("content", "what"),
    [
        ("digraph G {\n a -> b;\n}\n", "in DOT"),
        ('*Vertices 2\n1 "a"\n2 "b"\n*Edges\n1 2\n', "in Pajek's format"),
        ("c roads\np sp 2 1\na 1 2 5\n", "in DIMACS format"),
        ("links:\n - source: a\n   target: b\n", "no table"),
        ("set n0 [$ns node]\n$ns duplex-link $n0 $n1 2Mb 10ms\n", "no table"),
        ("<gexf/>", "XML with the root <gexf>"),
        ('{"elements": [], "connections": []}', "JSON"),
        (b"\x89PNG\r\n", "a picture"),
        pytest.param(archive(), "a zip archive", id="zip"),
    ],
)
def test_other_formats_are_told_with_the_list_of_ours(reader, content, what):
    problem = reader("net.txt").problem(content)
    assert problem.startswith(f"net.txt: the file is {what}")
    assert "GraphML, node-link JSON, SNDlib" in problem


def test_a_network_is_no_table_of_requests(read_csv):
    problem = read_csv.problem("from,to\nA,B\n", "<graphml/>")
    assert problem.startswith("requests.csv: requests are read from CSV, TSV, xlsx or JSON")

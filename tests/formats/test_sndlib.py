import pytest

from mcopt.formats.drafts.finishing import AMPLE_LINKS
from tests.formats.samples import demand, per_link

NATIVE = """?SNDlib native format; type: network; version: 1.0
META (
  unit = MBITPERSEC
)
NODES (
  A ( 8.00 50.00 )
  B (9 49)  # tight brackets
  C
)
LINKS (
  L1 ( A B ) 0.00 0.00 0.00 0.00 ( 40.00 3.00 160.00 9.00 )
  L2 ( B C ) 25.00 0.00 1.50 7.00 ( )
)
DEMANDS (
  D1 ( A B ) 1 30.00 UNLIMITED
  D2 ( B C ) 1 5.500 1
  D3 ( A C ) 1 0.00 UNLIMITED
)
ADMISSIBLE_PATHS (
  D1 (
    P_0 ( L1 )
  )
)
"""
XML = """<?xml version="1.0" encoding="ISO-8859-1"?>
<network xmlns="http://sndlib.zib.de/network" version="1.0"><networkStructure>
<nodes coordinatesType="geographical">
 <node id="A"><coordinates><x>8.0</x><y>50.0</y></coordinates></node>
 <node id="B"><coordinates><x>9</x><y>49</y></coordinates></node><node id="C"/></nodes>
<links><link id="L1"><source>A</source><target> B </target><additionalModules>
  <addModule><capacity>40.0</capacity><cost>3.0</cost></addModule>
  <addModule><capacity>160.0</capacity><cost>9.0</cost></addModule></additionalModules></link>
 <link id="L2"><source>B</source><target>C</target>
  <preInstalledModule><capacity>25</capacity><cost>0</cost></preInstalledModule>
  <routingCost>1.5</routingCost><setupCost>7</setupCost></link></links></networkStructure>
<demands><demand id="D1"><source>A</source><target>B</target><demandValue>30</demandValue>
  <admissiblePaths><admissiblePath id="P_0"><linkId>L1</linkId></admissiblePath></admissiblePaths>
 </demand>
 <demand id="D2"><source>B</source><target>C</target><demandValue>5.5</demandValue>
  <maxPathLength>1</maxPathLength></demand>
 <demand id="D3"><source>A</source><target>C</target><demandValue>0</demandValue></demand>
</demands></network>
"""


@pytest.fixture
def read(reader):
    return reader("net.txt")


@pytest.mark.parametrize("text", [NATIVE, XML], ids=["native", "xml"])
def test_both_formats(read, text):
    instance = read(text)
    assert per_link(instance, "span") == ["L1", "L2"]
    assert (instance.edges[1].capacity, instance.edges[1].cost) == (40, 3)
    assert per_link(instance, "installed") == [0, 25]
    assert per_link(instance, "max_links") == [AMPLE_LINKS, 0]
    assert per_link(instance, "delay_ms") == [pytest.approx(0.663, abs=1e-3), None]
    assert demand(instance) == [("D1", "A", ("B",), 30), ("D2", "B", ("C",), 5.5)]
    assert [request.max_hops for request in instance.requests] == [None, 1]
    for left_out in ("modules after", "routing costs", "set-up costs", "admissible paths", "'D3'"):
        assert left_out in read.said


def test_max_links_never_binds(read):
    assert read(NATIVE.replace("30.00", "4e9")).edges[0].max_links == 10**8 + 1


@pytest.mark.parametrize(
    "text", [NATIVE.replace("50.00", "248.00"), XML.replace("geographical", "pixel")]
)
def test_pixels_give_no_delays(read, text):
    instance = read(text)
    assert (instance.nodes[1].lon, instance.edges[0].delay_ms) == (None, None)


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        (NATIVE[: NATIVE.index("  D2")], "line 14: the file is cut off: DEMANDS is never closed"),
        (NATIVE[: NATIVE.index("LINKS")], "the section LINKS is missing"),
        (NATIVE.replace(" 9.00 )", " )"), "line 11: expected 'id ( source target ) installed"),
        (NATIVE.replace("30.00", "1,000"), "line 15: bandwidth: should be a number with a decimal"),
        (NATIVE.replace("30.00", "-1"), "line 15: bandwidth: should be greater than 0"),
        (NATIVE.replace("40.00", "0"), "line 11: capacity: should be greater than 0"),
        (NATIVE.replace("D2 ( B C", "D2 ( B X"), "line 16: destinations: unknown node 'X'"),
        (NATIVE.replace("D2", "D1"), "line 16: repeated request id 'D1'"),
        (XML.replace("<demandValue>30</demandValue>", ""), "line 12: bandwidth: is required"),
        ("<network><networkStructure/></network>", "not an SNDlib network"),
    ],
)
def test_refusals(read, text, problem):
    assert read.problem(text).startswith(f"net.txt: {problem}")


def test_empty_brackets_after_a_record(read):
    text = NATIVE.replace("  C\n", "  C ()\n").replace("UNLIMITED", "UNLIMITED ()")
    assert read(text.replace("9.00 )\n", "9.00 ) ()\n")) == read(NATIVE)


@pytest.mark.parametrize("unit", ["MBITPERSEC", "GBITPERSEC"])
def test_another_unit_is_named_and_not_applied(read, unit):
    meta = f"<meta><unit>{unit}</unit></meta><networkStructure>"
    for text in (NATIVE.replace("MBITPERSEC", unit), XML.replace("<networkStructure>", meta)):
        assert read(text).edges[0].capacity == 40
        assert (f"the unit {unit!r} is not applied" in read.said) == (unit == "GBITPERSEC")


TIGHT = """META (#notes
  unit = MBITPERSEC#of all rates
)#end
NODES (
  A#1 ( 6 50 )#a (node)
  B ( 7 51 )
)
LINKS (
  L#1 ( A#1 B ) 0 0 0 0 ( 40 1 )#a link
)
DEMANDS (
  D#1 ( B A#1 ) 2.5 4 UNLIMITED#a (demand)
)
"""


def test_a_comment_needs_no_space_before_it_and_a_name_may_hold_its_sign(reader):
    read = reader("net.txt")
    assert (demand(read(TIGHT)), read.said) == ([("D#1", "B", ("A#1",), 10)], "")


def test_a_routing_unit_must_be_positive(reader):
    problem = reader("net.txt").problem(TIGHT.replace("2.5", "0"))
    assert problem == "net.txt: line 12: routing_unit: should be greater than 0, got 0"


def test_the_routing_unit_in_xml(reader):
    text = """<network><networkStructure><nodes><node id="A"/><node id="B"/></nodes><links>
    <link id="L"><source>A</source><target>B</target></link></links></networkStructure><demands>
    <demand id="D"><source>A</source><target>B</target><routingUnit>155</routingUnit>
    <demandValue>16</demandValue></demand></demands></network>"""
    assert demand(reader("net.xml")(text)) == [("D", "A", ("B",), 2480)]

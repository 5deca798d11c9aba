import datetime
import io
import zipfile

import openpyxl
import pytest

import mcopt
from mcopt.formats.tables import workbook
from tests.formats.samples import demand, ends, names, per_link, saved

LINKS = [["Backbone"], [], ["From", "To", "Cost"], [7.0, "007", 2], ["007", "NA", 1.5]]
REQUESTS = [
    ["Group", "Source", "Receiver", "Rate"],
    ["tv", 7, "007", "2G"],
    ["tv", "7", "NA", 2000],
]
DEMAND = [("tv", "7", ("007", "NA"), 2000)]


def book(change=None, **sheets):
    made = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = made.create_sheet(title)
        for row in rows:
            sheet.append(row)
    if change:
        change(made)
    made.save(data := io.BytesIO())
    return data.getvalue()


@pytest.fixture
def read(reader):
    return reader("net.xlsx", capacity=100)


def test_sheets_of_nodes_links_and_requests(read):
    nodes = [["Name", "Code", "Lat", "Lon"], ["Seven", 7, 0, 0], ["Bond", "007", 0, 1]]
    nodes += [["North", "NA", 1, 1], ["Spare", "X"]]
    instance = read(book(Channels=REQUESTS, Sites=nodes, Links=LINKS, Notes=[["draft"]]))
    assert names(instance) == ["7", "007", "NA", "X"]
    assert per_link(instance, "cost") == [2, 1.5]
    assert per_link(instance, "delay_ms") == pytest.approx([111.195 / 200] * 2, rel=1e-5)
    assert demand(instance) == DEMAND
    assert "unused sheets: 'Notes'" in read.said


def test_sheets_are_told_by_their_headers_where_their_names_say_nothing(read):
    requests = [["source", "destination", "rate"], [7, "NA", 1]]
    instance = read(book(Sheet1=requests, Sheet2=LINKS))
    assert (len(instance.edges), demand(instance)) == (4, [("r0", "7", ("NA",), 1)])


def test_a_single_sheet_of_links_with_rates_is_not_also_requests(read):
    instance = read(book(Sheet1=[["from", "to", "bandwidth"], ["A", "B", 10]]))
    assert (per_link(instance, "capacity"), instance.requests) == ([10], ())


def test_requests_in_a_workbook_of_their_own(tmp_path):
    links = saved(tmp_path, "links.xlsx", book(Sheet1=LINKS))
    requests = saved(tmp_path, "requests.xlsx", book(Sheet1=REQUESTS))
    assert demand(mcopt.read(links, requests=requests, capacity=1)) == DEMAND


def test_cells_are_read_as_they_are_shown(read):
    def change(made):
        sheet = made["links"]
        sheet.merge_cells("A2:A3")
        sheet["A2"].number_format = "000"
        sheet["C2"].number_format = '0.000" Gbps"'
        sheet.row_dimensions[3].hidden = True

    rows = [["from", "to", "capacity"], [7, "B", 1.125], [None, "C", 5]]
    instance = read(book(change, links=rows))
    assert ends(instance)[::2] == [("007", "B"), ("007", "C")]
    assert per_link(instance, "capacity") == [1125, 5]
    assert "hidden rows" in read.said


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        (["A", datetime.datetime(2027, 1, 2), 1], "to: should be a name, but is the date"),
        (["A", "B", datetime.datetime(2027, 5, 2)], "installed: should be a number"),
        (["A", "B", "=2*5"], "installed: is a formula with no saved value"),
        (["A", "#REF!", 1], "to: should be a name, but is the spreadsheet error"),
        (["A", "B", True], "installed: should be a number"),
    ],
)
def test_cells_that_are_refused(read, row, cause):
    problem = read.problem(book(links=[["from", "to", "installed"], row]))
    assert problem.startswith(f"net.xlsx: sheet 'links': row 2: {cause}")


def rewritten(data, old, new):
    source = zipfile.ZipFile(io.BytesIO(data))
    with zipfile.ZipFile(result := io.BytesIO(), "w") as archive:
        for name in source.namelist():
            archive.writestr(name, source.read(name).replace(old, new))
    return result.getvalue()


def test_a_formula_gives_its_saved_value(read):
    data = book(links=[["from", "to", "cost"], ["A", "B", "=2*5"]])
    data = rewritten(rewritten(data, b"<v />", b"<v></v>"), b"<v></v>", b"<v>10</v>")
    assert per_link(read(data), "cost") == [10]


def test_a_link_to_a_node_that_the_sheet_of_nodes_lacks(read):
    problem = read.problems(book(nodes=[["id"], [7], ["007"], ["NB"]], links=LINKS))[0]
    assert problem == "net.xlsx: sheet 'links': row 5: target: unknown node 'NA'"


def test_files_that_are_refused(read, monkeypatch):
    data = book(links=LINKS)
    entity = b'<!DOCTYPE x [<!ENTITY a "b">]><worksheet '
    assert "damaged or cut off" in read.problem(data[:-200])
    assert "damaged or cut off" in read.problem(rewritten(data, b"<worksheet ", entity))
    assert "may all hold the links" in read.problem(book(Old=LINKS, New=LINKS))
    assert "no table of links" in read.problem(book(One=[["x"]], Two=[["y"]]))
    assert "save it as .xlsx" in read.problem(b"\xd0\xcf\x11\xe0\xa1\xb1")
    monkeypatch.setattr(workbook, "MAX_FILE_BYTES", len(data))
    assert "too large unpacked" in read.problem(data)


@pytest.mark.parametrize(("flag", "installed"), [(b'fullCalcOnLoad="1"', None), (b"", [0])])
def test_zeros_count_only_where_the_workbook_was_calculated(read, flag, installed):
    data = book(links=[["from", "to", "installed"], ["A", "B", "=2-2"]])
    data = rewritten(rewritten(data, b"<v />", b"<v></v>"), b"<v></v>", b"<v>0</v>")
    data = rewritten(data, b'fullCalcOnLoad="1"', flag)
    if installed:
        assert per_link(read(data), "installed") == installed
    else:
        assert "never calculated" in read.problem(data)


def test_a_matrix_is_requests_only_on_a_sheet_named_so(read):
    matrix = [[None, 7, "NA"], [7, None, 3], ["NA", 0, None]]
    assert demand(read(book(links=LINKS, Traffic=matrix))) == [("r0", "7", ("NA",), 3)]
    assert demand(read(book(links=LINKS, Distances=matrix))) == []


def test_groups_on_a_further_sheet_may_be_wrong(read):
    requests = [["root", "receivers", "rate"], [7, "East", 1]]
    regions = [["Site", "Region"], ["007", "East"], ["NA", "#N/A"]]
    data = book(links=LINKS, requests=requests, Regions=regions)
    assert demand(read(data)) == [("r0", "7", ("007",), 1)]
    assert "row 3: Region: should be a name, but is the spreadsheet error #N/A" in read.said
    data = book(links=LINKS, requests=requests, Regions=[*regions, ["0007", "East"]])
    assert "the group 'East' has the unknown node '0007'; did you mean '007'?" in read.problem(data)


@pytest.mark.parametrize("title", ["Groups", "Receiver groups"])
def test_a_sheet_of_groups_may_be_named_so(read, title):
    requests = [["root", "receivers", "rate"], [7, "East", 1]]
    groups = {title: [["Group", "Site"], ["East", "007"], ["West", "007"]]}
    assert demand(read(book(links=LINKS, Channels=requests, **groups))) == [
        ("r0", "7", ("007",), 1)
    ]


def test_a_group_named_only_beside_its_first_node_gets_a_warning(read):
    read(book(links=LINKS, Regions=[["Region", "Site"], ["East", "007"], [None, "NA"]]))
    assert "Region: a node beside a blank is in no group" in read.said
    read(book(links=LINKS, Regions=[["Site", "Role"], ["007", "headend"], ["NA", None]]))
    assert "no group" not in read.said


def test_a_row_of_totals_is_no_node_unless_a_link_ends_there(read):
    nodes = [["Site", "Homes"], ["Sum", 1], ["B", 2], ["Total", 3]]
    assert names(read(book(nodes=nodes, links=[["from", "to"], ["Sum", "B"]]))) == ["Sum", "B"]
    assert "row 4: skipped the row 'Total'" in read.said


def test_links_on_several_sheets_need_the_same_fields_and_keep_their_places(read):
    core = [["from", "to", "cost (EUR)"], ["A", "B", 1]]
    metro = [["Note", "To", "From", "Cost (EUR)"], ["new", "C", "B", 2]]
    instance = read(book(Core=core, Metro=metro))
    assert (per_link(instance, "source"), per_link(instance, "cost")) == (["A", "B"], [1, 2])
    assert "unused columns: 'Note'" in read.said
    metro[1][3] = -2
    assert "sheet 'Metro': row 2: cost" in read.problem(book(Core=core, Metro=metro))
    metro[0][3] = "cost (USD)"
    assert "may all hold the links" in read.problem(book(Core=core, Metro=metro))


def test_a_sheet_of_peers_gives_way_to_one_of_links(read):
    data = book(BGP=[["Router", "Peer"], ["A", "AS1"]], WAN=[["from", "to"], ["A", "B"]])
    assert names(read(data)) == ["A", "B"]

"""The HTML report, used in headless Chromium as a reader would use it."""

import shutil
from dataclasses import replace
from functools import cache
from itertools import pairwise

import pytest

import mcopt
from mcopt.report.wording import money, rate
from tests.report.examples import (
    AWKWARD_NAMES,
    TREES,
    UNITS,
    kite,
    kite_plan,
    no_plan,
    protected_kite_plan,
    random_plan,
    span_plan,
)

playwright = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
expect = playwright.expect
pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def browser():
    with playwright.sync_playwright() as driver:
        names = ("chromium", "chromium-browser", "google-chrome", driver.chromium.executable_path)
        program = next(filter(None, map(shutil.which, names)), None)
        if program is None:
            pytest.skip("Chromium is not installed: run `playwright install chromium`")
        browser = driver.chromium.launch(executable_path=program)
        yield browser
        browser.close()


@pytest.fixture(scope="module")
def events():
    """The errors, console messages and requested addresses of the current test."""
    return []


@pytest.fixture(scope="module")
def tab(browser, events):
    """A tab for each set of options, shared by the tests, as opening one takes longer than they."""

    @cache
    def tab(**options):
        page = browser.new_page(offline=True, **options)
        page.on("pageerror", lambda error: events.append(("error", error)))
        page.on("console", lambda message: events.append(("console", message.text)))
        page.on("request", lambda sent: events.append(("request", sent.url)))
        return page

    return tab


@pytest.fixture
def open_report(tab, events, tmp_path):
    """Opens a plan's report. Any script error, or any request for another file, fails the test."""
    path = tmp_path / "plan.html"
    events.clear()

    def open_report(plan, width=1280, **options):
        mcopt.write_report(plan, path)
        page = tab(**options)
        page.set_viewport_size({"width": width, "height": 900})
        page.emulate_media(media="screen")
        page.mouse.move(0, 0)
        page.goto(path.as_uri())
        return page

    yield open_report
    assert set(events) == {("request", path.as_uri())}


def drawn(page, kind):
    """How many lines or shapes of a kind the map has."""
    paths = page.locator(f"#map path.{kind}").all()
    return sum(path.get_attribute("d").count("M") for path in paths)


def column(page, position):
    return page.locator(f"#table tbody td:nth-child({position})").all_inner_texts()


def rows(page, table):
    lines = page.locator(f"{table} tbody tr").all_inner_texts()
    return [line.split("\t") for line in lines]


def cells_out_of_view(page):
    return page.locator(".listing td:visible").evaluate_all(
        """cells => cells.filter((cell) => cell.getBoundingClientRect().right >
          cell.closest(".listing").getBoundingClientRect().right + 1).map((c) => c.textContent)"""
    )


def centre_of_root(page):
    page.locator("#map").scroll_into_view_if_needed()
    box = page.locator("#map path.root").bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def place_of(page, name):
    """Where a node is on the screen, found by picking it as the root of a tree."""
    page.select_option("#request", label=name)
    place = centre_of_root(page)
    page.select_option("#request", index=0)
    return place


def test_the_headline_needs_no_script(open_report):
    page = open_report(kite_plan(bound=4), java_script_enabled=False)
    assert page.locator(".figures .value").all_inner_texts() == ["5", "37.5%", "Gap 20.0%", "None"]
    risk = page.locator("#comparison tr", has_text="Bandwidth it loses")
    assert risk.locator("td").all_inner_texts() == ["11", "7"]


def test_the_page_opens_with_the_order_and_needs_no_script_for_it(open_report):
    page = open_report(
        kite_plan(kite(duplex=True, units=UNITS), bound=5), java_script_enabled=False
    )
    assert page.locator("h2").all_inner_texts()[:3] == ["What to buy", "Ports per site", "Network"]
    assert rows(page, "#order") == [
        ["s0", "A \u2013 B", "1", "10 Gbit/s", "EUR 1", "EUR 1"],
        ["s2", "B \u2013 C", "2", "10 Gbit/s", "EUR 2", "EUR 4"],
        ["Total", "", "3", "", "", "EUR 5"],
    ]
    assert rows(page, "#ports")[1::2] == [["B", "3 \xd7 10 Gbit/s"], ["Total", "6 \xd7 10 Gbit/s"]]
    assert "Optimal" not in page.locator(".figures").inner_text()
    expect(page.locator("#advice")).to_contain_text("--trees any")
    expect(page.locator("#assumptions")).to_contain_text("duplex")


@pytest.mark.parametrize("units", [{"rate": "Mbit/s", "currency": "EUR"}, {"currency": "$"}])
def test_the_scripts_write_figures_as_python_does(open_report, units):
    plan = kite_plan(kite(units=units))
    values = [0, 0.004, 0.064, 1.5, 999.96, 2241.5, 12_345.67, 45_500, 2e10]
    written = open_report(plan).evaluate("all => all.map(v => [rate(v), money(v)])", values)
    assert written == [[write(v, plan.instance.units) for write in (rate, money)] for v in values]


def test_link_types_and_their_streams_are_shown(open_report):
    page = open_report(span_plan(95, 8, whole_streams=True))
    assert rows(page, "#order")[1:] == [
        ["s", "A \u2013 B", "1", "100 Gbit/s (wave)", "EUR 350", "EUR 110", "EUR 10", "EUR 350"],
        ["Total", "", "2", "", "", "EUR 150", "EUR 15", "EUR 450"],
    ]
    assert page.locator("#map text.count").text_content() == "10G+100G"
    page.get_by_role("tab", name="Links").click()
    assert (column(page, 9), column(page, 10)) == (["80.0%", "95.0%"], ["r1", "r0"])
    page.locator("#table tbody button").first.click()
    expect(page.locator("#details")).to_contain_text("1 x 10 Gbit/s (lit) and 1 x 100")
    expect(page.locator("#details")).to_contain_text("from A, link 2")


def test_the_map_shows_one_scenario_at_a_time(open_report):
    quiet, busy = AWKWARD_NAMES[:2]
    page = open_report(span_plan(1, (2, quiet), (14, busy)))
    details, menu = page.locator("#details"), page.locator("#scenario")
    assert [
        page.locator(f"#scenario-chart .{look}").get_attribute("d").count("M")
        for look in ("scenario", "sole")
    ] == [2, 1]
    expect(details).to_contain_text("75.0%")
    page.locator("#scenario-chart").click(position={"x": 200, "y": 100})
    expect(menu).to_have_value(quiet)
    details.get_by_role("button", name="A \u2192 B").click()
    expect(details).to_contain_text(f"15.0% full, 3 Gbit/s of 20 Gbit/s in {quiet}")
    expect(details).not_to_contain_text("r2")
    menu.select_option(index=0)
    details.get_by_role("button", name="A \u2013 B").click()
    assert details.locator("li button").all_inner_texts() == ["r0", "r2"]
    page.go_back()
    page.go_back()
    expect(menu).to_have_value(quiet)


def test_new_links_stand_out_whatever_their_load(open_report):
    page = open_report(kite_plan(kite(duplex=True, capacity=5000).change_edge("e6", installed=6)))
    assert [drawn(page, kind) for kind in ("new", "installed")] == [2, 1]
    new, full = (page.locator(f"#map path.{kind}") for kind in ("new", "installed"))
    assert float(new.get_attribute("stroke-width")) > 2 * float(full.get_attribute("stroke-width"))


@pytest.mark.parametrize(("east", "north"), [(1, 6), (6, 1), (1, 1.8)])
def test_a_long_network_fills_its_panel(open_report, east, north):
    corners = zip("ABCD", [0, east, 0, east], [0, 0, north, north], strict=True)
    page = open_report(
        kite_plan(kite(nodes=[{"id": n, "lon": x, "lat": y} for n, x, y in corners]))
    )
    panel, nodes = (page.locator(each).first.bounding_box() for each in ("#map", "#map .node"))
    assert min(nodes[side] / panel[side] for side in ("width", "height")) > 0.55


def test_a_protected_plan_shows_its_guarantee_and_its_trees_apart(open_report):
    page = open_report(protected_kite_plan("node"))
    expect(page.locator("#protection")).to_contain_text("differ by at most 4 ms")
    assert rows(page, "#exposed") == [
        ["D", "span s3 (C \u2013 D)", "r0", "4"],
        ["D", "node C", "r0", "4"],
    ]
    page.select_option("#request", label="r0 from A")
    first, backup = (page.locator(f"#map path.{kind}") for kind in ("tree", "backup"))
    lines = [set(tree.get_attribute("d").split("M")[1:]) for tree in (first, backup)]
    assert [len(lines[0]), len(lines[1]), len(lines[0] & lines[1])] == [3, 3, 0]  # both use e6
    expect(page.locator("#details small").first).to_have_text(
        "First: A → B, 1 ms Backup: A → C → B, 5 ms Apart: 4 ms"
    )
    for name in ("Requests", "Routes"):
        page.get_by_role("tab", name=name).click()
        expect(page.locator("#table-note")).to_contain_text("after the worst avoidable failure")


@pytest.mark.parametrize("plan", [protected_kite_plan("node"), random_plan(3)])
def test_the_page_derives_the_routes_and_losses_of_the_tables(open_report, plan):
    routes, cuts = open_report(plan).evaluate(
        """() => {
          const network = new Network(DATA);
          const named = (cut, kind) => Object.fromEntries(lossesOf(cut)
            .filter((loss) => loss[kind].length)
            .map((loss) => [loss.request.request, loss[kind].map((node) => node.id)]));
          return [
            network.requests.flatMap(routeRows),
            network.cuts.map((cut) => [cut.span, named(cut, "lost"), named(cut, "stranded")]),
          ];
        }"""
    )
    table = plan.route_table().filter(routes[0])
    expected = table.astype(object).where(table.notna(), None).to_dict("records")
    assert [{name: row[name] for name in table} for row in routes] == expected
    failures = plan.failure_table(nodes=bool(plan.backup_trees))
    assert cuts == failures[["span", "lost", "unreachable"]].values.tolist()


def test_a_replan_leads_with_its_changes(open_report):
    page = open_report(kite_plan(trees=TREES | {"r0": ["e0", "e2", "e6"]}, start=kite_plan()))
    expect(page.locator("main > :first-child dd")).to_have_text(
        ["+3", "from 5 to 8", "1", "and 1 dropped", "1 of 2", "0 new, 0 dropped"]
    )
    assert rows(page, "#link-changes") == [
        ["s1", "A → C", "added", "0", "1"],
        ["s2", "B → C", "dropped", "2", "1"],
    ]
    assert rows(page, "#tree-changes") == [["r0", "tree moved", "A → C", "B → C", "2"]]
    expect(page.locator("#steps li")).to_have_text(
        ["Build 1 link: A to C", "Move 1 tree: r0", "Give up 1 link: B to C"]
    )


def test_paper_gets_every_row_and_nothing_runs_off_it(open_report):
    plan = random_plan(1, nodes=20, edges=80, requests=20)
    page = open_report(plan, width=700)
    last = page.locator("#order .rest tr").last
    expect(last).to_be_hidden()
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    page.emulate_media(media="print")
    expect(last).to_be_visible()
    printed = [body.locator("tr").count() for body in page.locator("#printed-tables tbody").all()]
    assert printed == [
        (plan.edge_table().capacity > 0).sum(),
        20,
        (plan.failure_table().requests_lost > 0).sum(),
        plan.route_table().edges.map(tuple).nunique(),
    ]
    named = page.locator("#printed-tables tbody").last.locator("td:first-child").all_inner_texts()
    assert sorted(", ".join(named).split(", ")) == sorted(plan.route_table().request)
    assert len(named) < len(plan.route_table())
    assert page.evaluate("document.documentElement.scrollWidth") == 700
    assert not page.locator("button:visible, select:visible, input:visible").count()
    expect(page.locator("#map-selection")).to_be_empty()


def test_paper_says_what_its_map_leaves_out_and_holds_it_whole_in_landscape(open_report):
    page = open_report(kite_plan())
    page.select_option("#request", label="r0 from A")
    page.select_option("#edge-filter", label="with new links")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 1030, "height": 680})  # A4 within its margins
    note = page.locator("#map-selection:visible")
    expect(note).to_contain_text("request r0, and otherwise draws only the edges with new links")
    assert page.locator("#network").bounding_box()["height"] < 680


def test_many_long_routes_are_stored_as_trees_and_listed_by_request(open_report, tmp_path):
    names = [f"n{index}" for index in range(251)]
    edges = [{"id": b, "source": a, "target": b} for a, b in pairwise(names)]
    wanted = {"root": names[0], "destinations": names[1:], "bandwidth": 1}
    requests = [{"id": f"r{index}"} | wanted for index in range(201)]
    nodes = [{"id": name} for name in names]
    instance = mcopt.Instance(capacity=500, nodes=nodes, edges=edges, requests=requests)
    page = open_report(kite_plan(instance, dict.fromkeys(instance.request_by_id, names[1:])))
    assert (tmp_path / "plan.html").stat().st_size < 1_000_000  # the routes have 6 million hops
    page.get_by_role("tab", name="Routes").click()
    page.select_option("#request", label="r7 from n0")
    assert set(column(page, 1)) == {"r7"}
    expect(page.locator("#table-note")).to_contain_text("Of all 50,250")


def test_edges_differ_in_more_than_colour(open_report):
    page = open_report(kite_plan())
    page.select_option("#colouring", label="utilisation")
    assert [drawn(page, kind) for kind in ("new", "installed", "unused")] == [2, 1, 5]
    style = "paths => paths.map(path => getComputedStyle(path).{})"
    every = page.locator("#map :is(.new, .installed, .unused)")
    assert len(set(every.evaluate_all(style.format("strokeDasharray")))) == 3
    for name in ("stroke", "strokeWidth"):
        assert len(set(page.locator('#map .new[d*="M"]').evaluate_all(style.format(name)))) == 2


def test_the_map_can_leave_out_the_emptier_edges(open_report):
    page = open_report(kite_plan())
    for label, counts in [("with new links", [2, 0, 0]), ("over 40% full", [1, 0, 0])]:
        page.select_option("#edge-filter", label=label)
        assert [drawn(page, kind) for kind in ("new", "installed", "unused")] == counts


def test_picking_a_request_shows_its_tree(open_report):
    page = open_report(kite_plan())
    page.select_option("#request", label="r0 from A")
    assert [drawn(page, kind) for kind in ("tree", "root", "receiver")] == [3, 1, 2]
    expect(page.locator("#details")).to_contain_text("A → B → C → D")
    page.get_by_role("button", name="Whole plan").click()
    assert drawn(page, "tree") == 0
    expect(page.locator("#request")).to_have_value("")


def test_back_undoes_a_pick_and_returns_the_keyboard(open_report):
    page = open_report(kite_plan())
    title, menu = page.locator("#details h3").first, page.locator("#request")
    for index in (2, 1):
        menu.select_option(index=index)
    page.get_by_role("button", name="e4", exact=True).press("Enter")
    page.get_by_role("button", name="If s2 fails").press("Enter")
    expect(title).to_contain_text("Cut of s2")
    page.go_back()
    expect(title).to_have_text("e4: B → C")
    expect(page.locator("#details")).to_be_focused()
    page.go_back()
    expect(menu).to_have_value("r0 from A")
    expect(page.get_by_role("button", name="e4", exact=True)).to_be_focused()
    page.go_back()
    expect(title).to_have_text("Fullest edges")
    assert (menu.input_value(), drawn(page, "tree")) == ("", 0)


def test_the_menus_agree_with_the_map_on_coming_back_to_the_page(open_report):
    page = open_report(kite_plan())
    page.select_option("#request", index=1)
    page.select_option("#edge-filter", index=1)
    page.goto("about:blank")
    page.go_back()
    assert bool(page.input_value("#request")) == bool(drawn(page, "tree"))
    assert (page.input_value("#edge-filter") == "all") == bool(drawn(page, "unused"))


def test_picking_a_cut_shows_who_loses_service(open_report):
    page = open_report(kite_plan(kite().change_edge("e2", installed=1)))
    page.get_by_role("tab", name="Failures").click()
    page.get_by_role("button", name="s0", exact=True).click()
    assert [drawn(page, kind) for kind in ("cut", "receiver", "unreachable")] == [2, 1, 1]
    expect(page.locator("#details")).to_contain_text("B (no route), D")


def test_pointing_at_an_edge_and_a_node(open_report):
    page = open_report(kite_plan())
    (ax, ay), (bx, by) = place_of(page, "r0 from A"), place_of(page, "r1 from B")
    aside = 4 / ((bx - ax) ** 2 + (by - ay) ** 2) ** 0.5
    right_of_middle = ((ax + bx) / 2 - (by - ay) * aside, (ay + by) / 2 + (bx - ax) * aside)
    page.mouse.move(*right_of_middle)
    expect(page.locator("#tip")).to_have_text("e0: A → B 1 new link 40.0% full, 4 of 10")
    page.mouse.click(*right_of_middle)
    expect(page.locator("#details h3")).to_have_text("e0: A → B")
    page.mouse.click(bx, by)
    expect(page.locator("#details")).to_contain_text("Root of 1 request, receiver of 1.")


def test_the_map_follows_a_drag_and_zooms_about_the_pointer(open_report):
    page = open_report(kite_plan())
    x, y = place_of(page, "r1 from B")
    page.select_option("#request", label="r1 from B")
    page.mouse.move(x, y)
    page.keyboard.down("Control")
    page.mouse.wheel(0, -100)
    page.keyboard.up("Control")
    expect(page.locator("#map")).to_have_class("zoomed")
    page.mouse.down()
    page.mouse.move(x + 30, y + 20)
    page.mouse.up()
    assert centre_of_root(page) == pytest.approx((x + 30, y + 20), abs=2)


def test_tables_sort_by_value_and_filter_by_words(open_report):
    page = open_report(kite_plan())
    heading = page.get_by_role("button", name="Load")
    heading.click()
    assert column(page, 1)[:3] == ["e4", "e0", "e6"]
    heading.click()
    assert column(page, 1)[-3:] == ["e0", "e6", "e4"]
    expect(page.locator("th[aria-sort=ascending]")).to_have_text("Load")
    page.get_by_label("Filter").fill("S2 new")
    assert column(page, 1) == ["e4"]
    expect(page.locator("#row-count")).to_have_text("Showing 1 of 1 matching row (8 in all)")


def test_the_filter_knows_accents_figures_and_whole_names(open_report):
    instance = kite(["Zürich", "Łódź", "C", "C 2"], units=UNITS).change_edge("e7", installed=110)
    page = open_report(kite_plan(instance.change_edge("e0", cost=1200)))
    for query, edges in {
        "zurich LODZ": ["e0", "e1"],
        "1200": ["e0"],
        "EUR 1,200": ["e0"],
        "10 Gbit/s": ["e0"],
        '"c 2"': ["e6", "e7"],
        '"s3" "2"': [],
        '"e"': [],
        "\u201ce1\u201d": ["e1"],
        "(": [],
    }.items():
        page.get_by_label("Filter").fill(query)
        assert column(page, 1) == edges, query
    page.get_by_role("tab", name="Routes").click()
    page.get_by_label("Filter").fill('"e6"')
    assert column(page, 2) == ["C 2"]


def test_the_keyboard_reaches_everything(open_report):
    page = open_report(kite_plan())

    def tab_to(selector):
        for _ in range(40):
            page.keyboard.press("Tab")
            if page.locator(f"{selector}:focus").count():
                return
        pytest.fail(f"the Tab key does not reach {selector}")

    def nodes():
        return page.locator("#map path.node").first.get_attribute("d")

    tab_to("#request")
    page.keyboard.press("ArrowDown")
    assert drawn(page, "tree") == 3
    tab_to("#map")
    views = [nodes()]
    for key in ("+", "ArrowLeft", "0"):
        page.keyboard.press(key)
        views.append(nodes())
    assert len(set(views)) == 3
    assert views[0] == views[-1]
    tab_to("#tab-edges")
    page.keyboard.press("ArrowLeft")
    assert column(page, 1) == ["s2", "s0", "s3", "s1"]
    tab_to("#table tbody button")
    page.keyboard.press("Enter")
    expect(page.locator("#details")).to_be_focused()
    assert drawn(page, "cut") == 2


def test_the_chart_ends_at_the_cost_and_the_bound(open_report):
    page = open_report(kite_plan(bound=4))
    assert page.locator("#chart-legend span").all_inner_texts() == ["Best plan 5", "Bound 4"]
    cost, bound = (page.locator(f"#chart circle.{name}") for name in ("cost", "bound"))
    assert float(cost.get_attribute("cy")) < float(bound.get_attribute("cy"))
    expect(page.get_by_text("can beat the bound")).to_contain_text("same choice of trees")


def test_names_stay_text(open_report):
    script, _, image, _ = AWKWARD_NAMES
    instance = kite(AWKWARD_NAMES, name=f"</title>{image}")
    ids = ["__proto__", script]
    requests = [each.model_dump() | {"id": ids[n]} for n, each in enumerate(instance.requests)]
    trees = dict(zip(ids, kite_plan().trees.values(), strict=True))
    page = open_report(kite_plan(instance.replace(requests=requests), trees, reason=script))
    expect(page.locator("h1")).to_have_text(instance.name)
    assert set(column(page, 2)) == set(AWKWARD_NAMES)
    for tab in page.get_by_role("tab").all():
        tab.click()
        page.locator("#table tbody button").first.click()
        expect(page.locator("#details")).to_contain_text("__proto__")
    assert (page.locator("script").count(), page.locator("img").count()) == (2, 0)


def test_a_narrow_screen_needs_no_sideways_scrolling(open_report):
    page = open_report(kite_plan(kite([name * 70 for name in "ABCD"], name="n" * 90)), width=320)
    for tab in page.get_by_role("tab").all():
        tab.click()
        page.locator("#table tbody button").first.click()
        assert page.evaluate("document.documentElement.scrollWidth") == 320
    for width in (320, 700, 1280):
        page.set_viewport_size({"width": width, "height": 900})
        assert cells_out_of_view(page) == []


def test_a_phone_shows_every_cell_in_whole_words_and_zooms_by_pinching(open_report):
    instance = kite(["Valladolid", "Guadalajara", "C", "D"], units=UNITS)
    moved = kite_plan(instance, TREES | {"r0": ["e0", "e2", "e6"]})
    page = open_report(kite_plan(instance, start=moved), width=320)
    expect(page.locator("#changes .value").first).to_have_text("\u2212EUR 3")
    assert cells_out_of_view(page) == []
    broken = page.locator(".listing td:visible").evaluate_all(
        r"""cells => cells.flatMap(({ firstChild: text }) =>
          [...text.data.matchAll(/\w+/g)].filter((word) => {
            const range = new Range();
            range.setStart(text, word.index);
            range.setEnd(text, word.index + word[0].length);
            return range.getClientRects().length > 1;
          }))"""
    )
    assert broken == []

    page.locator("#map").scroll_into_view_if_needed()
    box, screen = page.locator("#map").bounding_box(), page.context.new_cdp_session(page)
    length = "document.querySelector('#map path.new').getTotalLength()"
    before, middle = page.evaluate(length), box["y"] + box["height"] / 2
    for kind, gap in [("touchStart", 100), ("touchMove", 108), ("touchMove", 115), ("touchEnd", 0)]:
        fingers = [{"x": 160 + side * gap, "y": middle} for side in (-1, 1) if gap]
        screen.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": fingers})
    assert page.evaluate(length) / before == pytest.approx(1.15, abs=0.01)


def test_a_hundred_nodes_are_named_without_overlap(open_report):
    page = open_report(random_plan(1, nodes=100, edges=400, requests=30))
    boxes = page.locator("#map text:not(.count)").evaluate_all(
        "texts => texts.map(text => text.getBBox()).map(box => [box.x, box.y, box.width])"
    )
    assert len(boxes) > 90
    for position, (x, y, width) in enumerate(boxes):
        for u, v, other in boxes[:position]:
            assert abs(y - v) > 12 or x + width <= u or u + other <= x


def test_a_thousand_nodes_keep_the_page_light(open_report):
    plan = random_plan(1, nodes=1000, edges=3000, requests=20)
    page = open_report(plan)
    assert page.locator("#network *").count() < 1000
    assert drawn(page, "new") == plan.links
    page.get_by_role("button", name="Show more").click()
    expect(page.locator("#row-count")).to_have_text("Showing 60 of 3,003 rows")
    expect(page.locator("#table tbody button").nth(15)).to_be_focused()
    page.select_option("#request", index=1)
    assert drawn(page, "tree") == len(plan.trees["r0"])
    assert plan.instance.requests[0].root in page.locator("#map text").all_text_contents()


def test_without_a_plan_the_page_lists_the_causes_and_marks_them(open_report):
    reason = "request 'r0': 'D' is too far\nedge e4 (B to C) is overloaded\nRaise the cap."
    page = open_report(replace(no_plan(), reason=reason))
    expect(page.locator("#causes li")).to_contain_text(["'D' is too far", "is overloaded"])
    expect(page.locator("div.notice > p")).to_have_text("Raise the cap.")
    kinds = ("installed", "root", "receiver", "cut")
    assert [drawn(page, kind) for kind in kinds] == [1, 1, 1, 1]
    page.get_by_role("button", name="Show on the map").last.click()
    assert [drawn(page, kind) for kind in kinds] == [1, 0, 0, 1]
    assert not page.locator(".figures").count()


def test_without_a_baseline_no_saving_is_claimed(open_report):
    page = open_report(kite_plan(kite().change_edge("e2", max_links=0)))
    assert page.locator(".figures .value").all_inner_texts()[1:3] == ["No baseline", "Unproven"]
    expect(page.locator("main")).to_contain_text("shortest-path trees overload an edge")


@pytest.mark.parametrize("fields", [{}, {"nodes": [], "edges": []}])
def test_a_plan_with_nothing_to_carry(open_report, fields):
    page = open_report(kite_plan(kite(requests=[], **fields), {}, history=(), seconds=0))
    assert page.locator(".figures .value").first.inner_text() == "0"
    assert "NaN" not in page.locator("main").inner_html()
    expect(page.locator("#chart")).to_be_hidden()

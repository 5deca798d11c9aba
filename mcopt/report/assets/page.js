// Reads the page's data and connects the map, the details, the tables and the chart.

function readNetwork(data) {
  const records = ({ columns, rows }) =>
    rows.map((row) => Object.fromEntries(columns.map((name, index) => [name, row[index]])));
  const tables = Object.fromEntries(
    Object.entries(data.tables).map(([name, table]) => [name, records(table)]),
  );
  tables.failures.forEach((cut, index) => (cut.edges = data.cuts[index]));
  const nodes = data.nodes.map(([id, u, v]) => ({ id, u, v, neighbours: [] }));
  const edges = data.edges.map(([id, source, target, lane, band], index) => {
    const row = tables.edges[index];
    return {
      id,
      source: nodes[source],
      target: nodes[target],
      lane,
      band,
      row,
      state: row?.state ?? "unused",
    };
  });
  for (const { source, target } of edges) {
    source.neighbours.push(target);
    target.neighbours.push(source);
  }
  const finder = (items) => {
    const known = new Map(items.map((each) => [each.id, each]));
    return (id) => known.get(id);
  };
  return { tables, nodes, edges, node: finder(nodes), edge: finder(edges) };
}

function start() {
  const data = JSON.parse(byId("data").textContent);
  const network = readNetwork(data);
  const { requests } = network.tables;
  const [picker, panel] = [byId("request"), byId("details")];
  const map = new NetworkMap(network, data.colours, {
    describe,
    pick(found) {
      if (panel.hidden) return;
      if (found?.row) show(edgeDetails, found.row, { stay: true });
      else if (found) show(nodeDetails, found, { stay: true });
      else show(overview, null, { stay: true });
    },
  });

  function show(details, row, { stay = false } = {}) {
    const { marks = {}, legend, text, request } = details(network, showAndFocus, row);
    map.mark(marks);
    if (stay) map.draw();
    else map.frameMarks();
    picker.selectedIndex = 1 + requests.findIndex((each) => each.request === request);
    const back = legend
      ? html(
          "p",
          {},
          link("\u2190 Whole plan", () => showAndFocus(overview)),
        )
      : [];
    setChildren(panel, back, text);
    panel.scrollTop = 0;
    const entries = Object.entries(legend ?? {}).map(([role, label]) =>
      legendEntry(role, NODE_SHAPES[role]?.({ x: 22, y: 7 }, 6) ?? "M0 7H30", label),
    );
    setChildren(byId("mark-legend"), entries);
    byId("mark-legend").hidden = !legend;
    byId("plan-legend").hidden = Boolean(legend);
  }

  // The link that was pressed is gone or far below, so the keyboard moves to what it opened.
  function showAndFocus(details, row) {
    show(details, row);
    panel.focus({ preventScroll: true });
    byId("map").scrollIntoView({ block: "nearest" });
  }

  if (panel.hidden) return;
  for (const { request, root } of requests)
    picker.append(html("option", {}, `${request} from ${root}`));
  picker.addEventListener("change", () =>
    picker.selectedIndex
      ? show(requestDetails, requests[picker.selectedIndex - 1])
      : show(overview),
  );
  show(overview);
  new Tables(network.tables, showAndFocus);
  if (byId("chart").parentNode.hidden) return;
  drawChart(data.progress);
  new ResizeObserver(() => drawChart(data.progress)).observe(byId("chart").parentNode);
}

start();

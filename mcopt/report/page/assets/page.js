// Connects the map, the details, the tables and the chart.

const PRINTED_WIDTH = 820;

function start() {
  const network = new Network(DATA);
  const { requests } = network;
  const [picker, panel] = [byId("request"), byId("details")];
  const map = new NetworkMap(network, DATA, {
    describe,
    pick(found) {
      if (panel.hidden) return;
      if (found?.row) show(edgeDetails, found.row, { stay: true });
      else if (found) show(nodeDetails, found, { stay: true });
      else show(overview, null, { stay: true });
    },
  });
  const tables = panel.hidden ? null : new Tables(network, showAndFocus);

  function show(details, row, { stay = false } = {}) {
    const { marks = {}, legend, text, request } = details(network, showAndFocus, row);
    map.mark(marks);
    if (stay) map.draw();
    else map.frameMarks();
    picker.selectedIndex = 1 + requests.indexOf(request);
    if (request) tables.follow(request);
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
    byId("plan-legends").hidden = Boolean(legend);
  }

  // The link that was pressed is gone or far below, so the keyboard moves to what it opened.
  function showAndFocus(details, row) {
    show(details, row);
    panel.focus({ preventScroll: true });
    byId("map").scrollIntoView({ block: "nearest" });
  }

  let printing = false;
  const hasChart = tables && !byId("chart").parentNode.hidden;
  const redraw = () => {
    map.resize(printing ? PRINTED_WIDTH : undefined);
    if (hasChart) drawChart(DATA.progress, printing ? 0.6 * PRINTED_WIDTH : undefined);
  };
  redraw();
  new ResizeObserver(() => printing || redraw()).observe(document.querySelector("main"));
  for (const event of ["beforeprint", "afterprint"])
    window.addEventListener(event, () => {
      printing = event === "beforeprint";
      redraw();
      if (tables) setChildren(byId("printed-tables"), printing ? printedTables(network) : []);
    });

  if (!tables) return;
  for (const { request, roots } of requests)
    picker.append(html("option", {}, `${request} from ${rootNames(roots)}`));
  picker.addEventListener("change", () =>
    picker.selectedIndex
      ? show(requestDetails, requests[picker.selectedIndex - 1])
      : show(overview),
  );
  show(overview);
}

start();

// Connects the map, the details, the tables and the chart.

const PRINTED_WIDTH = 820;

function start() {
  const network = new Network(DATA);
  const { requests } = network;
  const [picker, panel] = [byId("request"), byId("details")];
  const hasPlan = !panel.hidden;
  const whole = hasPlan ? overview : causeDetails;
  const map = new NetworkMap(network, DATA, {
    describe: (found) => describe(network, found),
    fades: hasPlan,
    pick(found) {
      if (!found || !hasPlan) visit(...home(), { stay: true });
      else if (found.row) visit(edgeDetails, found.row, { stay: true });
      else visit(nodeDetails, found, { stay: true });
    },
  });
  const tables = hasPlan ? new Tables(network, showAndFocus) : null;
  let subject;
  // A scenario stays on the map while its edges, nodes and requests are looked at.
  const home = () => (network.scenario ? [scenarioDetails, network.scenario] : [whole, undefined]);
  const drawBars = () =>
    network.scenarios.length && drawScenarios(network, showAndFocus, printing ? PRINTED_WIDTH : undefined);

  function show(details, row, { stay = false } = {}) {
    const before = network.scenario;
    const picked = details(network, showAndFocus, row);
    const { marks = {}, legend, text, request, isScenario } = picked;
    if (network.scenario && !before) byId("colouring").value = "load";
    byId("scenario").selectedIndex = 1 + (network.scenario?.index ?? -1);
    drawBars();
    subject = picked.subject;
    map.mark(marks);
    if (stay) map.draw();
    else map.frameMarks();
    picker.selectedIndex = 1 + requests.indexOf(request);
    if (request) tables.follow(request);
    const [up, upRow] = isScenario ? [overview] : home();
    const upLink = link(`\u2190 ${upRow?.scenario ?? "Whole plan"}`, () => showAndFocus(up, upRow));
    const back = legend || isScenario ? html("p", {}, upLink) : [];
    setChildren(panel, back, text);
    panel.scrollTop = 0;
    const entries = Object.entries(legend ?? {}).map(([role, label]) =>
      legendEntry(role, NODE_SHAPES[role]?.({ x: 22, y: 7 }, 6) ?? "M0 7H30", label),
    );
    setChildren(byId("mark-legend"), entries);
    byId("mark-legend").hidden = !legend;
    byId("plan-legends").hidden = hasPlan && Boolean(legend);
  }

  // Each pick is a step in the browser's history, so that Back undoes it and returns the keyboard
  // to where it was made. Steps through the menu count as one.
  const steps = new Map();
  const currentStep = () => steps.get(history.state) ?? firstStep;
  const firstStep = { details: whole };
  function visit(details, row, options) {
    const [last, focused, key] = [currentStep(), document.activeElement, Math.random()];
    show(details, row, options);
    if (last.details === details && last.row === row) return;
    last.leftFrom = focused;
    steps.set(key, { details, row, scenario: network.scenario, byMenu: options?.byMenu });
    history[last.byMenu && options?.byMenu ? "replaceState" : "pushState"](key, "");
  }
  window.addEventListener("popstate", () => {
    const { details, row, scenario, leftFrom } = currentStep();
    network.enter(scenario ?? null);
    show(details, row);
    (leftFrom?.isConnected ? leftFrom : panel).focus({ preventScroll: true });
  });

  // The link that was pressed is gone or far below, so the keyboard moves to what it opened.
  function showAndFocus(details, row) {
    visit(details, row);
    (hasPlan ? panel : byId("map")).focus({ preventScroll: true });
    byId("map").scrollIntoView({ block: "nearest" });
  }

  let printing = false;
  const hasChart = tables && !byId("chart").parentNode.hidden;
  const redraw = () => {
    map.resize(printing ? PRINTED_WIDTH : undefined);
    drawBars();
    if (hasChart) drawChart(DATA.progress, printing ? 0.6 * PRINTED_WIDTH : undefined);
  };
  redraw();
  new ResizeObserver(() => printing || redraw()).observe(document.querySelector("main"));
  for (const event of ["beforeprint", "afterprint"])
    window.addEventListener(event, () => {
      printing = event === "beforeprint";
      redraw();
      byId("map-selection").textContent = selectionNote(subject, network.scenario);
      if (tables) setChildren(byId("printed-tables"), printing ? printedTables(network) : []);
    });

  for (const { request, roots } of requests)
    picker.append(html("option", {}, `${request} from ${rootNames(roots)}`));
  picker.addEventListener("change", () => {
    const request = requests[picker.selectedIndex - 1];
    visit(...(request ? [requestDetails, request] : home()), { byMenu: true });
  });
  for (const { scenario } of network.scenarios) byId("scenario").append(html("option", {}, scenario));
  byId("scenario").addEventListener("change", ({ target }) => {
    const row = network.scenarios[target.selectedIndex - 1];
    visit(row ? scenarioDetails : overview, row, { byMenu: true, stay: true });
  });
  if (network.speeds.length) {
    const entry = (speed) => {
      const added = legendEntry("new", "M4 7H26", rate(speed));
      added.querySelector("path").style.strokeWidth = `${3.3 * boldness(speed, network.speeds)}px`;
      return added;
    };
    byId("order-legend").firstElementChild.replaceWith("Fastest new link:", ...network.speeds.map(entry));
  }
  const located = (cause) => Object.values(cause).flat().length;
  network.causes.forEach((cause, index) => {
    if (!located(cause) || network.causes.filter(located).length < 2) return;
    const button = link("Show on the map", () => showAndFocus(causeDetails, cause));
    byId("causes").children[index].append(html("span", { class: "on-screen" }, " ", button));
  });
  show(whole);
}

start();

// One scenario's details, and the chart of the bandwidth that is on in each.

const scenarioLoad = (row) =>
  `${rate(row.bandwidth)} in ${counted(row.requests, "request")}, fullest edge at ${percent(row.utilization)}`;

function scenarioDetails(network, show, row) {
  network.enter(row);
  const own = network.requests.filter(({ when }) => when.includes(row.scenario));
  const sole = ` Without it, the links of ${row.sole_spans.join(", ")} would cost ${money(row.sole_cost)} less.`;
  return {
    isScenario: true,
    text: [
      heading(row.scenario),
      remark(`${scenarioLoad(row)}.${row.sole_cost ? sole : ""}`),
      ...fullestEdges(network, show),
      heading("Requests that are not always on"),
      list(
        own.map((each) =>
          item(link(each.request, () => show(requestDetails, each)), rate(each.bandwidth)),
        ),
      ),
    ],
  };
}

// A bar is never thinner than a pixel, so among thousands they overlap, and the marked ones lie on top.
function drawScenarios({ scenarios, scenario: shown }, show, printedWidth) {
  const chart = byId("scenario-chart");
  const [width, height] = [printedWidth ?? chart.clientWidth, 190];
  const levels = ticks(0, highest(scenarios.map((row) => row.bandwidth)), 4);
  const left = 14 + 7 * highest(levels.map((level) => rate(level).length));
  const step = (width - left) / scenarios.length;
  const x = (row) => left + step * (row.index + 0.5);
  const y = (value) => 10 + (height - 36) * (1 - value / levels.at(-1));
  const bars = (rows, look, least) =>
    pathOf(rows, (row) => `M${at(x(row), y(0))}V${y(row.bandwidth).toFixed(1)}`, {
      class: look,
      "stroke-width": clamp(0.75 * step, least, 48),
    });
  const nameWidth = 16 + 7 * Math.min(highest(scenarios.map((row) => row.scenario.length)), 20);
  const every = Math.ceil(nameWidth / step);
  const named = scenarios.filter(
    (row) => row.index % every === 0 && x(row) + nameWidth / 2 - 8 <= width,
  );
  const label = (x, y, anchor, text) => svg("text", { x, y, "text-anchor": anchor }, text);
  chart.setAttribute("viewBox", `0 0 ${width} ${height}`);
  setChildren(
    chart,
    pathOf(levels, (level) => `M${left} ${y(level)}H${width}`, { class: "grid" }),
    levels.map((level) => label(left - 8, y(level) + 4, "end", rate(level))),
    named.map((row) => label(x(row), height - 6, "middle", row.scenario.slice(0, 20))),
    bars(scenarios, "scenario", 1),
    bars(scenarios.filter((row) => row.sole_cost), "sole", 2),
    bars(shown ? [shown] : [], "shown", 3),
  );
  const under = ({ offsetX }) =>
    scenarios[clamp(Math.floor((offsetX - left) / step), 0, scenarios.length - 1)];
  const say = (text) => (byId("scenario-tip").textContent = text);
  chart.onpointermove = (event) => say(`${under(event).scenario}: ${scenarioLoad(under(event))}`);
  chart.onpointerleave = () => say("Pick a bar to see its scenario on the map.");
  chart.onpointerleave();
  chart.onclick = (event) => show(scenarioDetails, under(event));
}

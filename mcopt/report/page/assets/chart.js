// The best cost and bound over the time of the solve.

const CHART_SERIES = { cost: "Best plan", bound: "Bound" };

// Round values that enclose `low` and `high`.
function ticks(low, high, count) {
  const rough = (high - low) / count;
  const unit = 10 ** Math.floor(Math.log10(rough));
  const step = unit * [1, 2, 5, 10].find((factor) => factor * unit >= rough * (1 - 1e-9));
  const first = Math.floor(low / step + 1e-9);
  return Array.from(
    { length: Math.ceil(high / step - 1e-9) - first + 1 },
    (_, index) => (first + index) * step,
  );
}

function drawChart(progress, printedWidth) {
  const chart = byId("chart");
  const width = printedWidth ?? chart.clientWidth;
  const height = printedWidth ? 0.5 * printedWidth : chart.clientHeight;
  const series = Object.entries(progress).filter(([, steps]) => steps.length);
  const points = series.flatMap(([, steps]) => steps);
  const values = points.map(([, value]) => value);
  const [low, high] = [lowest(values), highest(values)];
  const room = 0.04 * Math.max(high - low, Math.abs(high) / 10) || 1;
  const levels = ticks(low < 0 ? low - room : Math.max(0, low - room), high + room, 6);
  const end = highest(points.map(([seconds]) => seconds)) || 1;
  const times = ticks(0, end, width < 420 ? 4 : 7).filter((time) => time <= end);
  const left = 14 + 7 * highest(levels.map((level) => number(level).length));
  const x = (seconds) => left + ((width - left - 20) * seconds) / end;
  const y = (value) => 10 + ((height - 36) * (levels.at(-1) - value)) / (levels.at(-1) - levels[0]);

  const line = ([name, steps]) => {
    const d = steps.map(([seconds, value], index) =>
      index ? `H${x(seconds)}V${y(value)}` : `M${x(seconds)} ${y(value)}`,
    );
    const [seconds, value] = steps.at(-1);
    return [
      svg("path", { class: name, d: d.join("") }),
      svg("circle", { class: name, cx: x(seconds), cy: y(value), r: name === "cost" ? 3.5 : 6 }),
    ];
  };
  chart.setAttribute("viewBox", `0 0 ${width} ${height}`);
  setChildren(
    chart,
    pathOf(levels, (level) => `M${left} ${y(level)}H${x(end)}`, { class: "grid" }),
    levels.map((level) =>
      svg("text", { x: left - 8, y: y(level) + 4, "text-anchor": "end" }, number(level)),
    ),
    times.map((time) =>
      svg("text", { x: x(time), y: height - 6, "text-anchor": "middle" }, `${number(time)} s`),
    ),
    series.flatMap(line),
  );
  const written = DATA.progressIsCost ? money : number;
  const labels = series.map(([name, steps]) => `${CHART_SERIES[name]} ${written(steps.at(-1)[1])}`);
  chart.setAttribute("aria-label", `Progress of the solve, ending at: ${labels.join("; ")}`);
  setChildren(
    byId("chart-legend"),
    series.map(([name], index) => legendEntry(name, "M0 7H30", labels[index])),
  );
}

// What each table holds, and how its cells are written.

// A column in `optional` is left out where it says nothing in any row. Paper has no room for those
// in `unprinted`, and gets only the rows that are `printed`.
const TABLES = {
  edges: {
    title: "Edges",
    note: "One row per direction. Utilisation is load, with any background, over installed and new capacity.",
    details: edgeDetails,
    rows: (network) => network.edgeRows,
    columns: {
      edge: "Edge",
      source: "From",
      target: "To",
      span: "Span",
      state: "State",
      new_links: "New links",
      new_link_types: "Types",
      links_to_order: "Paid here",
      cost: "Cost",
      installed: "Installed",
      capacity: "Capacity",
      background: "Background",
      load: "Load",
      utilization: "Utilisation",
      worst_scenario: "Worst in",
      requests: "Trees",
    },
    optional: ["span", "new_link_types", "links_to_order", "installed", "background", "worst_scenario"],
    unprinted: ["state", "links_to_order", "cost"],
    printed: { title: "Edges with capacity", keep: (row) => row.capacity },
  },
  placement: {
    title: "Links",
    note: "Which stream is on which link. This takes a controller or static routes: a hashed bundle places streams by chance.",
    details: edgeDetails,
    rows: (network) => network.links,
    onlyWithRows: true,
    columns: {
      edge: "Edge",
      source: "From",
      target: "To",
      link: "Link",
      state: "State",
      link_capacity: "Speed",
      link_type: "Type",
      load: "Load",
      utilization: "Utilisation",
      worst_scenario: "Worst in",
      requests: "Streams",
    },
    optional: ["link_type", "worst_scenario"],
    unprinted: [],
  },
  scenarios: {
    title: "Scenarios",
    note: "With the requests that are always on. Utilisation is that of the fullest edge. The saving is on the same trees.",
    details: scenarioDetails,
    rows: (network) => network.scenarios,
    onlyWithRows: true,
    columns: {
      scenario: "Scenario",
      requests: "Requests",
      bandwidth: "Bandwidth",
      utilization: "Utilisation",
      fullest_edge: "Fullest edge",
      worst_for_edges: "Worst for edges",
      sole_cost: "Saving without it",
      sole_spans: "Bought for it alone",
    },
    optional: [],
    unprinted: [],
  },
  requests: {
    title: "Requests",
    note: "Delay is to the slowest receiver.",
    details: requestDetails,
    rows: (network) => network.requests,
    columns: {
      request: "Request",
      root: "Root",
      backup_root: "Backup root",
      destinations: "Receivers",
      bandwidth: "Bandwidth",
      when: "On in",
      protect: "Protection",
      planes: "Planes",
      tree_edges: "Edges",
      backup_tree_edges: "Backup edges",
      depth: "Depth",
      extra_depth: "Extra depth",
      extra_hops: "Extra hops",
      delay_ms: "Delay (ms)",
      delay_difference_ms: "Routes apart (ms)",
    },
    optional: ["backup_root", "when", "protect", "planes", "backup_tree_edges", "delay_ms", "delay_difference_ms"],
    unprinted: ["tree_edges", "backup_tree_edges"],
  },
  routes: {
    title: "Routes",
    note: "Each receiver's explicit path from the root, as a point-to-multipoint tunnel is configured.",
    details: requestDetails,
    rows: (network, picked) => (network.isLarge ? [picked] : network.requests).flatMap(routeRows),
    columns: {
      request: "Request",
      destination: "Receiver",
      hops: "Hops",
      extra_hops: "Extra hops",
      delay_ms: "Delay (ms)",
      backup_delay_ms: "Backup (ms)",
      delay_difference_ms: "Apart (ms)",
      path: "Path",
      backup_path: "Backup path",
      edges: "Edges",
    },
    optional: ["delay_ms", "backup_delay_ms", "backup_path", "delay_difference_ms"],
    unprinted: ["extra_hops", "edges"],
  },
  failures: {
    title: "Failures",
    note: "Who loses all its routes, before any rerouting. Unreachable receivers have no allowed path left over equipped or installed edges.",
    details: cutDetails,
    rows: (network) => network.cuts,
    // Worked out only when the table is opened.
    fill(network) {
      for (const cut of network.isLarge ? [] : network.cuts)
        cut.lost ??= lossesOf(cut)
          .map(({ request, lost }) => `${request.request}: ${lost.map(({ id }) => id).join(", ")}`)
          .join("; ");
    },
    columns: {
      span: "What fails",
      kind: "Kind",
      source: "Between",
      target: "And",
      scenario: "Worst in",
      bandwidth_lost: "Bandwidth lost",
      requests_lost: "Requests",
      receivers_lost: "Receivers",
      receivers_unreachable: "Unreachable",
      lost: "Who loses service",
    },
    optional: ["kind", "scenario", "lost"],
    unprinted: ["lost"],
    printed: { title: "Failures that interrupt service", keep: (row) => row.requests_lost },
  },
};

function noteOf(table, network) {
  if (!table.columns.extra_hops) return table.note;
  const extra = table.columns.extra_depth ? "Extra depth and extra hops" : "Extra hops";
  const guarded = ": for a protected request, from either root and after the worst avoidable failure";
  return `${table.note} ${extra} count from the fewest hops possible${network.isProtected ? guarded : ""}.`;
}

const NUMBER_FORMATS = {
  ...Object.fromEntries(DATA.rateColumns.map((column) => [column, rate])),
  cost: money,
  sole_cost: money,
};

// Only under duplex, where a span is paid on its first edge, do paid and new links differ.
const saysSomething = (row, column) =>
  column === "links_to_order" ? row[column] !== row.new_links : row[column];

const columnsOf = ({ columns, optional }, rows) =>
  Object.keys(columns).filter(
    (column) => !optional.includes(column) || rows.some((row) => saysSomething(row, column)),
  );

// The class of a column's cells.
function columnKind(rows, column) {
  const sample = rows.find((row) => row[column] !== null)?.[column];
  if (typeof sample === "number") return "number";
  return Array.isArray(sample) || column === "lost" ? "long" : "";
}

function cellText(value, column) {
  if (value === null) return "";
  if (column === "utilization") return percent(value);
  if (typeof value === "number") return value ? (NUMBER_FORMATS[column] ?? number)(value) : "0";
  if (typeof value === "string") return value;
  return column.endsWith("path") ? arrows(value) : value.join(", ");
}

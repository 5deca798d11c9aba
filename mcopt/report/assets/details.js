// What can be picked: the whole plan, a request, a node, an edge or a cut. Each gives its marks
// on the map, their legend, and the text beside the map.

const OVERVIEW_ROWS = 5;

const heading = (text) => html("h3", {}, text);
const remark = (text) => html("p", { class: "muted small" }, text);
const item = (name, value, note) =>
  html(
    "li",
    {},
    html("span", {}, name, note ? html("small", {}, note) : []),
    html("span", {}, value),
  );
const list = (items) => html("ul", {}, items);
const ends = (row) => `${row.source} \u2192 ${row.target}`;
const spanEnds = (cut) => (cut.edges.length > 1 ? `${cut.source} \u2013 ${cut.target}` : ends(cut));
const delay = (row) => (row.delay_ms === null ? "" : `, ${number(row.delay_ms)} ms`);
const carried = (row) => `${number(row.load + row.background)} of ${number(row.capacity)}`;

function equipment(row) {
  const parts = [];
  if (row.new_links) parts.push(counted(row.new_links, "new link"));
  if (row.installed) parts.push(`${number(row.installed)} installed`);
  return parts.join(", ") || "unused";
}

// The tooltip of a node or an edge.
function describe({ id, source, target, row }) {
  if (!source) return id;
  const lines = [`${id}: ${source.id} \u2192 ${target.id}`];
  if (row) lines.push(equipment(row));
  if (row?.capacity) lines.push(`${percent(row.utilization)} full, ${carried(row)}`);
  return lines.join("\n");
}

function overview(network, show) {
  const fullest = network.tables.edges
    .filter((row) => row.utilization)
    .sort((a, b) => b.utilization - a.utilization)
    .slice(0, OVERVIEW_ROWS);
  const worst = network.tables.failures.filter((cut) => cut.requests_lost).slice(0, OVERVIEW_ROWS);
  if (!fullest.length) return { text: [remark("The plan carries no traffic.")] };
  return {
    text: [
      heading("Fullest edges"),
      remark("Share of capacity in use"),
      list(
        fullest.map((row) =>
          item(
            link(ends(row), () => show(edgeDetails, row)),
            percent(row.utilization),
          ),
        ),
      ),
      heading("Worst cuts"),
      remark("Bandwidth lost if the span fails"),
      list(
        worst.map((cut) =>
          item(
            link(spanEnds(cut), () => show(cutDetails, cut)),
            number(cut.bandwidth_lost),
          ),
        ),
      ),
    ],
  };
}

function requestDetails(network, show, { request: id }) {
  const request = network.tables.requests.find((row) => row.request === id);
  const routes = network.tables.routes.filter((row) => row.request === id);
  return {
    request: id,
    marks: {
      tree: [...new Set(routes.flatMap((route) => route.edges))].map(network.edge),
      root: [network.node(request.root)],
      receiver: request.destinations.map(network.node),
    },
    legend: { tree: `Tree of ${id}`, root: "Root", receiver: "Receiver" },
    text: [
      heading(`${id} from ${request.root}`),
      remark(
        `Bandwidth ${number(request.bandwidth)} over ${counted(request.tree_edges, "edge")}. ` +
          `Depth ${request.depth} (shortest-path tree: ${request.shortest_depth})${delay(request)}.`,
      ),
      list(
        routes.map((route) =>
          item(route.destination, counted(route.hops, "hop"), route.path.join(" \u2192 ")),
        ),
      ),
    ],
  };
}

function nodeDetails(network, show, node) {
  const edges = network.edges.filter(
    (edge) => edge.state !== "unused" && [edge.source, edge.target].includes(node),
  );
  const { requests } = network.tables;
  const sent = requests.filter((request) => request.root === node.id).length;
  const received = requests.filter((request) => request.destinations.includes(node.id)).length;
  return {
    marks: { tree: edges, root: [node] },
    legend: { root: node.id, tree: "Its equipped or installed edges" },
    text: [
      heading(node.id),
      remark(`Root of ${counted(sent, "request")}, receiver of ${number(received)}.`),
      list(
        edges.map(({ row }) =>
          item(
            link(ends(row), () => show(edgeDetails, row)),
            percent(row.utilization),
            equipment(row),
          ),
        ),
      ),
    ],
  };
}

function edgeDetails(network, show, row) {
  const users = new Set(
    network.tables.routes
      .filter((route) => route.edges.includes(row.edge))
      .map((route) => route.request),
  );
  const requests = network.tables.requests.filter((request) => users.has(request.request));
  return {
    marks: { tree: [network.edge(row.edge)] },
    legend: { tree: `Edge ${row.edge}` },
    text: [
      heading(`${row.edge}: ${ends(row)}`),
      remark(
        row.capacity
          ? `${equipment(row)}; ${percent(row.utilization)} full, ${carried(row)}.`
          : "Unused.",
      ),
      list(
        requests.map((each) =>
          item(
            link(each.request, () => show(requestDetails, each)),
            number(each.bandwidth),
            `from ${each.root}`,
          ),
        ),
      ),
    ],
  };
}

function cutDetails(network, show, cut) {
  const nodesOf = (byRequest) => [...new Set(Object.values(byRequest).flat())].map(network.node);
  const unreachable = new Set(nodesOf(cut.unreachable));
  const losses = Object.entries(cut.lost).map(([request, receivers]) => {
    const stranded = Object.hasOwn(cut.unreachable, request) ? cut.unreachable[request] : [];
    const names = receivers.map((name) => (stranded.includes(name) ? `${name} (no route)` : name));
    return item(
      link(request, () => show(requestDetails, { request })),
      counted(names.length, "receiver"),
      names.join(", "),
    );
  });
  return {
    marks: {
      cut: cut.edges.map(network.edge),
      receiver: nodesOf(cut.lost).filter((node) => !unreachable.has(node)),
      unreachable: [...unreachable],
    },
    legend: {
      cut: "The cut",
      receiver: "Loses service",
      unreachable: "Loses service, and no route is left",
    },
    text: [
      heading(`Cut of ${cut.span}: ${spanEnds(cut)}`),
      remark(
        `Interrupts bandwidth ${number(cut.bandwidth_lost)} (${counted(cut.requests_lost, "request")}, ` +
          `${counted(cut.receivers_lost, "receiver")}). Left with no route over equipped or installed edges: ` +
          `${number(cut.receivers_unreachable)}.`,
      ),
      list(losses),
    ],
  };
}

// What can be picked: the whole plan, a request, a node, an edge, a cut, or a cause why there is no
// plan. Each gives its marks on the map, their legend, the text beside the map, and its subject.

const OVERVIEW_ROWS = 5;

const heading = (text) => html("h3", {}, text);
const remark = (text) => html("p", { class: "muted small" }, text);
const item = (name, value, note) =>
  html("li", {}, html("span", {}, name), html("span", {}, value), note ? html("small", {}, note) : []);
const list = (items) => html("ul", {}, items);
const ends = (row) => `${row.source} \u2192 ${row.target}`;
const rootNames = (roots) => [...new Set(roots)].map((node) => node.id).join(" and ");
const delay = (ms, before = ", ") => (ms === null ? "" : `${before}${number(ms)} ms`);
const filling = (load, capacity, scenario) =>
  `${percent(load / capacity)} full, ${rate(load)} of ${rate(capacity)}${during(scenario)}`;
const carried = ({ scenario }, { load, row }) =>
  filling(load, row.capacity, scenario?.scenario ?? row.worst_scenario);
const arrows = (path) => path.join(" \u2192 ");

function cutPlace(cut) {
  if (!cut.source) return `${cut.kind} ${cut.span}`;
  return cut.edges.length > 1 ? `${cut.source} \u2013 ${cut.target}` : ends(cut);
}

function equipment(row) {
  const parts = [];
  const types = row.new_link_types ? `: ${row.new_link_types.join(" and ")}` : "";
  const sizes = row.installed_links?.length ? ` as ${row.installed_links.map(rate).join(" + ")}` : "";
  if (row.new_links) parts.push(counted(row.new_links, "new link") + types);
  if (row.installed) parts.push(`${rate(row.installed)} installed${sizes}`);
  return parts.join(", ") || "unused";
}

// The tooltip of a node or an edge.
function describe(network, found) {
  const { id, source, target, row } = found;
  if (!source) return id;
  const lines = [`${id}: ${source.id} \u2192 ${target.id}`];
  if (row) lines.push(equipment(row));
  if (row?.capacity) lines.push(carried(network, found));
  return lines.join("\n");
}

function fullestEdges(network, show) {
  const fullest = network.edges
    .filter((edge) => edge.utilization)
    .sort((a, b) => b.utilization - a.utilization)
    .slice(0, OVERVIEW_ROWS);
  return [
    heading("Fullest edges"),
    remark("Share of capacity in use"),
    list(
      fullest.map(({ row, utilization }) =>
        item(
          link(ends(row), () => show(edgeDetails, row)),
          percent(utilization),
          !network.scenario && row.worst_scenario,
        ),
      ),
    ),
  ];
}

function overview(network, show) {
  network.enter(null);
  const worst = network.cuts.filter((cut) => cut.requests_lost).slice(0, OVERVIEW_ROWS);
  if (!network.edges.some((edge) => edge.utilization))
    return { text: [remark("The plan carries no traffic.")] };
  return {
    text: [
      ...fullestEdges(network, show),
      heading("Worst failures"),
      remark(worst.length ? "Bandwidth interrupted" : "No single cut interrupts a receiver."),
      list(
        worst.map((cut) =>
          item(
            link(cutPlace(cut), () => show(cutDetails, cut)),
            rate(cut.bandwidth_lost),
            cut.scenario,
          ),
        ),
      ),
    ],
  };
}

function requestDetails(network, show, { request: id }) {
  const request = network.requestById.get(id);
  const [tree, backup] = request.trees;
  const first = (row) => arrows(row.path) + delay(row.delay_ms);
  const routeText = (row) =>
    backup
      ? `First: ${first(row)}\nBackup: ${arrows(row.backup_path)}${delay(row.backup_delay_ms)}` +
        delay(row.delay_difference_ms, "\nApart: ")
      : first(row);
  const hops = (row) =>
    backup ? `${row.hops} and ${row.backup_hops} hops` : counted(row.hops, "hop");
  const size = backup
    ? `two trees, of ${tree.length} and ${counted(backup.length, "edge")}`
    : counted(tree.length, "edge");
  const apart = request.delay_difference_ms ?? null;
  return {
    request,
    subject: `request ${id}`,
    marks: { tree, backup: backup ?? [], root: request.roots, receiver: request.receivers },
    legend: {
      ...(backup ? { tree: `First tree of ${id}`, backup: "Backup tree" } : { tree: `Tree of ${id}` }),
      root: "Root",
      receiver: "Receiver",
    },
    text: [
      heading(`${id} from ${rootNames(request.roots)}`),
      remark(
        `Bandwidth ${rate(request.bandwidth)} over ${size}. ` +
          `Depth ${request.depth} (least${backup ? " after the worst failure" : ""}: ${request.shortest_depth})` +
          `${delay(request.delay_ms)}.` +
          (apart === null ? "" : ` A receiver's routes differ by up to ${number(apart)} ms.`) +
          (request.when?.length ? ` On in ${request.when.join(", ")}.` : ""),
      ),
      list(routeRows(request).map((row) => item(row.destination, hops(row), routeText(row)))),
    ],
  };
}

function nodeDetails(network, show, node) {
  const edges = network.edges.filter(
    (edge) => edge.state !== "unused" && [edge.source, edge.target].includes(node),
  );
  const sent = network.requests.filter(({ roots }) => roots.includes(node)).length;
  const received = network.requests.filter(({ receivers }) => receivers.includes(node)).length;
  return {
    subject: `node ${node.id}`,
    marks: { tree: edges, root: [node] },
    legend: { root: node.id, tree: "Its equipped or installed edges" },
    text: [
      heading(node.id),
      remark(`Root of ${counted(sent, "request")}, receiver of ${number(received)}.`),
      list(
        edges.map(({ row, utilization }) =>
          item(
            link(ends(row), () => show(edgeDetails, row)),
            percent(utilization),
            equipment(row),
          ),
        ),
      ),
    ],
  };
}

function edgeDetails(network, show, { edge: id }) {
  const edge = network.edgeById.get(id);
  const { row } = edge;
  const copies = new Map();
  for (const request of network.onNow(edge.users)) copies.set(request, 1 + copies.has(request));
  const linkItem = (each) => {
    const streams = network.onNow(each.requests.map((name) => network.requestById.get(name)));
    const load = network.scenario ? network.loadOf(streams) : each.load;
    return item(
      `Link ${each.link}, ${each.state}${each.link_type ? ` (${each.link_type})` : ""}`,
      counted(streams.length, "stream"),
      filling(load, each.link_capacity, network.scenario?.scenario ?? each.worst_scenario),
    );
  };
  const placeOf = ({ request }) =>
    edge.links.flatMap((each) => (each.requests.includes(request) ? `, link ${each.link}` : []));
  return {
    subject: `edge ${row.edge}`,
    marks: { tree: [edge] },
    legend: { tree: `Edge ${row.edge}` },
    text: [
      heading(`${row.edge}: ${ends(row)}`),
      remark(row.capacity ? `${equipment(row)}; ${carried(network, edge)}.` : "Unused."),
      html(
        "p",
        {},
        edge.opposite ? link("The other direction", () => show(edgeDetails, edge.opposite.row)) : [],
        network.cuts
          .filter((cut) => cut.kind !== "node" && cut.edges.includes(edge))
          .map((cut) =>
            link(`If ${cut.source ? cut.span : cutPlace(cut)} fails`, () => show(cutDetails, cut)),
          ),
      ),
      edge.links.length ? list(edge.links.map(linkItem)) : "",
      list(
        [...copies].map(([each, count]) =>
          item(
            link(each.request, () => show(requestDetails, each)),
            rate(count * each.bandwidth),
            `from ${rootNames(each.roots)}${count > 1 ? ", on both trees" : ""}${placeOf(each).join("")}`,
          ),
        ),
      ),
    ],
  };
}

function cutDetails(network, show, cut) {
  const losses = lossesOf(cut);
  const unreachable = new Set(losses.flatMap(({ stranded }) => stranded));
  const interrupted = new Set(losses.flatMap(({ lost }) => lost));
  const lossItem = ({ request, lost, stranded }) =>
    item(
      link(request.request, () => show(requestDetails, request)),
      counted(lost.length, "receiver"),
      lost.map((node) => (stranded.includes(node) ? `${node.id} (no route)` : node.id)).join(", "),
    );
  return {
    subject: `the failure of ${cut.span}`,
    marks: {
      cut: cut.edges,
      receiver: [...interrupted].filter((node) => !unreachable.has(node)),
      unreachable: [...unreachable],
    },
    legend: {
      cut: "What fails",
      receiver: "Loses service",
      unreachable: "Loses service, and no route is left",
    },
    text: [
      heading(cut.source ? `Cut of ${cut.span}: ${cutPlace(cut)}` : `Failure of ${cutPlace(cut)}`),
      remark(
        `Interrupts bandwidth ${rate(cut.bandwidth_lost)} (${counted(cut.requests_lost, "request")}, ` +
          `${counted(cut.receivers_lost, "receiver")})${during(cut.scenario)}. Left with no allowed route ` +
          `over equipped or installed edges: ${number(cut.receivers_unreachable)}.`,
      ),
      list(losses.map(lossItem)),
    ],
  };
}

// One cause, or else all of them. They are marked over the network, which stays in full view.
function causeDetails(network, show, cause) {
  const roles = { root: "Root", receiver: "Node named in a cause", cut: "Edge in the way" };
  const [marks, legend] = [{}, {}];
  for (const role in roles) {
    marks[role] = [...new Set((cause ? [cause] : network.causes).flatMap((each) => each[role]))];
    if (marks[role].length) legend[role] = roles[role];
  }
  return { marks, legend, text: [], subject: cause && "one of the causes" };
}

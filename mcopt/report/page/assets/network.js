// The page's data as linked objects. It holds each tree once, and routes are derived on demand.

const MOST_ROUTES_LISTED = 50000;

const records = ({ columns, rows }) =>
  rows.map((row) => Object.fromEntries(columns.map((name, index) => [name, row[index]])));

const isOn = ({ when }, scenario) => !when?.length || when.includes(scenario);

class Network {
  constructor(data) {
    const names = ["edges", "requests", "failures", "placement", "scenarios"];
    const [edgeRows, requests, cuts, links, scenarios] = names.map((name) => records(data.tables[name]));
    const nodes = data.nodes.map(([id, east, north], index) => ({
      id,
      index,
      east,
      north,
      neighbours: [],
    }));
    const edges = data.edges.map(([id, source, target, lane, band, delay], index) => ({
      id,
      index,
      source: nodes[source],
      target: nodes[target],
      lane,
      band,
      delay,
      row: edgeRows[index],
      state: edgeRows[index]?.state ?? (band === null ? "unused" : "installed"), // no plan, no rows
      users: [],
      links: [],
      bought: data.bought[index] ?? [], // with link types, a count and a speed for each
    }));
    for (const [one, other] of data.spans)
      [edges[one].opposite, edges[other].opposite] = [edges[other], edges[one]];
    for (const edge of edges) {
      // Whether its span's two directions are bought, or not bought, as one.
      edge.paired = edge.opposite?.state === edge.state && (data.duplex || edge.state !== "new");
      edge.source.neighbours.push(edge.target);
      edge.target.neighbours.push(edge.source);
    }
    data.requests.forEach(([receivers, trees, roots, origin], index) => {
      const request = Object.assign(requests[index], {
        receivers: receivers.map((node) => nodes[node]),
        trees: trees.map((tree) => tree.map((edge) => edges[edge])),
        roots: roots.map((node) => nodes[node]),
        // By receiver: its fewest hops, and the cuts after which no path to it is left.
        prospects: data.origins[origin],
      });
      request.destinations = request.receivers.map((node) => node.id);
      for (const tree of request.trees) for (const edge of tree) edge.users.push(request);
    });
    cuts.forEach((cut, index) =>
      Object.assign(cut, { index, edges: data.cuts[index].map((edge) => edges[edge]) }),
    );
    const routeCount = requests.reduce((sum, each) => sum + each.receivers.length, 0);
    Object.assign(this, { nodes, edges, edgeRows, requests, cuts, links, scenarios, routeCount });
    this.causes = data.causes.map(([, roots, named, culprits]) => ({
      root: roots.map((node) => nodes[node]),
      receiver: named.map((node) => nodes[node]),
      cut: culprits.map((edge) => edges[edge]),
    }));
    this.isProtected = requests.some((request) => request.trees.length > 1);
    this.isLarge = routeCount > MOST_ROUTES_LISTED;
    this.edgeById = new Map(edges.map((edge) => [edge.id, edge]));
    this.requestById = new Map(requests.map((each) => [each.request, each]));
    for (const each of links) this.edgeById.get(each.edge).links.push(each);
    scenarios.forEach((row, index) => (row.index = index));
    for (const edge of edges) edge.speed = highest(edge.bought.map(([, speed]) => speed));
    this.speeds = [...new Set(edges.map((edge) => edge.speed))].filter((speed) => speed > 0);
    this.speeds.sort((a, b) => a - b);
    this.enter(null);
  }

  // Gives the edges the loads of one scenario, or with null each that of its own worst one.
  enter(scenario) {
    this.scenario = scenario;
    const bands = DATA.colours.length;
    for (const edge of this.edges) {
      if (!edge.row?.capacity) continue;
      edge.load = edge.row.background + (scenario ? this.loadOf(edge.users) : edge.row.load);
      edge.utilization = edge.load / edge.row.capacity;
      const band = Math.ceil((edge.utilization / DATA.scaleTop) * bands - 1e-9) - 1;
      edge.band = clamp(band, 0, bands - 1);
    }
  }

  onNow(requests) {
    return this.scenario ? requests.filter((each) => isOn(each, this.scenario.scenario)) : requests;
  }

  loadOf(requests) {
    return this.onNow(requests).reduce((sum, each) => sum + each.bandwidth, 0);
  }
}

// For each receiver, the edges of its one or two routes from their roots.
function routesOf(request) {
  const entering = request.trees.map((tree) => new Map(tree.map((edge) => [edge.target, edge])));
  return request.receivers.map((receiver) =>
    entering.map((edgeInto) => {
      const route = [];
      for (let edge = edgeInto.get(receiver); edge; edge = edgeInto.get(edge.source))
        route.push(edge);
      return route.reverse();
    }),
  );
}

// The rows of plan.route_table() for one request.
function routeRows(request) {
  const path = (route) => [route[0].source.id, ...route.map((edge) => edge.target.id)];
  const delay = (route) =>
    route.some((edge) => edge.delay === null)
      ? null
      : route.reduce((sum, edge) => sum + edge.delay, 0);
  return routesOf(request).map(([first, backup], position) => {
    const receiver = request.receivers[position];
    const [fewest] = request.prospects[receiver.index];
    const delays = [delay(first), backup ? delay(backup) : null];
    return {
      request: request.request,
      destination: receiver.id,
      hops: first.length,
      extra_hops: Math.max(0, first.length - fewest),
      delay_ms: delays[0],
      path: path(first),
      edges: first.map((edge) => edge.id),
      backup_hops: backup?.length ?? null,
      backup_delay_ms: delays[1],
      backup_path: backup ? path(backup) : null,
      delay_difference_ms: delays.includes(null)
        ? null
        : Number(Math.abs(delays[0] - delays[1]).toFixed(9)),
    };
  });
}

// The requests that a cut interrupts in its scenario, each with the receivers that lose all their routes.
function lossesOf(cut) {
  const down = new Set(cut.edges);
  const isHit = (route) => route.some((edge) => down.has(edge));
  return [...new Set(cut.edges.flatMap((edge) => edge.users))]
    .filter((request) => isOn(request, cut.scenario))
    .map((request) => {
      const routes = routesOf(request);
      const lost = request.receivers.filter((_, position) => routes[position].every(isHit));
      const stranded = lost.filter((node) => request.prospects[node.index].includes(cut.index, 1));
      return { request, lost, stranded };
    })
    .filter(({ lost }) => lost.length);
}

// The page's data as linked objects. It holds each tree once, and routes are derived on demand.

const MOST_ROUTES_LISTED = 50000;

const records = ({ columns, rows }) =>
  rows.map((row) => Object.fromEntries(columns.map((name, index) => [name, row[index]])));

class Network {
  constructor(data) {
    const [edgeRows, requests, cuts] = ["edges", "requests", "failures"].map((name) =>
      records(data.tables[name]),
    );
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
    Object.assign(this, { nodes, edges, edgeRows, requests, cuts, routeCount });
    this.causes = data.causes.map(([, roots, named, culprits]) => ({
      root: roots.map((node) => nodes[node]),
      receiver: named.map((node) => nodes[node]),
      cut: culprits.map((edge) => edges[edge]),
    }));
    this.isProtected = requests.some((request) => request.trees.length > 1);
    this.isLarge = routeCount > MOST_ROUTES_LISTED;
    this.edgeById = new Map(edges.map((edge) => [edge.id, edge]));
    this.requestById = new Map(requests.map((each) => [each.request, each]));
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

// The requests that a cut interrupts, each with the receivers that lose all their routes.
function lossesOf(cut) {
  const down = new Set(cut.edges);
  const isHit = (route) => route.some((edge) => down.has(edge));
  return [...new Set(cut.edges.flatMap((edge) => edge.users))]
    .map((request) => {
      const routes = routesOf(request);
      const lost = request.receivers.filter((_, position) => routes[position].every(isHit));
      const stranded = lost.filter((node) => request.prospects[node.index].includes(cut.index, 1));
      return { request, lost, stranded };
    })
    .filter(({ lost }) => lost.length);
}

// The map's picture, in screen pixels, so that lines and names keep their size at any zoom.
// Lines of one look share one path, which keeps thousands of edges quick to redraw.

const LABEL_HEIGHT = 14;
const MAX_NODES_ALL_NAMED = 150;
const FEW_LINKS = 20;
const MAX_COUNTS_SHOWN = 200;

const at = (x, y) => `${x.toFixed(1)} ${y.toFixed(1)}`;
const stroke = ({ x, y, dx, dy, length }) => `M${at(x, y)}l${at(dx * length, dy * length)}`;
const circle = ({ x, y }, r) =>
  `M${at(x - r, y)}a${r} ${r} 0 1 0 ${2 * r} 0a${r} ${r} 0 1 0 ${-2 * r} 0`;
const square = ({ x, y }, r) => `M${at(x - r, y - r)}h${2 * r}v${2 * r}h${-2 * r}z`;
const diamond = ({ x, y }, r) =>
  `M${at(x, y - 1.3 * r)}l${at(1.3 * r, 1.3 * r)}l${at(-1.3 * r, 1.3 * r)}l${at(-1.3 * r, -1.3 * r)}z`;
const NODE_SHAPES = { receiver: circle, unreachable: diamond, root: square };

function arrow({ x, y, dx, dy, length }, size) {
  if (length < 3 * size) return "";
  const corner = (along, across) =>
    at(
      x + dx * (0.62 * length + along) - dy * across,
      y + dy * (0.62 * length + along) + dx * across,
    );
  return `M${corner(size / 2, 0)}L${corner(-size / 2, size * 0.42)}L${corner(-size / 2, -size * 0.42)}z`;
}

// Where an edge runs: so many pixels beside the line between its nodes, on its own right.
function course(edge, aside) {
  const { source, target } = edge;
  const length = Math.hypot(target.x - source.x, target.y - source.y) || 1;
  const [dx, dy] = [(target.x - source.x) / length, (target.y - source.y) / length];
  return { x: source.x - dy * aside, y: source.y + dx * aside, dx, dy, length };
}

function distanceTo({ x, y, dx, dy, length }, point) {
  const along = clamp((point.x - x) * dx + (point.y - y) * dy, 0, length);
  return Math.hypot(x + dx * along - point.x, y + dy * along - point.y);
}

const pathOf = (items, shape, attributes) =>
  svg("path", { ...attributes, d: items.map(shape).join("") });

const lines = (edges) => edges.map((edge) => edge.course);
const linesOf = (edges, state, width) =>
  pathOf(lines(edges.filter((edge) => edge.state === state)), stroke, {
    class: state,
    "stroke-width": width,
  });

// The faster an edge's fastest new link is among the plan's `speeds`, the wider its line.
const boldness = (speed, speeds) =>
  speed > 0 && speeds.length > 1 ? 0.5 + (1.3 * speeds.indexOf(speed)) / (speeds.length - 1) : 1;

// `weight` is from 0 to 1: thin lines for a crowded view, full ones where there is room.
// The fewer the new links are, the bolder, whatever the crowd around them.
function drawOrder(edges, weight, newWeight, speeds) {
  const added = edges.filter((edge) => edge.state === "new");
  const oneWay = added.filter((edge) => !edge.paired && newWeight > 0.5);
  const width = (oneWay.length || added.length > FEW_LINKS ? 3 : 4.5) * newWeight ** 1.5 + 0.3;
  return svg(
    "g",
    { class: "by-order" },
    linesOf(edges, "unused", 1.2 * weight),
    linesOf(edges, "installed", 1.8 * weight),
    [...new Set(added.map((edge) => edge.speed))].map((speed) =>
      linesOf(added.filter((edge) => edge.speed === speed), "new", width * boldness(speed, speeds)),
    ),
    pathOf(lines(oneWay), (line) => arrow(line, 3.6 * width), { class: "new-arrows" }),
  );
}

// How many links to add, and of which speeds, where that is not plain and there is room to say so.
function drawCounts(edges, taken, inTiers) {
  const several = edges.filter((edge) => edge.row?.new_links > 1 || edge.bought.length);
  if (several.length > MAX_COUNTS_SHOWN) return [];
  return several.flatMap(({ row, bought, course: { x, y, dx, dy, length } }) => {
    const types = bought.map(([n, speed]) => `${n > 1 ? `${n}\u00d7` : ""}${shortRate(speed)}`);
    const text = types.join("+") || `\u00d7${row.new_links}`;
    const width = (types.length ? 7.5 : 9) * text.length + 4;
    // A fabric's lines are farthest apart at their lower ends.
    const fromBelow = [0.08, 0.16, 0.24, 0.32, 0.4].map((share) => (dy < 0 ? share : 1 - share));
    const box = (inTiers ? fromBelow : [0.5, 0.35, 0.65, 0.2, 0.8])
      .map((share) => ({
        left: x + dx * length * share - width / 2,
        top: y + dy * length * share - LABEL_HEIGHT / 2,
        width,
        height: LABEL_HEIGHT,
      }))
      .find((each) => !taken.some((other) => overlaps(each, other)));
    if (!box || length < 1.5 * width) return [];
    taken.push(box);
    return svg("text", { x: box.left + 2, y: box.top + 11, class: "count" }, text);
  });
}

function drawLoads(edges, colours, weight) {
  const paths = [linesOf(edges, "unused", 1.2 * weight)];
  colours.forEach((colour, band) => {
    const members = edges.filter((edge) => edge.band === band);
    // The fuller bands thin out less, so that they still stand out in a crowd.
    const width = 1.6 * weight + 0.55 * band * Math.sqrt(weight);
    for (const state of ["installed", "new"]) {
      const look = { class: state, stroke: colour, "stroke-width": width };
      paths.push(pathOf(lines(members.filter((edge) => edge.state === state)), stroke, look));
    }
    if (weight > 0.5)
      paths.push(
        pathOf(lines(members), (line) => arrow(line, 5 * weight + 2 * width), { fill: colour }),
      );
  });
  return paths;
}

// On an edge that both trees use, the backup runs one lane farther out.
function drawMarkedEdges(marks, laneWidth) {
  const first = new Set(marks.tree);
  const beside = (edge, lanes = 0) => course(edge, laneWidth * (edge.lane + 0.5 + lanes));
  const trees = {
    tree: marks.tree.map((edge) => beside(edge)),
    backup: marks.backup.map((edge) => beside(edge, first.has(edge))),
  };
  return [
    ...Object.entries(trees).flatMap(([role, courses]) => [
      pathOf(courses, stroke, { class: role }),
      pathOf(courses, (line) => arrow(line, 12), { class: `${role}-arrows` }),
    ]),
    pathOf(marks.cut, (edge) => stroke(beside(edge)), { class: "cut" }),
  ];
}

function drawMarkedNodes(marks, weight) {
  return Object.entries(NODE_SHAPES).map(([role, shape]) =>
    pathOf(marks[role], (node) => shape(node, 5 + 2.5 * weight), { class: role }),
  );
}

const overlaps = (a, b) =>
  a.left < b.left + b.width &&
  b.left < a.left + a.width &&
  a.top < b.top + b.height &&
  b.top < a.top + a.height;
const dotBox = ({ x, y }) => ({ left: x - 4, top: y - 4, width: 8, height: 8 });

// Names the nodes in the order given, each on the free side that is farthest from its edges.
// A node with no free side stays unnamed.
function drawLabels(nodes, bold, taken, frame, measure) {
  const isFree = (box) =>
    box.left >= 0 &&
    box.top >= 0 &&
    box.left + box.width <= frame.width &&
    box.top + box.height <= frame.height &&
    !taken.some((other) => overlaps(box, other));
  return nodes.flatMap((node) => {
    const name = node.id.length > 28 ? `${node.id.slice(0, 27)}\u2026` : node.id;
    const width = measure(name) * (bold.has(node) ? 1.1 : 1) + 2;
    const [above, level, below] = [-8 - LABEL_HEIGHT, -LABEL_HEIGHT / 2, 8];
    // Names in a tier stay under or over their nodes, in two rows if need be.
    const others = frame.inTiers
      ? [
          [-width / 2, above - LABEL_HEIGHT],
          [-width / 2, below + LABEL_HEIGHT],
        ]
      : [
          [9, level],
          [-9 - width, level],
          [0, above],
          [-width, above],
          [0, below],
          [-width, below],
        ];
    const sides = [[-width / 2, above], [-width / 2, below], ...others];
    const bearings = node.neighbours.map((other) => Math.atan2(other.y - node.y, other.x - node.x));
    const box = sides
      .map(([dx, dy]) => {
        const bearing = Math.atan2(dy + LABEL_HEIGHT / 2, dx + width / 2);
        const crowding = highest([0, ...bearings.map((other) => Math.cos(other - bearing))]);
        return { left: node.x + dx, top: node.y + dy, width, height: LABEL_HEIGHT, crowding };
      })
      .sort((a, b) => a.crowding - b.crowding)
      .find(isFree);
    if (!box) return [];
    taken.push(box);
    return svg(
      "text",
      { x: box.left + 1, y: box.top + 11, class: bold.has(node) ? "marked" : "" },
      name,
    );
  });
}

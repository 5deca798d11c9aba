// The map's view: what part is shown, what is marked, and the pointer and keys that change it.

const NO_MARKS = { tree: [], backup: [], cut: [], root: [], receiver: [], unreachable: [] };
const MAP_MARGIN = 44;
const MAX_ZOOM = 200;
// How far each kind of layout may be stretched one way to fill the panel.
const MOST_STRETCH = { coordinates: 2, hops: 4, tiers: 4 };

class NetworkMap {
  constructor({ nodes, edges, speeds }, { colours, layout }, { describe, pick, fades }) {
    Object.assign(this, { nodes, edges, speeds, colours, layout, describe, pick, fades });
    this.inTiers = layout === "tiers";
    this.element = byId("map");
    [this.marks, this.marked] = [NO_MARKS, new Set()];
    for (const id of ["edge-filter", "colouring"])
      byId(id).addEventListener("change", () => this.draw());
    this.ruler = document.createElement("canvas").getContext("2d");
    this.ruler.font = `12px ${getComputedStyle(this.element).fontFamily}`;
    this.listenToPointer();
    this.listenToKeys();
  }

  // The panel takes the network's shape as far as it can, and the network is stretched to fill it.
  resize(width = this.element.clientWidth) {
    if (width === this.width) return;
    for (const node of this.nodes) [node.u, node.v] = [node.east, node.north];
    let shape = boundsOf(this.nodes);
    const turned = width > 600 && shape.height > 2.5 * shape.width;
    if (turned) {
      for (const node of this.nodes) [node.u, node.v] = [-node.north, node.east];
      shape = boundsOf(this.nodes);
    }
    byId("turned").hidden = !turned;

    const margin = 2 * Math.min(MAP_MARGIN, width / 14);
    const natural = ((width - margin) * shape.height) / (shape.width || 1) + margin;
    const tallest = Math.min(this.nodes.length > 30 ? 780 : 560, 1.3 * width);
    const height = Math.round(clamp(natural, Math.min(420, 0.7 * width), tallest));
    Object.assign(this, { width, height });
    this.room = { width: width - margin, height: height - margin };
    this.element.style.height = `${height + 2}px`;
    this.element.setAttribute("viewBox", `0 0 ${width} ${height}`);

    const most = MOST_STRETCH[this.layout];
    const wanted = (this.room.height * shape.width) / (this.room.width * shape.height) || 1;
    const stretch = clamp(wanted, 1 / most, most);
    for (const node of this.nodes) node.v *= stretch;
    byId("stretched").hidden = this.layout !== "coordinates" || Math.abs(stretch - 1) < 0.05;
    this.bounds = boundsOf(this.nodes);
    this.whole = this.viewOf(this.nodes);
    this.fit();
  }

  viewOf(nodes) {
    const { u, v, width, height } = boundsOf(nodes);
    const scale = Math.min(this.room.width / (width || 1e-3), this.room.height / (height || 1e-3));
    return { u, v, scale };
  }

  fit() {
    this.view = { ...this.whole };
    this.draw();
  }

  mark(marks) {
    this.marks = { ...NO_MARKS, ...marks };
    const { tree, backup, cut, ...roles } = this.marks;
    const ends = [...tree, ...backup, ...cut].flatMap((edge) => [edge.source, edge.target]);
    this.marked = new Set([...Object.values(roles).flat(), ...ends]);
  }

  // In a large network the view closes in on what is marked.
  frameMarks() {
    if (!this.marked.size || this.nodes.length <= MAX_NODES_ALL_NAMED) return this.fit();
    this.view = this.viewOf([...this.marked]);
    this.view.scale = clamp(0.9 * this.view.scale, this.whole.scale, 8 * this.whole.scale);
    this.draw();
  }

  zoom(factor, x = this.width / 2, y = this.height / 2) {
    const before = this.view.scale;
    const after = clamp(before * factor, this.whole.scale, MAX_ZOOM * this.whole.scale);
    if (after === this.whole.scale) return this.fit();
    this.view.scale = after;
    this.move(
      (x - this.width / 2) * (after / before - 1),
      (y - this.height / 2) * (after / before - 1),
    );
  }

  move(right, down) {
    const { u, v, width, height } = this.bounds;
    this.view.u = clamp(this.view.u + right / this.view.scale, u - width / 2, u + width / 2);
    this.view.v = clamp(this.view.v - down / this.view.scale, v - height / 2, v + height / 2);
    this.draw();
  }

  draw() {
    const { width, height, view, marks, marked } = this;
    for (const node of this.nodes) {
      node.x = width / 2 + (node.u - view.u) * view.scale;
      node.y = height / 2 - (node.v - view.v) * view.scale;
    }
    const inView = (a, b = a) =>
      Math.max(a.x, b.x) >= 0 &&
      Math.min(a.x, b.x) <= width &&
      Math.max(a.y, b.y) >= 0 &&
      Math.min(a.y, b.y) <= height;
    const nodes = this.nodes.filter((node) => inView(node));
    const wanted = byId("edge-filter").value;
    const isWanted = (edge) =>
      wanted === "all" || wanted === edge.state || edge.band >= Number(wanted);
    this.shown = this.edges.filter((edge) => isWanted(edge) && inView(edge.source, edge.target));
    const crowd = nodes.length + this.shown.filter((edge) => edge.state !== "unused").length;
    const weightOf = (count) => clamp(Math.sqrt((width * height) / (count || 1)) / 58, 0.22, 1);
    const weight = weightOf(crowd);
    const byOrder = byId("colouring").value === "order";
    byId("order-legend").hidden = !byOrder;
    byId("load-legend").hidden = byOrder;
    // In the order's view, a span whose directions are paired is one line: that of the fuller.
    const isHalf = (edge) => byOrder && edge.paired;
    const fullness = (edge) => edge.utilization ?? 0;
    const leads = (edge) =>
      (fullness(edge) - fullness(edge.opposite) || edge.opposite.index - edge.index) > 0;
    this.shown = this.shown.filter((edge) => !isHalf(edge) || leads(edge));
    const added = this.shown.filter((edge) => edge.state === "new").length;
    const laneWidth = 6.5 * (byOrder ? weightOf(added) : weight);
    for (const edge of this.shown)
      edge.course = course(edge, laneWidth * (edge.lane + (isHalf(edge) && !edge.lane ? 0 : 0.5)));

    const others =
      nodes.length > MAX_NODES_ALL_NAMED ? [] : nodes.filter((node) => !marked.has(node));
    const named = [
      ...[...marked].filter((node) => inView(node)).slice(0, MAX_NODES_ALL_NAMED),
      ...others,
    ];
    const dots = (members, size) =>
      pathOf(members, (node) => circle(node, 1 + 4 * size), {
        class: "node",
        "stroke-width": 0.4 + size,
      });
    const taken = named.map(dotBox);
    const measure = (name) => this.ruler.measureText(name).width;
    const labels = drawLabels(named, marked, taken, this, measure);
    setChildren(
      this.element,
      svg(
        "g",
        { class: marked.size && this.fades ? "faded" : "" },
        byOrder
          ? drawOrder(this.shown, weight, weightOf(added), this.speeds)
          : drawLoads(this.shown, this.colours, weight),
        dots(nodes, weight),
        byOrder ? drawCounts(this.shown, taken, this.inTiers) : [],
      ),
      drawMarkedEdges(marks, Math.max(6.5 * weight, 4.5)),
      dots([...marked], Math.max(weight, 0.7)),
      drawMarkedNodes(marks, weight),
      labels,
    );
    this.element.classList.toggle("zoomed", view.scale > this.whole.scale);
    byId("tip").hidden = true;
  }

  // The node under the pointer, or else the nearest edge.
  find(point) {
    const nearest = (items, distance, reach) => {
      const distances = items.map(distance);
      const least = lowest(distances);
      return least <= reach ? items[distances.indexOf(least)] : undefined;
    };
    return (
      nearest(this.nodes, (node) => Math.hypot(node.x - point.x, node.y - point.y), 7) ??
      nearest(this.shown, (edge) => distanceTo(edge.course, point), 7)
    );
  }

  showTip(point) {
    const [found, tip] = [this.find(point), byId("tip")];
    tip.hidden = !found;
    if (!found) return;
    tip.textContent = this.describe(found);
    tip.style.left = "0";
    tip.style.left = `${clamp(point.x + 12, 0, this.width - tip.offsetWidth - 1)}px`;
    tip.style.top = `${clamp(point.y + 14, 0, this.height - tip.offsetHeight)}px`;
  }

  listenToPointer() {
    const map = this.element;
    const pointOf = (event) => {
      const frame = map.getBoundingClientRect();
      return { x: event.clientX - frame.left - 1, y: event.clientY - frame.top - 1 };
    };
    const held = new Map(); // where each button or finger was last seen
    const apart = (a, b) => Math.hypot(a.x - b.x, a.y - b.y);
    let dragged = false;
    map.addEventListener("pointerdown", (event) => {
      if (event.button) return;
      held.set(event.pointerId, pointOf(event));
      dragged = held.size > 1;
      map.setPointerCapture(event.pointerId);
    });
    map.addEventListener("pointermove", (event) => {
      const [point, before] = [pointOf(event), held.get(event.pointerId)];
      if (!before) return this.showTip(point);
      dragged ||= apart(point, before) > 4;
      if (!dragged) return;
      const other = [...held.values()].find((each) => each !== before);
      if (other) this.zoom(apart(point, other) / (apart(before, other) || 1), other.x, other.y);
      else this.move(before.x - point.x, before.y - point.y);
      held.set(event.pointerId, point);
    });
    map.addEventListener("pointerup", ({ pointerId }) => {
      if (held.has(pointerId) && !dragged) this.pick(this.find(held.get(pointerId)));
    });
    map.addEventListener("lostpointercapture", (event) => held.delete(event.pointerId));
    // One finger may scroll the page, but two are the map's.
    map.addEventListener("touchmove", (event) => held.size > 1 && event.preventDefault());
    map.addEventListener("pointerleave", () => (byId("tip").hidden = true));
    // The plain wheel is left to scroll the page.
    map.addEventListener(
      "wheel",
      (event) => {
        if (!event.ctrlKey && !event.metaKey) return;
        event.preventDefault();
        const { x, y } = pointOf(event);
        this.zoom(Math.exp(-clamp(event.deltaY, -30, 30) / 100), x, y);
      },
      { passive: false },
    );
  }

  listenToKeys() {
    const keys = {
      ArrowLeft: () => this.move(-60, 0),
      ArrowRight: () => this.move(60, 0),
      ArrowUp: () => this.move(0, -60),
      ArrowDown: () => this.move(0, 60),
      "+": () => this.zoom(1.6),
      "=": () => this.zoom(1.6),
      "-": () => this.zoom(1 / 1.6),
      0: () => this.fit(),
      Escape: () => this.pick(undefined),
    };
    this.element.addEventListener("keydown", (event) => {
      if (event.ctrlKey || event.metaKey || event.altKey || !keys[event.key]) return;
      event.preventDefault();
      keys[event.key]();
    });
    byId("zoom-in").addEventListener("click", keys["+"]);
    byId("zoom-out").addEventListener("click", keys["-"]);
    byId("zoom-fit").addEventListener("click", keys[0]);
  }
}

function boundsOf(nodes) {
  const [us, vs] = [nodes.map((node) => node.u), nodes.map((node) => node.v)];
  if (!nodes.length) return { u: 0, v: 0, width: 1, height: 0 };
  const [left, right, bottom, top] = [lowest(us), highest(us), lowest(vs), highest(vs)];
  return {
    u: (left + right) / 2,
    v: (bottom + top) / 2,
    width: right - left,
    height: top - bottom,
  };
}

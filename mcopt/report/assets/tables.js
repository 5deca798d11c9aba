// The tables: one at a time behind tabs, sorted, filtered, and drawn some rows at a time.

const FIRST_ROWS = 15;
const MAX_CELL_LENGTH = 100;
const COLLATOR = new Intl.Collator("en", { numeric: true });

// A column in `optional` is left out where it says nothing in any row.
const TABLES = {
  edges: {
    title: "Edges",
    note: "One row per direction. Utilisation is load, with any background, over installed and new capacity.",
    details: edgeDetails,
    columns: {
      edge: "Edge",
      source: "From",
      target: "To",
      span: "Span",
      state: "State",
      new_links: "New links",
      links_to_order: "Paid here",
      cost: "Cost",
      installed: "Installed",
      capacity: "Capacity",
      background: "Background",
      load: "Load",
      utilization: "Utilisation",
      requests: "Requests",
    },
    optional: ["span", "links_to_order", "installed", "background"],
  },
  requests: {
    title: "Requests",
    note: "Extra depth and extra hops are counted against the shortest-path tree. Delay is to the slowest receiver.",
    details: requestDetails,
    columns: {
      request: "Request",
      root: "Root",
      destinations: "Receivers",
      bandwidth: "Bandwidth",
      tree_edges: "Edges",
      depth: "Depth",
      extra_depth: "Extra depth",
      extra_hops: "Extra hops",
      delay_ms: "Delay (ms)",
    },
    optional: ["delay_ms"],
  },
  routes: {
    title: "Routes",
    note: "Each receiver's explicit path from the root, as a point-to-multipoint tunnel is configured.",
    details: requestDetails,
    columns: {
      request: "Request",
      destination: "Receiver",
      hops: "Hops",
      extra_hops: "Extra hops",
      delay_ms: "Delay (ms)",
      path: "Path",
      edges: "Edges",
    },
    optional: ["delay_ms"],
  },
  failures: {
    title: "Failures",
    note: "What each span cut takes down before any rerouting. Unreachable receivers have no route left over equipped or installed edges.",
    details: cutDetails,
    columns: {
      span: "Span",
      source: "Between",
      target: "And",
      bandwidth_lost: "Bandwidth lost",
      requests_lost: "Requests",
      receivers_lost: "Receivers",
      receivers_unreachable: "Unreachable",
      lost: "Who loses service",
    },
    optional: [],
  },
};

// Only under duplex, where a span is paid on its first edge, do paid and new links differ.
const saysSomething = (row, column) =>
  column === "links_to_order" ? row[column] !== row.new_links : row[column];

function cellText(value, column) {
  if (value === null) return "";
  if (typeof value === "number") return column === "utilization" ? percent(value) : number(value);
  if (typeof value === "string") return value;
  if (Array.isArray(value)) return value.join(column === "path" ? " \u2192 " : ", ");
  return Object.entries(value)
    .map(([name, members]) => `${name}: ${members.join(", ")}`)
    .join("; ");
}

class Tables {
  constructor(tables, show) {
    Object.assign(this, { tables, show });
    const names = Object.keys(TABLES);
    this.tabs = new Map(names.map((name) => [name, this.tab(name, names)]));
    setChildren(byId("tabs"), [...this.tabs.values()]);
    byId("filter").addEventListener("input", () => this.draw(FIRST_ROWS));
    byId("more").addEventListener("click", () => this.draw(4 * this.limit));
    this.open(names[0]);
  }

  tab(name, names) {
    const keydown = (event) => {
      const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
      if (!step) return;
      this.open(names.at((names.indexOf(name) + step) % names.length));
      this.tabs.get(this.name).focus();
    };
    const attributes = { id: `tab-${name}`, role: "tab", "aria-controls": "table-panel" };
    return html(
      "button",
      { ...attributes, click: () => this.open(name), keydown },
      TABLES[name].title,
    );
  }

  open(name) {
    const [{ columns, optional, note }, rows] = [TABLES[name], this.tables[name]];
    this.name = name;
    this.columns = Object.keys(columns).filter(
      (column) => !optional.includes(column) || rows.some((row) => saysSomething(row, column)),
    );
    this.rows = rows.map((row) => {
      const texts = this.columns.map((column) => cellText(row[column], column));
      return { row, texts, words: texts.join("\n").toLowerCase() };
    });
    this.kinds = this.columns.map((column) => {
      const sample = rows.find((row) => row[column] !== null)?.[column];
      return { number: "number", object: "long" }[typeof sample] ?? "";
    });
    this.headers = this.columns.map((column, index) =>
      html(
        "th",
        { scope: "col", class: this.kinds[index] },
        html("button", { click: () => this.sort(index) }, columns[column]),
      ),
    );
    for (const [other, tab] of this.tabs) {
      tab.setAttribute("aria-selected", other === name);
      tab.tabIndex = other === name ? 0 : -1;
    }
    byId("table-panel").setAttribute("aria-labelledby", `tab-${name}`);
    byId("table-note").textContent = note;
    setChildren(byId("table").tHead, html("tr", {}, this.headers));
    this.draw(FIRST_ROWS);
  }

  // Numbers start with the largest, text with A. Empty cells come last either way.
  sort(index) {
    const [column, header, numeric] = [
      this.columns[index],
      this.headers[index],
      this.kinds[index] === "number",
    ];
    const descending = header.hasAttribute("aria-sort")
      ? header.getAttribute("aria-sort") === "ascending"
      : numeric;
    const compare = (a, b) =>
      numeric ? a.row[column] - b.row[column] : COLLATOR.compare(a.texts[index], b.texts[index]);
    this.rows.sort(
      (a, b) => !a.texts[index] - !b.texts[index] || (descending ? -1 : 1) * compare(a, b),
    );
    for (const other of this.headers) other.removeAttribute("aria-sort");
    header.setAttribute("aria-sort", descending ? "descending" : "ascending");
    this.draw(this.limit);
  }

  draw(limit) {
    this.limit = limit;
    const wanted = byId("filter").value.toLowerCase().split(/\s+/);
    const matching = this.rows.filter(({ words }) => wanted.every((word) => words.includes(word)));
    const shown = matching.slice(0, limit);
    setChildren(
      byId("table").tBodies[0],
      shown.map((entry) => this.line(entry)),
    );
    const total =
      matching.length < this.rows.length
        ? `${counted(matching.length, "matching row")} (${number(this.rows.length)} in all)`
        : counted(matching.length, "row");
    byId("row-count").textContent = `Showing ${number(shown.length)} of ${total}`;
    byId("more").hidden = shown.length === matching.length;
  }

  // A long list is cut short here. The first cell's link shows it whole beside the map.
  line({ row, texts: [name, ...others] }) {
    const cells = others.map((text, index) =>
      html(
        "td",
        { class: this.kinds[index + 1] },
        text.length > MAX_CELL_LENGTH ? `${text.slice(0, MAX_CELL_LENGTH)}\u2026` : text,
      ),
    );
    return html(
      "tr",
      {},
      html(
        "td",
        {},
        link(name, () => this.show(TABLES[this.name].details, row)),
      ),
      cells,
    );
  }
}
